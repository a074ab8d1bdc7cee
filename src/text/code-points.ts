import { countBelow } from "../core/sorted.js";

/** Counting bytes is ten times as fast as a pattern. */
export function isAscii(text: string): boolean {
  return Buffer.byteLength(text) === text.length;
}

/** The UTF-16 offsets of the characters that take two units. */
function surrogatePairs(text: string): number[] {
  return Array.from(text.matchAll(/[\ud800-\udbff][\udc00-\udfff]/g), (match) => match.index);
}

/** Converts the UTF-16 offsets of a text to offsets in code points. */
export function codePointOffsets(text: string): (offset: number) => number {
  const pairs = surrogatePairs(text);
  return (offset) => offset - countBelow(pairs, offset);
}

/** The reverse of `codePointOffsets`. */
export function unitOffsets(text: string): (offset: number) => number {
  const pairs = surrogatePairs(text).map((unit, before) => unit - before);
  return (offset) => offset + countBelow(pairs, offset);
}

export function codePointLength(text: string): number {
  return text.length - surrogatePairs(text).length;
}

export function toCodePoints(text: string): Int32Array {
  const points = new Int32Array(text.length);
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    const point = text.codePointAt(at) as number;
    points[length++] = point;
    if (point > 0xffff) at++;
  }
  return points.subarray(0, length);
}
