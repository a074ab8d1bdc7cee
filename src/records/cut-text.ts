/** Cuts spans out of a record's text, in the strings that it was put together from: those of a chat, a list or a struct. */

import { randomUUID } from "node:crypto";
import { isRow, parseJson, type Row, toJson } from "../formats/json/values.js";
import { gapsIn, mergeSpans, type Span, shifted } from "../text/spans.js";
import { isBlank } from "../text/texts.js";
import { isChat, parseChat, RoleFilter, turnsOf } from "./chats.js";
import type { ReadOptions } from "./options.js";
import { findPath, valuesOf } from "./read/columns.js";
import { readValue } from "./read/text-columns.js";
import { textOf } from "./record-text.js";
import { roleOfColumn } from "./shapes.js";
import type { Edit, TextBatch } from "./types.js";

/** No record holds it. */
const MARKER = randomUUID();
const MARKERS = new RegExp(`${MARKER}(\\d+);`, "g");
/** Members whose value decides how a chat is read, and which a marker would change. */
const ROLE_MEMBERS = ["role", "from", "type"];
/** A column, a member, a role or a type of block that stands for a list of tools, a call or a result. */
const TOOL_NAME =
  /(^|\.)(tools|functions)$|(^|[._])(tool|function)[_-]?(call|use|result|response|output)s?(_output)?$/i;
/** Chat templates write the same into the text of a turn. */
const TOOL_TAG = /<(tools|tool_call|tool_response|function_?call)>/;
const WORD = /[\p{L}\p{N}]/u;

function mapStrings(value: unknown, change: (text: string, key: string) => string, key = ""): unknown {
  if (typeof value === "string") return change(value, key);
  if (Array.isArray(value)) return value.map((item) => mapStrings(item, change, key));
  if (!isRow(value) || value instanceof Date) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, mapStrings(item, change, name)]));
}

/** The spans are sorted. */
function removeSpans(text: string, spans: Span[]): string {
  const starts = [0, ...spans.map(({ end }) => end)];
  return starts.map((start, i) => text.slice(start, spans[i]?.start)).join("");
}

const withoutSpace = (text: string): string => text.replace(/\s+/g, "");

/** Whether the cuts that were made take all of the spans but white space. */
export function takesAll(text: string, made: Span[], spans: Span[]): boolean {
  return withoutSpace(removeSpans(text, made)) === withoutSpace(removeSpans(text, spans));
}

function isJson(text: string): boolean {
  if (!/^\s*[[{]/.test(text)) return false;
  try {
    parseJson(Buffer.from(text));
    return true;
  } catch {
    return false;
  }
}

function holdsChat(value: unknown): boolean {
  if (!isRow(value) && !Array.isArray(value)) return false;
  return isChat(parseChat(value)) || Object.values(value).some(holdsChat);
}

function isToolPart(row: Row): boolean {
  const names = ROLE_MEMBERS.map((key) => row[key]).filter((name) => typeof name === "string");
  return names.length > 0 && (names.some((name) => TOOL_NAME.test(name)) || turnsOf([row])[0].role === "tool");
}

/** The lists of tools, the calls and the results in a value. */
function toolParts(value: unknown): unknown[] {
  if (Array.isArray(value)) return value.flatMap(toolParts);
  if (!isRow(value)) return [];
  if (isToolPart(value)) return [value];
  const inMembers = Object.entries(value).flatMap(([name, item]) => (TOOL_NAME.test(name) ? [item] : toolParts(item)));
  // Parallel lists of roles and contents show only as turns which content is a tool's.
  const turns = parseChat(value);
  return turns === value ? inMembers : [...inMembers, ...toolParts(turns)];
}

/**
 * Where each string of a column's value starts in `text`, by the string's number, except for the strings of tools. The
 * text is made again from strings that end in numbered markers, so that this need not know how they are joined.
 */
function locateStrings(
  column: string,
  value: unknown,
  text: string,
  read: (value: unknown) => string,
): Map<number, number> {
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
  for (const [, number] of toJson(toolParts({ [column]: marked })).matchAll(MARKERS)) starts.delete(Number(number));
  return starts;
}

/** Whether a string may become `rest`. A turn keeps some words, and any other string that is a structure goes whole or not at all. */
function mayBecome(string: string, rest: string, isTurn: boolean): boolean {
  if (isTurn && (!WORD.test(rest) || TOOL_TAG.test(string))) return false;
  return isBlank(rest) || !(isJson(string) || parseChat(string) !== string);
}

/** The cuts in one batch. Spans count in UTF-16 units. */
export class TextCuts {
  readonly replace: NonNullable<Edit["replace"]> = Object.create(null);
  readonly #roles: RoleFilter;

  constructor(
    private readonly read: TextBatch,
    { roles }: Pick<ReadOptions, "roles">,
  ) {
    this.#roles = new RoleFilter(roles);
  }

  /**
   * Cuts one text as far as that breaks no structure, and gives the spans that went, in order. `spansIn` gives the sorted
   * spans that lie within one of its strings. Undefined if the text cannot be written back: bytes, or a chat in Python's notation.
   */
  cut<Cut extends Span>(row: number, textColumn: number, spansIn: (string: Span) => Cut[]): Cut[] | undefined {
    const { batch, texts, values, textColumns } = this.read;
    const [path, text] = [textColumns[textColumn], texts[row][textColumn] ?? ""];
    const column = findPath(batch.columns, path)?.column ?? path;
    const stored = this.replace[column]?.[row] ?? batch.record(row)[column];
    const isSpelled = typeof stored === "string" && stored !== text;
    if (isSpelled && !isJson(stored)) return undefined;
    if ([values[row][textColumn]].flat().some((item) => item instanceof Uint8Array)) return undefined;

    const value = isSpelled ? parseJson(Buffer.from(stored)) : stored;
    const ofShape = this.read.isShape ? { role: roleOfColumn(path) } : undefined;
    const textIn = (some: unknown): string =>
      textOf(readValue(valuesOf({ columns: [column], values: () => [some] }, path)?.[0], path, this.#roles, ofShape)) ??
      "";
    const starts = locateStrings(column, value, text, textIn);
    // The columns of a shape need their words as turns do.
    const isTurn = this.read.isShape || holdsChat(value);
    const byString: Cut[][] = [];
    let number = 0;
    const cut = mapStrings(value, (string) => {
      const start = starts.get(number++);
      if (start === undefined) return string;
      const spans = spansIn({ start, end: start + string.length });
      const own = spans.map((span) => shifted(span, -start));
      const rest = removeSpans(string, own);
      if (rest === string || !mayBecome(string, rest, isTurn)) return string;
      byString.push(spans);
      return rest;
    });
    const made = byString.flat().sort((a, b) => a.start - b.start);
    if (made.length === 0) return made;
    if (stored !== text && withoutSpace(textIn(cut)) !== withoutSpace(removeSpans(text, made))) return undefined;
    this.replace[column] ??= Array(batch.length).fill(undefined);
    this.replace[column][row] = isSpelled ? toJson(cut) : cut;
    return made;
  }

  /** False if anything but white space stays of the spans. The record is then not to be written. */
  cutAll(row: number, textColumn: number, found: Span[]): boolean {
    const text = this.read.texts[row][textColumn] ?? "";
    const spans = mergeSpans(found);
    const others = gapsIn({ start: 0, end: text.length }, spans);
    const made = this.cut(row, textColumn, (string) => gapsIn(string, others));
    return made !== undefined && takesAll(text, made, spans);
  }
}
