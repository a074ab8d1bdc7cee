import type { Field } from "apache-arrow";
import { leavesOf, mapLeaves, PARQUET_TYPE, type ParquetKind } from "../arrow/fields.js";
import { arrow } from "../arrow/library.js";
import { ELEMENT, isLeaf } from "./format.js";
import { asNumber, asStruct, decodeStruct, encodeStruct, i32, type Struct } from "./thrift.js";

const [INT96, FIXED_BYTES] = [3, 7];
const CONVERTED = { enum: 4, json: 19, bson: 20, interval: 21 };
const LOGICAL_UUID = 14;
/** The logical types that come back from Arrow as they went in: strings, numbers, times and null. */
const PRESERVED = [1, 5, 6, 7, 8, 10, 11, 15];
const TYPE_FIELDS = [ELEMENT.type, ELEMENT.length, ELEMENT.converted, ELEMENT.logical];

/** Undefined for a column whose type survives the way through Arrow. */
function kindOf(element: Struct): ParquetKind | undefined {
  if (!isLeaf(element)) return undefined;
  const converted = asNumber(element[ELEMENT.converted]);
  const [logical] = Object.keys(asStruct(element[ELEMENT.logical])).map(Number);
  if (asNumber(element[ELEMENT.type]) === INT96) return "int96";
  if (converted === CONVERTED.interval) return "interval";
  if (logical === LOGICAL_UUID) return "uuid";
  const lost = logical === undefined ? Object.values(CONVERTED).includes(converted) : !PRESERVED.includes(logical);
  return lost ? "other" : undefined;
}

/** The element as parquet-wasm is shown it: plain bytes where it would round or cut the values. */
export function asPlainBytes(element: Struct): Struct {
  const kind = kindOf(element);
  if (kind !== "int96" && kind !== "interval") return element;
  const bare = { ...element, [ELEMENT.converted]: undefined, [ELEMENT.logical]: undefined };
  return { ...bare, [ELEMENT.type]: i32(FIXED_BYTES), [ELEMENT.length]: i32(12) };
}

const typeOf = (element: Struct): Struct => Object.fromEntries(TYPE_FIELDS.map((id) => [id, element[id]]));

/** Notes in each field the Parquet type that it would otherwise lose. */
export function annotate(fields: Field[], elements: Struct[]): Field[] {
  const leaves = elements.filter(isLeaf);
  let index = 0;
  const annotateLeaf = (leaf: Field): Field => {
    const element = leaves[index++] ?? {};
    const kind = kindOf(element);
    if (!kind) return leaf;
    const note = `${kind} ${encodeStruct(typeOf(element)).toString("base64")}`;
    return new arrow.Field(leaf.name, leaf.type, leaf.nullable, new Map(leaf.metadata).set(PARQUET_TYPE, note));
  };
  return fields.map((field) => mapLeaves(field, annotateLeaf));
}

/** For each Parquet column of these fields, the type to put back into its schema element, if any. */
export function notedTypes(fields: Field[]): (Struct | undefined)[] {
  return fields.flatMap(leavesOf).map(({ metadata }) => {
    const note = metadata.get(PARQUET_TYPE)?.split(" ")[1];
    return note === undefined ? undefined : typeOf(decodeStruct(Buffer.from(note, "base64"))[0]);
  });
}
