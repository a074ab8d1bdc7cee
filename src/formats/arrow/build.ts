import type { Data, DataType, Field } from "apache-arrow";
import { OutputError } from "../../core/errors.js";
import { memberOfEach, toText } from "../json/values.js";
import { asBuffer } from "../streams.js";
import { childrenOf, isBinary, isList, isString, isView, makeData, offsetsFor, packBits } from "./fields.js";
import { arrow } from "./library.js";

function bytesColumn(type: DataType, values: unknown[], valid: boolean[]): Data {
  const items = values.map((value) => (value instanceof Uint8Array && isBinary(type) ? value : toText(value ?? "")));
  const offsets = [0];
  for (const [row, item] of items.entries()) offsets.push(offsets[row] + Buffer.byteLength(item));
  const data = Buffer.allocUnsafeSlow(offsets[items.length]);
  for (const [row, item] of items.entries()) {
    if (typeof item === "string") data.write(item, offsets[row]);
    else data.set(item, offsets[row]);
  }
  if (!isView(type)) return makeData(type, valid, { data, valueOffsets: offsetsFor(type, offsets) });
  // A view has 16 bytes: the length, then up to 12 bytes of the value, or else its first 4, a buffer and an offset.
  const views = asBuffer(new Uint8Array(16 * items.length));
  for (let row = 0; row < items.length; row++) {
    const length = offsets[row + 1] - offsets[row];
    views.writeInt32LE(length, row * 16);
    data.copy(views, row * 16 + 4, offsets[row], offsets[row] + (length > 12 ? 4 : length));
    if (length > 12) views.writeInt32LE(offsets[row], row * 16 + 12);
  }
  return makeData(type, valid, { views, variadicBuffers: [data] });
}

function listColumn(type: DataType, values: unknown[], valid: boolean[]): Data {
  const nullList = arrow.DataType.isFixedSizeList(type) ? Array(type.listSize).fill(null) : [];
  const items: unknown[] = [];
  const offsets = [0];
  for (const list of values) {
    for (const item of (list ?? nullList) as Iterable<unknown>) items.push(item);
    offsets.push(items.length);
  }
  return makeData(type, valid, { valueOffsets: offsetsFor(type, offsets), child: build(childrenOf(type)[0], items) });
}

function toDouble(value: unknown, { name }: Field): number {
  if (typeof value !== "bigint" || BigInt(Number(value)) === value) return Number(value ?? 0);
  throw new OutputError(
    `Column "${name}" mixes fractions with ${value}, which a double cannot hold. Write JSON Lines.`,
  );
}

/** A column from plain values. Types that JSON has no values for can be built only from nulls. */
export function build(field: Field, values: unknown[]): Data {
  const { type } = field;
  const valid = values.map((value) => value !== null && value !== undefined);
  if (isString(type) || isBinary(type)) return bytesColumn(type, values, valid);
  if (isList(type)) return listColumn(type, values, valid);
  if (arrow.DataType.isNull(type)) return makeData(type, valid, {});
  if (arrow.DataType.isBool(type)) return makeData(type, valid, { data: packBits(values.map(Boolean)) });
  if (arrow.DataType.isStruct(type)) {
    const children = childrenOf(type).map((child) => build(child, memberOfEach(values, child.name)));
    return makeData(type, valid, { children });
  }
  if (arrow.DataType.isDictionary(type)) {
    const distinct = [...new Set(values.filter((_, row) => valid[row]))];
    const indexOf = new Map(distinct.map((value, index) => [value, index]));
    const positions = values.map((value) => indexOf.get(value));
    const indices = build(new arrow.Field("", type.indices), positions);
    const dictionary = new arrow.Vector([build(new arrow.Field(field.name, type.dictionary), distinct)]);
    return makeData(type, valid, { data: indices.values, dictionary });
  }
  const data = new type.ArrayType(values.length * arrow.makeData({ type }).stride);
  const wide = data instanceof BigInt64Array || data instanceof BigUint64Array;
  for (const [row, value] of values.entries()) {
    if (valid[row]) data[row] = wide ? BigInt(value as number) : toDouble(value, field);
  }
  return makeData(type, valid, { data });
}
