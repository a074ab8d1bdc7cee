import { InputError } from "../../core/errors.js";
import { MAX_COLUMNS } from "../limits.js";
import type { JsonBatch } from "./batch.js";
import { isRow, parseNumbersAs } from "./values.js";

/** Past these, an object is a map or a tree rather than a struct, and is kept as JSON text. */
const MAX_STRUCT_FIELDS = 1000;
const MAX_STRUCT_DEPTH = 20;
const WHOLE_FRACTION = /\d\.0+\s*[,}\]]/;

/** Integers are told apart by what can hold them: `integer` and `negative` also fit a double. */
export type ValueKind =
  "string" | "boolean" | "integer" | "negative" | "int64" | "uint64" | "double" | "list" | "struct" | "other";

/** The kinds of value seen at one path of the records, such as `meta.tags`. Column types are inferred from it. */
export interface Shape {
  kinds: Set<ValueKind>;
  /** How many values, nulls included. */
  count: number;
  item?: Shape;
  fields: Map<string, Shape>;
}

export const emptyShape = (): Shape => ({ kinds: new Set(), count: 0, fields: new Map() });

function kindOf(value: unknown): ValueKind {
  if (typeof value === "string") return "string";
  if (typeof value === "boolean") return "boolean";
  if (typeof value === "number") return !Number.isSafeInteger(value) ? "double" : value < 0 ? "negative" : "integer";
  if (value instanceof Uint8Array) return "other";
  if (typeof value !== "bigint") return Array.isArray(value) ? "list" : "struct";
  return BigInt.asIntN(64, value) === value ? "int64" : BigInt.asUintN(64, value) === value ? "uint64" : "other";
}

/** Adds a value to the shape. Returns whether it holds a whole number at a path that has had no fraction so far. */
function observe(shape: Shape, value: unknown, depth: number): boolean {
  shape.count++;
  if (value === null) return false;
  const kind = depth > MAX_STRUCT_DEPTH ? "other" : kindOf(value);
  shape.kinds.add(kind);
  if (typeof value === "bigint" && value < 0n) shape.kinds.add("negative");
  if (shape.kinds.has("other")) return false;
  let whole = typeof value === "number" && !shape.kinds.has("double");
  if (Array.isArray(value)) {
    shape.item ??= emptyShape();
    for (const item of value) whole = observe(shape.item, item, depth + 1) || whole;
  } else if (isRow(value)) {
    for (const name in value) {
      const field = shape.fields.get(name) ?? emptyShape();
      shape.fields.set(name, field);
      whole = observe(field, value[name], depth + 1) || whole;
    }
    if (depth > 0 && shape.fields.size > MAX_STRUCT_FIELDS) shape.kinds.add("other");
  }
  return whole;
}

export function observeBatch(shape: Shape, batch: JsonBatch): void {
  for (const [row, raw] of batch.raw.entries()) {
    const hasWholeNumber = observe(shape, batch.record(row), 0);
    // Parsing makes 1.0 and 1 the same, but a column of the first is not one of integers. So look at the digits.
    if (hasWholeNumber && raw.includes(".0") && WHOLE_FRACTION.test(raw.toString("latin1"))) {
      const fractionsOnly = parseNumbersAs(raw, (digits) => (/^-?\d+$/.test(digits) ? null : 0.5));
      observe(shape, fractionsOnly, 0);
    }
    if (shape.fields.size > MAX_COLUMNS) {
      throw new InputError(`${batch.file.location} has over ${MAX_COLUMNS} different fields. Write it as JSON Lines.`);
    }
  }
}
