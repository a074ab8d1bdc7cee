/** Cuts spans out of a record's text, in the strings that it was put together from: those of a chat, a list or a struct. */
import { randomUUID } from "node:crypto";
import { isRow, parseJson, toJson } from "../formats/json/values.js";
import type { Span } from "../text/spans.js";
import { parseChat, RoleFilter } from "./chats.js";
import { findPath, valuesOf } from "./read/columns.js";
import { readValue } from "./read/text-columns.js";
import { textOf } from "./record-text.js";
import type { Edit, TextBatch } from "./types.js";

/** No record holds it. */
const MARKER = randomUUID();
const MARKERS = new RegExp(`${MARKER}(\\d+);`, "g");
/** Members whose value decides how a chat is read, and which a marker would change. */
const ROLE_MEMBERS = ["role", "from", "type"];

function mapStrings(value: unknown, change: (text: string, key: string) => string, key = ""): unknown {
  if (typeof value === "string") return change(value, key);
  if (Array.isArray(value)) return value.map((item) => mapStrings(item, change, key));
  if (!isRow(value) || value instanceof Date) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, mapStrings(item, change, name)]));
}

/** The spans are sorted, and count from the start of a longer text, in which this one begins at `offset`. */
function removeSpans(text: string, spans: Span[], offset = 0): string {
  const starts = [0, ...spans.map(({ end }) => Math.max(0, end - offset))];
  return starts.map((start, i) => text.slice(start, spans[i] && Math.max(0, spans[i].start - offset))).join("");
}

/**
 * Where each string of a value starts in `text`, by the string's number. The text is made again from strings that end
 * in numbered markers, so that this need not know how they are joined.
 */
function locateStrings(value: unknown, text: string, read: (value: unknown) => string): Map<number, number> {
  const strings: string[] = [];
  const marked = mapStrings(value, (string, key) => {
    strings.push(string);
    return string.trim() && !ROLE_MEMBERS.includes(key) ? `${string}${MARKER}${strings.length - 1};` : string;
  });
  const starts = new Map<number, number>();
  let inserted = 0;
  for (const { 0: marker, 1: number, index } of read(marked).matchAll(MARKERS)) {
    const string = strings[Number(number)];
    const start = index - inserted - string.length;
    if (start >= 0 && text.startsWith(string, start)) starts.set(Number(number), start);
    inserted += marker.length;
  }
  return starts;
}

/** Undefined if some word of the spans is in no string that can be written back. */
function cutValue(value: unknown, text: string, spans: Span[], read: (value: unknown) => string): unknown {
  const starts = locateStrings(value, text, read);
  let number = 0;
  const cut = mapStrings(value, (string) => {
    const start = starts.get(number++);
    return start === undefined ? string : removeSpans(string, spans, start);
  });
  const letters = (some: string): string => some.replace(/\s+/g, "");
  return letters(read(cut)) === letters(removeSpans(text, spans)) ? cut : undefined;
}

/** The cuts in one batch. */
export class TextCuts {
  readonly replace: NonNullable<Edit["replace"]> = Object.create(null);
  readonly #roles: RoleFilter;

  constructor(
    private readonly read: TextBatch,
    roles?: string[],
  ) {
    this.#roles = new RoleFilter(roles);
  }

  /**
   * Takes sorted spans, in UTF-16 units, out of one text. False if that cannot be done, as for bytes, for the arguments
   * of a tool that are stored as an object, or for a chat in Python's notation.
   */
  cut(row: number, textColumn: number, spans: Span[]): boolean {
    const { batch, texts, textColumns } = this.read;
    const [path, text] = [textColumns[textColumn], texts[row][textColumn] ?? ""];
    const column = findPath(batch.columns, path)?.column ?? path;
    const stored = this.replace[column]?.[row] ?? batch.record(row)[column];
    const textIn = (value: unknown): string =>
      textOf(readValue(valuesOf({ columns: [column], values: () => [value] }, path)?.[0], path, this.#roles)) ?? "";
    let cut: unknown;
    if (stored === text) cut = removeSpans(text, spans);
    else if (typeof stored !== "string") cut = cutValue(stored, text, spans, textIn);
    else if (parseChat(stored) !== stored && isJson(stored)) {
      const chat = cutValue(parseJson(Buffer.from(stored)), text, spans, textIn);
      cut = chat && toJson(chat);
    }
    if (cut === undefined) return false;
    this.replace[column] ??= Array(batch.length).fill(undefined);
    this.replace[column][row] = cut;
    return true;
  }
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
