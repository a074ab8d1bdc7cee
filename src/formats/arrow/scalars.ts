import type { Data, Field } from "apache-arrow";
import { asBuffer } from "../streams.js";
import { bitAt, isBinary, isString, isView, offsetAt, parquetKindOf } from "./fields.js";
import { arrow } from "./library.js";

const { DataType } = arrow;

const JULIAN_DAY_OF_1970 = 2_440_588n;
const NANOSECONDS_A_DAY = 86_400_000_000_000n;

const exact = (value: number | bigint): number | bigint =>
  Number.isSafeInteger(Number(value)) ? Number(value) : value;

/** ISO 8601 with `digits` places after the second. A moment past the year 275,760 stays a count. */
function isoTime(count: bigint, digits: number, zone: string): string {
  const unit = 10n ** BigInt(digits);
  const fraction = ((count % unit) + unit) % unit;
  const date = new Date(Number((count - fraction) / unit) * 1000);
  if (Number.isNaN(date.getTime())) return String(count);
  return date.toISOString().slice(0, -5) + (fraction ? `.${String(fraction).padStart(digits, "0")}` : "") + zone;
}

export const int96Nanoseconds = (bytes: Buffer): bigint =>
  (BigInt(bytes.readInt32LE(8)) - JULIAN_DAY_OF_1970) * NANOSECONDS_A_DAY + bytes.readBigInt64LE(0);

function decimalText(littleEndian: Buffer, scale: number): string {
  const hex = Buffer.from(littleEndian).reverse().toString("hex");
  const value = BigInt.asIntN(littleEndian.length * 8, BigInt(`0x${hex}`));
  if (scale <= 0) return String(value * 10n ** BigInt(-scale));
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, "0");
  return `${value < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Gives the stored bytes of a row. */
export function bytesReader(data: Data): (row: number) => Buffer {
  if (isView(data.type)) {
    const views = new arrow.Vector([data.clone(new arrow.BinaryView())]);
    return (row) => asBuffer(views.get(row) ?? new Uint8Array());
  }
  const bytes = asBuffer(data.values);
  if (isString(data.type) || isBinary(data.type)) {
    return (row) => bytes.subarray(offsetAt(data, row), offsetAt(data, row + 1));
  }
  const width = data.stride * data.values.BYTES_PER_ELEMENT;
  return (row) => bytes.subarray(row * width, (row + 1) * width);
}

function fixedBinary(field: Field, bytes: Buffer): unknown {
  const kind = field.metadata.get("ARROW:extension:name") === "arrow.uuid" ? "uuid" : parquetKindOf(field);
  if (kind === "int96") return isoTime(int96Nanoseconds(bytes), 9, "");
  if (kind === "uuid") return bytes.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  if (kind !== "interval") return bytes;
  return { months: bytes.readUInt32LE(0), days: bytes.readUInt32LE(4), milliseconds: bytes.readUInt32LE(8) };
}

/** Gives the plain value of a row that is not null. Arrow's own getters round times and drop a leading U+FEFF. */
export function scalarReader(field: Field, data: Data): (row: number) => unknown {
  const { type, values } = data;
  if (DataType.isBool(type)) return (row) => bitAt(values, row);
  if (DataType.isInt(type) || DataType.isDuration(type)) return (row) => exact(values[row]);
  if (DataType.isFloat(type)) {
    return type.precision === arrow.Precision.HALF
      ? (row) => arrow.util.uint16ToFloat64(values[row])
      : (row) => values[row];
  }
  if (DataType.isTimestamp(type)) return (row) => isoTime(values[row], type.unit * 3, type.timezone ? "Z" : "");
  if (DataType.isTime(type)) return (row) => isoTime(BigInt(values[row]), type.unit * 3, "").slice(11);
  if (DataType.isDate(type)) {
    const milliseconds = type.unit === arrow.DateUnit.DAY ? 86_400_000n : 1n;
    return (row) => isoTime(BigInt(values[row]) * milliseconds, 3, "").replace("T00:00:00", "");
  }
  if (isString(type) && !isView(type)) {
    const bytes = asBuffer(values);
    return (row) => bytes.toString(undefined, offsetAt(data, row), offsetAt(data, row + 1));
  }
  const bytesAt = bytesReader(data);
  if (isString(type)) return (row) => bytesAt(row).toString();
  if (DataType.isDecimal(type)) return (row) => decimalText(bytesAt(row), type.scale);
  if (DataType.isFixedSizeBinary(type)) return (row) => fixedBinary(field, bytesAt(row));
  if (!DataType.isInterval(type)) return bytesAt;
  return (row) => {
    const bytes = bytesAt(row);
    if (bytes.length === 4) return { months: bytes.readInt32LE(0) };
    if (bytes.length === 8) return { days: bytes.readInt32LE(0), milliseconds: bytes.readInt32LE(4) };
    return { months: bytes.readInt32LE(0), days: bytes.readInt32LE(4), nanoseconds: exact(bytes.readBigInt64LE(8)) };
  };
}
