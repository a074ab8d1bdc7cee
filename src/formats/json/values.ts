import { randomUUID } from "node:crypto";
import { MAX_NESTING } from "../limits.js";
import { QUOTE } from "../split.js";
import { asBuffer } from "../streams.js";
import { stringEnd } from "./scan.js";

export type Row = Record<string, unknown>;

/** Begins a string that stands in for a number while it is parsed. It is random, so that no file holds it. */
const NUMBER_PREFIX = randomUUID();
const NUMBER = /-?(?:Infinity|(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)|NaN/g;

export const isRow = (value: unknown): value is Row =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

/** Null where the member is missing, even if it is called `constructor`. */
export const memberOf = (row: Row, name: string): unknown => (Object.hasOwn(row, name) ? (row[name] ?? null) : null);

/** One member of each row, with null for what is no object. */
export const memberOfEach = (rows: unknown[], name: string): unknown[] =>
  rows.map((row) => (isRow(row) ? memberOf(row, name) : null));

/** Parses with the caller's own reading of each number. It also takes NaN and Infinity, which Python writes. */
export function parseNumbersAs(raw: Buffer, convert: (digits: string) => unknown): unknown {
  let quoted = "";
  for (let at = 0; at < raw.length; ) {
    const quote = raw.indexOf(QUOTE, at);
    const start = quote < 0 ? raw.length : quote;
    const end = quote < 0 ? -1 : stringEnd(raw, quote);
    quoted += raw.toString("utf8", at, start).replace(NUMBER, `["${NUMBER_PREFIX}$&"]`);
    at = end < 0 ? raw.length : end;
    quoted += raw.toString("utf8", start, at);
  }
  return JSON.parse(quoted, (_, value) => {
    const isNumber = Array.isArray(value) && typeof value[0] === "string" && value[0].startsWith(NUMBER_PREFIX);
    return isNumber ? convert(value[0].slice(NUMBER_PREFIX.length)) : value;
  });
}

function exactNumber(digits: string): number | bigint {
  const number = Number(digits);
  return Number.isSafeInteger(number) || !/^-?\d{1,1000}$/.test(digits) ? number : BigInt(digits);
}

/** Also checks the depth of nesting, which is why it does not stop at the first find. */
function hasRoundedInteger(value: unknown, depth: number): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== "object" || value === null) return false;
  if (depth >= MAX_NESTING) throw new RangeError(`it is nested deeper than the limit of ${MAX_NESTING} levels`);
  let found = false;
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    if (hasRoundedInteger(item, depth + 1)) found = true;
  }
  return found;
}

/** Like JSON.parse, but an integer past 2^53 becomes a bigint. */
export function parseJson(raw: Buffer): unknown {
  let value: unknown;
  try {
    value = JSON.parse(raw.toString());
  } catch (error) {
    if (!raw.includes("NaN") && !raw.includes("Infinity")) throw error;
    try {
      value = parseNumbersAs(raw, exactNumber);
    } catch {
      throw error;
    }
  }
  return hasRoundedInteger(value, 0) ? parseNumbersAs(raw, exactNumber) : value;
}

/** Like JSON.stringify, but with bigints as numbers, bytes as base64, and infinities as numbers that overflow. */
export function toJson(value: unknown): string {
  if (typeof value === "bigint") return String(value);
  if (value === Infinity || value === -Infinity) return value < 0 ? "-1e999" : "1e999";
  if (Object.is(value, -0)) return "-0.0";
  if (typeof value !== "object" || value === null || value instanceof Date) return JSON.stringify(value ?? null);
  if (value instanceof Uint8Array) return `"${asBuffer(value).toString("base64")}"`;
  if (!isRow(value)) return `[${Array.from(value as ArrayLike<unknown>, toJson).join(",")}]`;
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return `{${members.map(([name, member]) => `${JSON.stringify(name)}:${toJson(member)}`).join(",")}}`;
}

/** A value for a place that holds only strings. */
export function toText(value: unknown): string {
  if (typeof value === "string") return value;
  if (value instanceof Uint8Array) return asBuffer(value).toString("base64");
  return typeof value === "number" ? String(value) : toJson(value);
}
