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
export interface Outline {
  kinds: Set<ValueKind>;
  /** How many values, nulls included. */
  count: number;
  item?: Outline;
  fields: Map<string, Outline>;
}

export const emptyOutline = (): Outline => ({ kinds: new Set(), count: 0, fields: new Map() });

function kindOf(value: unknown): ValueKind {
  if (typeof value === "string") return "string";
  if (typeof value === "boolean") return "boolean";
  if (typeof value === "number") return !Number.isSafeInteger(value) ? "double" : value < 0 ? "negative" : "integer";
  if (value instanceof Uint8Array) return "other";
  if (typeof value !== "bigint") return Array.isArray(value) ? "list" : "struct";
  return BigInt.asIntN(64, value) === value ? "int64" : BigInt.asUintN(64, value) === value ? "uint64" : "other";
}

/** Adds a value to the outline. Returns whether it holds a whole number at a path that has had no fraction so far. */
function observe(outline: Outline, value: unknown, depth: number): boolean {
  outline.count++;
  if (value === null) return false;
  const kind = depth > MAX_STRUCT_DEPTH ? "other" : kindOf(value);
  outline.kinds.add(kind);
  if (typeof value === "bigint" && value < 0n) outline.kinds.add("negative");
  if (outline.kinds.has("other")) return false;
  let whole = typeof value === "number" && !outline.kinds.has("double");
  if (Array.isArray(value)) {
    outline.item ??= emptyOutline();
    for (const item of value) whole = observe(outline.item, item, depth + 1) || whole;
  } else if (isRow(value)) {
    for (const name in value) {
      const field = outline.fields.get(name) ?? emptyOutline();
      outline.fields.set(name, field);
      whole = observe(field, value[name], depth + 1) || whole;
    }
    if (depth > 0 && outline.fields.size > MAX_STRUCT_FIELDS) outline.kinds.add("other");
  }
  return whole;
}

export function observeBatch(outline: Outline, batch: JsonBatch): void {
  for (const [row, raw] of batch.raw.entries()) {
    const hasWholeNumber = observe(outline, batch.record(row), 0);
    // Parsing makes 1.0 and 1 the same, but a column of the first is not one of integers. So look at the digits.
    if (hasWholeNumber && raw.includes(".0") && WHOLE_FRACTION.test(raw.toString("latin1"))) {
      const fractionsOnly = parseNumbersAs(raw, (digits) => (/^-?\d+$/.test(digits) ? null : 0.5));
      observe(outline, fractionsOnly, 0);
    }
    if (outline.fields.size > MAX_COLUMNS) {
      throw new InputError(`${batch.file.location} has over ${MAX_COLUMNS} different fields. Write it as JSON Lines.`);
    }
  }
}
