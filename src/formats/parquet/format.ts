import type { OpenFile } from "../../storage/types.js";
import {
  asNumber,
  asStruct,
  asStructs,
  binary,
  decodeStruct,
  encodeStruct,
  type Struct,
  structs,
  type Value,
} from "./thrift.js";

// The numbers of the fields in parquet.thrift. `compressed` and `uncompressed` are sizes in bytes.
export const FILE = { version: 1, schema: 2, rows: 3, groups: 4, metadata: 5 };
export const GROUP = { chunks: 1, bytes: 2, rows: 3, offset: 5, ordinal: 7 };
export const CHUNK = { offset: 2, column: 3 };
export const COLUMN = {
  type: 1,
  encodings: 2,
  path: 3,
  codec: 4,
  values: 5,
  uncompressed: 6,
  compressed: 7,
  dataOffset: 9,
  dictionaryOffset: 11,
  statistics: 12,
};
export const ELEMENT = { type: 1, length: 2, repetition: 3, name: 4, children: 5, converted: 6, logical: 10 };
export const PAGE = { uncompressed: 2, compressed: 3, data: 5, dictionary: 7, dataV2: 8 };

export const MAGIC = Buffer.from("PAR1");
export const ARROW_SCHEMA = "ARROW:schema";
const MAX_FOOTER_BYTES = 256 * 2 ** 20;

export async function readFooter(source: Pick<OpenFile, "bytes" | "read">): Promise<Struct> {
  const tail = await source.read(Math.max(0, source.bytes - 8), 8);
  if (tail.toString("latin1", 4) === "PARE") throw new Error("it is encrypted");
  if (!tail.subarray(4).equals(MAGIC)) throw new Error("it does not end like one, so it may be cut short");
  const length = tail.readUInt32LE(0);
  if (length > Math.min(MAX_FOOTER_BYTES, source.bytes - 12)) throw new Error("its footer has an impossible length");
  return decodeStruct(await source.read(source.bytes - 8 - length, length))[0];
}

/** The bytes that end a file. */
export function encodeFooter(footer: Struct): Buffer {
  const body = encodeStruct(footer);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(body.length);
  return Buffer.concat([body, length, MAGIC]);
}

export const encodeMetadata = (entries: Iterable<[string, string]>): Value =>
  structs([...entries].map(([key, value]) => ({ 1: binary(key), 2: binary(value) })));

/** The description of each column chunk of a row group. */
export const columnsOf = (group: Struct): Struct[] =>
  asStructs(group[GROUP.chunks]).map((chunk) => asStruct(chunk[CHUNK.column]));

/** Some writers give 0 for a page that is not there. */
export function startOf(column: Struct): number {
  const offsets = [asNumber(column[COLUMN.dataOffset]), asNumber(column[COLUMN.dictionaryOffset])];
  return Math.min(...offsets.filter((offset) => offset > 0));
}

export const isLeaf = (element: Struct): boolean =>
  asNumber(element[ELEMENT.children]) === 0 && element[ELEMENT.type] !== undefined;
