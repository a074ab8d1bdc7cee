/** Records that both have a value in a column, and differ in it, are no duplicates. A missing value agrees with any. */
import { saltedKey } from "./sets.js";

export const MISSING = 0;

/** For each record, one hash a column, or `MISSING`. */
export interface AgreedValues {
  columns: number;
  hashes: Float64Array;
}

export function agree({ columns, hashes }: AgreedValues, a: number, b: number): boolean {
  for (let column = 0; column < columns; column++) {
    const [ours, theirs] = [hashes[a * columns + column], hashes[b * columns + column]];
    if (ours !== theirs && ours !== MISSING && theirs !== MISSING) return false;
  }
  return true;
}

/** A kept record is filed under its first value too, so that a flood of copies with distinct values stays linear. */
export function keysToFile({ columns, hashes }: AgreedValues, record: number, keys: Iterable<number>): number[] {
  return [...keys].flatMap((key) => [key, saltedKey(key, hashes[record * columns])]);
}

/** The keys under which the records that may agree with this one are filed. */
export function keysToSeek({ columns, hashes }: AgreedValues, record: number, keys: Iterable<number>): number[] {
  const own = hashes[record * columns];
  return [...keys].flatMap((key) => (own === MISSING ? key : [saltedKey(key, own), saltedKey(key, MISSING)]));
}
