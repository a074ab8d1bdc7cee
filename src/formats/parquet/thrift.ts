/** Thrift's compact protocol, in which Parquet writes its metadata. Fields go by number, and unknown ones are kept. */
export type Struct = Record<number, Value | undefined>;

export interface Value {
  type: number;
  /** A double stays its eight bytes. The items of a list are values too. */
  data: number | Buffer | Value[] | Struct;
  itemType?: number;
}

const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, STRUCT] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12];
const MAX_DEPTH = 32;

export const i32 = (data: number): Value => ({ type: I32, data });
export const i64 = (data: number): Value => ({ type: I64, data });
export const binary = (data: string): Value => ({ type: BINARY, data: Buffer.from(data) });
export const struct = (data: Struct): Value => ({ type: STRUCT, data });
export const structs = (items: Struct[]): Value => ({ type: LIST, itemType: STRUCT, data: items.map(struct) });

export const asNumber = (value: Value | undefined): number => (typeof value?.data === "number" ? value.data : 0);
export const asText = (value: Value | undefined): string => (value?.type === BINARY ? value.data.toString() : "");
export const asStruct = (value: Value | undefined): Struct => (value?.type === STRUCT ? (value.data as Struct) : {});
export const asStructs = (value: Value | undefined): Struct[] =>
  Array.isArray(value?.data) ? value.data.map(asStruct) : [];

/** The bytes end before the struct does. */
export class Incomplete extends Error {}

/** The struct at the start of `bytes`, and its length. */
export function decodeStruct(bytes: Buffer): [Struct, number] {
  let at = 0;
  /** Returns the offset before the step. */
  const advance = (length: number): number => {
    if (!(at + length <= bytes.length)) throw new Incomplete("its metadata ends too early");
    at += length;
    return at - length;
  };
  const byte = (): number => bytes[advance(1)];
  const varint = (): number => {
    for (let value = 0, scale = 1; scale < 2 ** 70; scale *= 128) {
      const next = byte();
      value += (next & 127) * scale;
      if (next < 128) return value;
    }
    throw new Error("its metadata has an endless number");
  };
  const signed = (): number => {
    const value = varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  };
  const readStruct = (depth: number): Struct => {
    const fields: Struct = {};
    for (let id = 0, head = byte(); head !== 0; head = byte()) {
      id = head >> 4 === 0 ? signed() : id + (head >> 4);
      const type = head & 15;
      fields[id] = type === TRUE || type === FALSE ? { type, data: 0 } : readValue(type, depth);
    }
    return fields;
  };
  const readValue = (type: number, depth: number): Value => {
    if (depth > MAX_DEPTH) throw new Error("its metadata is nested too deeply");
    if (type >= TRUE && type <= BYTE) return { type: BYTE, data: byte() };
    if (type >= I16 && type <= I64) return { type, data: signed() };
    if (type === DOUBLE || type === BINARY) {
      const start = advance(type === DOUBLE ? 8 : varint());
      return { type, data: bytes.subarray(start, at) };
    }
    if (type === STRUCT) return { type, data: readStruct(depth + 1) };
    if (type !== LIST && type !== SET) throw new Error("its metadata is damaged");
    const head = byte();
    const data: Value[] = [];
    for (let left = head >> 4 === 15 ? varint() : head >> 4; left > 0; left--)
      data.push(readValue(head & 15, depth + 1));
    return { type, itemType: head & 15, data };
  };
  return [readStruct(0), at];
}

export function encodeStruct(root: Struct): Buffer {
  const bytes: number[] = [];
  const varint = (value: number): void => {
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push((rest % 128) | 128);
    bytes.push(rest);
  };
  const signed = (value: number): void => varint(value < 0 ? -2 * value - 1 : 2 * value);
  const writeStruct = (fields: Struct): void => {
    let last = 0;
    for (const [key, value] of Object.entries(fields)) {
      if (!value) continue;
      const step = Number(key) - last;
      const short = step > 0 && step <= 15;
      bytes.push(short ? (step << 4) | value.type : value.type);
      if (!short) signed(Number(key));
      if (value.type !== TRUE && value.type !== FALSE) writeValue(value);
      last = Number(key);
    }
    bytes.push(0);
  };
  const writeValue = ({ type, data, itemType = 0 }: Value): void => {
    if (typeof data === "number" && type === BYTE) bytes.push(data);
    else if (typeof data === "number") signed(data);
    else if (Buffer.isBuffer(data)) {
      if (type === BINARY) varint(data.length);
      for (const byte of data) bytes.push(byte);
    } else if (Array.isArray(data)) {
      bytes.push((Math.min(15, data.length) << 4) | itemType);
      if (data.length >= 15) varint(data.length);
      data.forEach(writeValue);
    } else writeStruct(data);
  };
  writeStruct(root);
  return Buffer.from(bytes);
}
