import type { Data, DataType, Field } from "apache-arrow";
import { arrow } from "./library.js";

const { Type } = arrow;

/**
 * Field metadata for a Parquet column whose type Arrow does not carry. The value is a kind, a space and the column's
 * own schema element. INT96 and INTERVAL columns travel as their 12 bytes, so that nothing is rounded.
 */
export const PARQUET_TYPE = "esdedup:parquet";
export type ParquetKind = "int96" | "interval" | "uuid" | "other";

export const parquetKindOf = (field: Field): ParquetKind | undefined =>
  field.metadata.get(PARQUET_TYPE)?.split(" ")[0] as ParquetKind | undefined;

const isOneOf =
  (...ids: number[]) =>
  (type: DataType): boolean =>
    ids.includes(type.typeId);

export const isString = isOneOf(Type.Utf8, Type.LargeUtf8, Type.Utf8View);
export const isBinary = isOneOf(Type.Binary, Type.LargeBinary, Type.BinaryView);
export const isView = isOneOf(Type.Utf8View, Type.BinaryView);
export const isList = isOneOf(Type.List, Type.LargeList, Type.FixedSizeList, Type.Map);
export const isStruct = isOneOf(Type.Struct);
const isLarge = isOneOf(Type.LargeUtf8, Type.LargeBinary, Type.LargeList);

export const childrenOf = (type: DataType): Field[] => type.children ?? [];

export const field = (name: string, type: DataType): Field => new arrow.Field(name, type, true);

export const withType = ({ name, nullable, metadata }: Field, type: DataType): Field =>
  new arrow.Field(name, type, nullable, metadata);

/** The field that a dictionary's values would have on their own. */
export const decoded = (source: Field): Field =>
  arrow.DataType.isDictionary(source.type) ? withType(source, source.type.dictionary) : source;

export function withChildren(type: DataType, children: Field[]): DataType {
  if (arrow.DataType.isStruct(type)) return new arrow.Struct(children);
  if (arrow.DataType.isMap(type)) return new arrow.Map_(children[0], type.keysSorted);
  if (arrow.DataType.isFixedSizeList(type)) return new arrow.FixedSizeList(type.listSize, children[0]);
  return isLarge(type) ? new arrow.LargeList(children[0]) : new arrow.List(children[0]);
}

/** Changes each field that has no children, in the order of Parquet's columns. */
export function mapLeaves(source: Field, change: (leaf: Field) => Field): Field {
  if (!isList(source.type) && !isStruct(source.type)) return change(source);
  const children = childrenOf(source.type).map((child) => mapLeaves(child, change));
  return withType(source, withChildren(source.type, children));
}

export function leavesOf(source: Field): Field[] {
  return isList(source.type) || isStruct(source.type) ? childrenOf(source.type).flatMap(leavesOf) : [source];
}

/** Equal for leaves whose buffers mean the same. Arrow's own comparison overlooks a decimal's scale. */
export function leafKey(leaf: Field): string {
  const { type } = leaf;
  const kind = parquetKindOf(leaf);
  return `${type} ${(type as { bitWidth?: number }).bitWidth} ${kind === "int96" || kind === "interval" ? kind : ""}`;
}

/** Where the bytes or items of a row begin. */
export function offsetAt(data: Data, row: number): number {
  return data.valueOffsets ? Number(data.valueOffsets[row]) : row * data.stride;
}

export const offsetsFor = (type: DataType, offsets: number[]): Int32Array | BigInt64Array =>
  isLarge(type) ? new BigInt64Array(offsets.map(BigInt)) : new Int32Array(offsets);

export const bitAt = (bits: Uint8Array, index: number): boolean => (bits[index >> 3] & (1 << (index & 7))) !== 0;

export const isValid = (data: Data, row: number): boolean =>
  data.typeId !== Type.Null && (data.nullCount === 0 || bitAt(data.nullBitmap, row));

export function packBits(flags: boolean[]): Uint8Array {
  const bits = new Uint8Array(Math.ceil(flags.length / 64) * 8);
  for (let index = 0; index < flags.length; index++) if (flags[index]) bits[index >> 3] |= 1 << (index & 7);
  return bits;
}

interface Buffers {
  data?: ArrayBufferView;
  valueOffsets?: ArrayBufferView;
  child?: Data;
  children?: Data[];
  dictionary?: unknown;
  views?: Uint8Array;
  variadicBuffers?: Uint8Array[];
}

/** `valid` is one flag a row, or just the number of rows if none is null. */
export function makeData(type: DataType, valid: boolean[] | number, buffers: Buffers): Data {
  const nulls =
    typeof valid === "number"
      ? { length: valid, nullCount: 0 }
      : { length: valid.length, nullCount: valid.filter((flag) => !flag).length, nullBitmap: packBits(valid) };
  return arrow.makeData({ type, ...nulls, ...buffers } as Parameters<typeof arrow.makeData>[0]);
}
