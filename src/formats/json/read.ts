import { messageOf } from "../../core/errors.js";
import { CHAT_NAMES, isChat } from "../../records/chats.js";
import { findColumn, ID_NAMES, isTextName } from "../../records/read/columns.js";
import type { ReadContext } from "../../records/read/types.js";
import { shapeColumns } from "../../records/shapes.js";
import { readContent } from "../decompress.js";
import { BATCH_BYTES } from "../limits.js";
import { LF, type RawRecord, type RecordSpan, splitRecords } from "../split.js";
import { inBlocks, peek } from "../streams.js";
import { Transcoder } from "../text/encoding.js";
import { ARRAY, type Framing, JsonBatch, LINES } from "./batch.js";
import { membersOf, scanLine, skipSpace, valueScanner } from "./scan.js";
import { isRow, parseJson, type Row } from "./values.js";

/** The record, or what is wrong with it. */
function parseRecord(raw: Buffer): Row | string {
  try {
    const value = parseJson(raw);
    return isRow(value) ? value : 'it is not a JSON object such as {"text": "..."}';
  } catch (error) {
    // The parser's message quotes the line, which can hold anything.
    const reason = messageOf(error).replace(/, (\.\.\.)?".*/s, "");
    return error instanceof RangeError ? reason : `it is not valid JSON (${reason.replace(/\p{Cc}/gu, "?")})`;
  }
}

/** People use .json and .jsonl for any layout, so the content decides. `values` are objects that may span lines. */
function layoutOf(head: Buffer, named: string): "lines" | "array" | "values" {
  const start = skipSpace(head, 0);
  const text = head.toString("latin1", start, start + 4096);
  if (/^\[\s*[{\]]/.test(text) || (named === "json" && text.startsWith("["))) return "array";
  if (/^\{\s*\n\s*"|^[^\n]*\}\r+\{/.test(text)) return "values";
  if (named === "jsonl") return "lines";
  const end = head.indexOf(LF, start);
  const hasMoreLines = end > 0 && skipSpace(head, end) < head.length;
  return hasMoreLines && isRow(parseRecord(head.subarray(start, end))) ? "lines" : "values";
}

/** A file such as `{"count": 2, "data": [{"text": ...}, ...]}` has its records one level down. */
function unwrap(raw: Buffer, { file, options, warn }: ReadContext): { array: Buffer; framing: Framing } | undefined {
  const wrapper = parseRecord(raw);
  const isShape = (row: Row): boolean =>
    !options.textColumns?.length &&
    shapeColumns(Object.keys(row), (name) => !findColumn(CHAT_NAMES, name)) !== undefined;
  const hasText = (row: unknown): boolean =>
    isRow(row) && (Object.keys(row).some((name) => isTextName(name, options)) || isShape(row));
  if (typeof wrapper === "string") return undefined;
  // A list called "messages" may be one chat, or the records of an export.
  const isTextMember = ([name, value]: [string, unknown]): boolean =>
    isTextName(name, options) && (isChat(value) || !!options.textColumns?.length || !findColumn(CHAT_NAMES, name));
  if (Object.entries(wrapper).some(isTextMember) || isShape(wrapper)) return undefined;
  if (ID_NAMES.some((name) => findColumn(Object.keys(wrapper), name))) return undefined;
  const lists = membersOf(raw).filter(({ name }) => Array.isArray(wrapper[name]) && wrapper[name].some(hasText));
  if (lists.length !== 1) return undefined;
  const [{ name, start, end }] = lists;
  warn(`The records of ${file.location} are taken from its member ${JSON.stringify(name)}.`, `wrapped in ${name}`);
  const framing = { ...ARRAY, open: `${raw.subarray(0, start)}[\n`, close: `\n]${raw.subarray(end)}\n` };
  return { array: raw.subarray(start, end), framing };
}

async function* rawRecords(reading: ReadContext): AsyncGenerator<[RawRecord<RecordSpan>[], Framing]> {
  const { file, options } = reading;
  const [head, blocks] = await peek(new Transcoder(reading).toUtf8(readContent(file, options, reading.onRead)));
  const layout = layoutOf(head, file.format);
  let mayBeWrapper = layout === "values";
  for await (const found of splitRecords(blocks, layout === "lines" ? scanLine : valueScanner(), file.location)) {
    const wrapped = mayBeWrapper && found.length === 1 && found[0].final ? unwrap(found[0].raw, reading) : undefined;
    mayBeWrapper = false;
    if (!wrapped) yield [found, layout === "array" ? ARRAY : LINES];
    else {
      const inner = splitRecords(inBlocks([wrapped.array], BATCH_BYTES), valueScanner(), file.location);
      for await (const items of inner) yield [items, wrapped.framing];
    }
  }
}

export async function* readJson(reading: ReadContext): AsyncGenerator<JsonBatch> {
  const { file, knownMalformed } = reading;
  let firstRow = 0;
  for await (const [found, framing] of rawRecords(reading)) {
    const raw: Buffer[] = [];
    const parsed: Row[] = [];
    for (const record of found) {
      if (knownMalformed?.has(record.ordinal)) continue;
      // Records that an earlier pass has checked are parsed only once a value is asked for.
      const row = knownMalformed ? undefined : (record.problem ?? parseRecord(record.raw));
      if (typeof row === "string") reading.reject({ ...record, problem: row });
      else raw.push(record.raw);
      if (typeof row === "object") parsed.push(row);
    }
    yield new JsonBatch(file, firstRow, raw, framing, parsed);
    firstRow += raw.length;
  }
}
