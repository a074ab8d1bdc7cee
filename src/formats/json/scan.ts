import { CR, LF, QUOTE, type RecordSpan, type Scanner } from "../split.js";

const BACKSLASH = 92;
const COMMA = 44;
const COLON = 58;
const OPEN_ARRAY = 91;
const CLOSE_ARRAY = 93;
const OPEN_OBJECT = 123;
export const CLOSE_OBJECT = 125;

/** 26 is Ctrl-Z, which DOS tools put at the end of a file. */
const isSpace = (byte: number): boolean => byte === 32 || byte === LF || byte === CR || byte === 9 || byte === 26;

export function skipSpace(buffer: Buffer, from: number): number {
  let at = from;
  while (at < buffer.length && isSpace(buffer[at])) at++;
  return at;
}

/** Joining files that each begin with a byte-order mark leaves marks between the records. */
const skipBom = (buffer: Buffer, at: number): number =>
  buffer[at] === 0xef && buffer[at + 1] === 0xbb && buffer[at + 2] === 0xbf ? at + 3 : at;

/** The offset after the string that opens at `start`, or -1. */
export function stringEnd(buffer: Buffer, start: number): number {
  for (let at = buffer.indexOf(QUOTE, start + 1); at >= 0; at = buffer.indexOf(QUOTE, at + 1)) {
    let before = at - 1;
    while (buffer[before] === BACKSLASH) before--;
    if ((at - before) % 2 === 1) return at + 1;
  }
  return -1;
}

/** The offset after the value at `start`, or -1 if the buffer ends first. It finds the extent and checks nothing. */
function valueEnd(buffer: Buffer, start: number): number {
  let depth = 0;
  for (let at = start; at < buffer.length; at++) {
    const byte = buffer[at];
    if (byte === QUOTE) {
      at = stringEnd(buffer, at) - 1;
      if (at < 0) return -1;
      if (depth === 0) return at + 1;
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      if (depth === 0) return Math.max(at, start + 1);
      if (--depth === 0) return at + 1;
    } else if (depth === 0 && (byte === COMMA || isSpace(byte))) return at;
  }
  return -1;
}

/** One record a line. A carriage return before the line feed stays with the record. */
export const scanLine: Scanner<RecordSpan> = (buffer, at, final) => {
  const content = skipSpace(buffer, skipBom(buffer, at));
  if (content >= buffer.length) {
    const next = final ? buffer.length : buffer.lastIndexOf(LF) + 1;
    return next > at ? { start: at, end: at, next } : undefined;
  }
  const start = content === at ? at : Math.max(at, buffer.lastIndexOf(LF, content) + 1);
  if (start > at) return { start: at, end: at, next: start };
  const end = buffer.indexOf(LF, content);
  if (end >= 0) return { start: skipBom(buffer, start), end, next: end + 1 };
  return final ? { start: skipBom(buffer, start), end: buffer.length, next: buffer.length } : undefined;
};

/** One record a JSON value. Values may follow each other, or be the items of an array that opens the file. */
export function valueScanner(): Scanner<RecordSpan> {
  let atStart = true;
  let inArray = false;
  return (buffer, at, final) => {
    const start = skipSpace(buffer, at);
    const gap = (next: number): RecordSpan => ({ start, end: start, next });
    if (start > at) return gap(start);
    if (at === buffer.length) {
      if (!final || !inArray) return undefined;
      inArray = false;
      return { ...gap(at), problem: "the array is never closed, so the file may be cut short" };
    }
    const isBracket = inArray ? buffer[at] === CLOSE_ARRAY : atStart && buffer[at] === OPEN_ARRAY;
    atStart = false;
    if (isBracket) {
      inArray = !inArray;
      return gap(at + 1);
    }
    if (buffer[at] === COMMA) return gap(at + 1);
    const end = valueEnd(buffer, at);
    if (end >= 0) return { start, end, next: end };
    return final ? { start, end: buffer.length, next: buffer.length } : undefined;
  };
}

export interface JsonMember {
  name: string;
  /** The extent of the value. */
  start: number;
  end: number;
}

/** The items of a well-formed array, as members that are named by their positions. */
export function itemsOf(array: Buffer): JsonMember[] {
  const items: JsonMember[] = [];
  for (let start = skipSpace(array, 1); array[start] !== CLOSE_ARRAY; ) {
    const end = valueEnd(array, start);
    items.push({ name: String(items.length), start, end });
    start = skipSpace(array, end);
    if (array[start] === COMMA) start = skipSpace(array, start + 1);
  }
  return items;
}

/** The members of a well-formed object. */
export function membersOf(object: Buffer): JsonMember[] {
  const members: JsonMember[] = [];
  for (let at = object.indexOf(QUOTE); at >= 0; ) {
    const nameEnd = stringEnd(object, at);
    const start = skipSpace(object, object.indexOf(COLON, nameEnd) + 1);
    const end = valueEnd(object, start);
    members.push({ name: JSON.parse(object.toString("utf8", at, nameEnd)), start, end });
    at = object.indexOf(QUOTE, end);
  }
  return members;
}
