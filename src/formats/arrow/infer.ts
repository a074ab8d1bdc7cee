import type { DataType, Field } from "apache-arrow";
import type { ColumnType } from "../../records/types.js";
import type { Outline, ValueKind } from "../json/outline.js";
import {
  childrenOf,
  decoded,
  field,
  isBinary,
  isList,
  isString,
  isStruct,
  leafKey,
  PARQUET_TYPE,
  withChildren,
} from "./fields.js";
import { arrow } from "./library.js";

/** Hears the name of a column whose values fit no one type, and are therefore written as text. */
export type OnMixed = (name: string) => void;

export function declaredType(type: ColumnType): DataType {
  if (type === "string" || type === "json") return new arrow.Utf8();
  if (type === "int64") return new arrow.Int64();
  if (type === "double") return new arrow.Float64();
  if (type === "boolean") return new arrow.Bool();
  if ("list" in type) return new arrow.List(field("item", declaredType(type.list)));
  return new arrow.Struct(Object.entries(type.struct).map(([name, member]) => field(name, declaredType(member))));
}

function inferredType(name: string, { kinds, item, fields }: Outline, onMixed: OnMixed): DataType {
  const only = (...allowed: ValueKind[]): boolean => [...kinds].every((kind) => allowed.includes(kind));
  if (only()) return new arrow.Null();
  if (only("string")) return new arrow.Utf8();
  if (only("boolean")) return new arrow.Bool();
  if (only("integer", "negative", "int64")) return new arrow.Int64();
  if (only("integer", "int64", "uint64")) return new arrow.Uint64();
  if (only("integer", "negative", "double")) return new arrow.Float64();
  if (only("list") && item) return new arrow.List(field("item", inferredType(name, item, onMixed)));
  if (only("struct")) return new arrow.Struct(inferredFields(fields, (member) => onMixed(`${name}.${member}`)));
  onMixed(name);
  return new arrow.Utf8();
}

export function inferredFields(outlines: Outline["fields"], onMixed: OnMixed): Field[] {
  return [...outlines].map(([name, outline]) => field(name, inferredType(name, outline, onMixed)));
}

function commonLeaf(a: DataType, b: DataType): DataType | undefined {
  const { DataType } = arrow;
  if (isString(a) && isString(b)) return new arrow.Utf8();
  if (isBinary(a) && isBinary(b)) return new arrow.Binary();
  if (DataType.isTimestamp(a) && DataType.isTimestamp(b) && a.timezone === b.timezone) return a.unit > b.unit ? a : b;
  if (DataType.isInt(a) && DataType.isInt(b)) {
    if (!a.isSigned && !b.isSigned) return new arrow.Uint64();
    return [a, b].every((type) => type.isSigned || type.bitWidth < 64) ? new arrow.Int64() : undefined;
  }
  return [a, b].every((type) => DataType.isInt(type) || DataType.isFloat(type)) ? new arrow.Float64() : undefined;
}

/** A field that can hold the values of both. */
function unify(a: Field, b: Field, onMixed: OnMixed): Field {
  const { isNull, isMap, isDictionary } = arrow.DataType;
  const like = (model: Field, type: DataType): Field =>
    new arrow.Field(a.name, type, a.nullable || b.nullable, model.metadata);
  if (isNull(a.type) || isNull(b.type)) return isNull(a.type) ? like(b, b.type) : like(a, a.type);
  const [left, right] = [childrenOf(a.type), childrenOf(b.type)];
  const within: OnMixed = (member) => onMixed(`${a.name}.${member}`);
  if (isStruct(a.type) && isStruct(b.type)) return like(a, new arrow.Struct(unifyFields(left, right, within)));
  if (isList(a.type) && isList(b.type) && isMap(a.type) === isMap(b.type)) {
    const item = unify(left[0], right[0], within);
    const sameLayout = a.typeId === b.typeId && a.type.listSize === b.type.listSize;
    return sameLayout ? like(a, withChildren(a.type, [item])) : field(a.name, new arrow.List(item));
  }
  const annotation = ({ metadata }: Field): string | undefined => metadata.get(PARQUET_TYPE);
  if (leafKey(a) === leafKey(b)) return annotation(a) === annotation(b) ? like(a, a.type) : field(a.name, a.type);
  if (isDictionary(a.type) || isDictionary(b.type)) return unify(decoded(a), decoded(b), onMixed);
  const common = commonLeaf(a.type, b.type);
  if (!common) onMixed(a.name);
  return new arrow.Field(a.name, common ?? new arrow.Utf8(), a.nullable || b.nullable);
}

/** The columns of both, matched by name. One that a side lacks can be null. */
export function unifyFields(left: Field[], right: Field[], onMixed: OnMixed): Field[] {
  const optional = ({ name, type, metadata }: Field): Field => new arrow.Field(name, type, true, metadata);
  const unmatched = [...right];
  const matched = left.map((a) => {
    const index = unmatched.findIndex(({ name }) => name === a.name);
    return index < 0 ? optional(a) : unify(a, unmatched.splice(index, 1)[0], onMixed);
  });
  return [...matched, ...unmatched.map(optional)];
}
