/** Records that both have a value in a column, and differ in it, are no duplicates. A missing value agrees with any. */
import type { Eligibility } from "./eligibility.js";
import { saltedKey } from "./sets.js";

export const MISSING = 0;
const SAMPLE = 10_000;

/** For each record, one hash a column, or `MISSING`. */
export interface AgreedValues {
  columns: number;
  hashes: Float64Array;
  /** The column with the most distinct values, by which kept records are looked up. */
  leading: number;
}

export function agreedValues(columns: number, hashes: Float64Array): AgreedValues {
  const step = columns * Math.ceil(hashes.length / columns / SAMPLE);
  const distinct = Array.from({ length: columns }, (_, column) => {
    const seen = new Set<number>();
    for (let at = column; at < hashes.length; at += step) seen.add(hashes[at]);
    return seen.size;
  });
  return { columns, hashes, leading: distinct.indexOf(Math.max(...distinct)) };
}

/** One more, since a salt of 0 would leave the key 0 as it is. */
const under = (key: number, value: number): number => saltedKey(key, value + 1);

export function agree({ columns, hashes }: AgreedValues, a: number, b: number): boolean {
  for (let column = 0; column < columns; column++) {
    const [ours, theirs] = [hashes[a * columns + column], hashes[b * columns + column]];
    if (ours !== theirs && ours !== MISSING && theirs !== MISSING) return false;
  }
  return true;
}

/** A kept record is filed under its leading value too. */
export function inAgreement(values: AgreedValues): Eligibility {
  const leadingOf = (record: number): number => values.hashes[record * values.columns + values.leading];
  return {
    allows: (survivor, record) => agree(values, survivor, record),
    keepsFloods: true,
    keysToFile: (survivor, keys) => keys.flatMap((key) => [key, under(key, leadingOf(survivor))]),
    keysToSeek(record, keys) {
      const own = leadingOf(record);
      return own === MISSING ? keys : keys.flatMap((key) => [under(key, own), under(key, MISSING)]);
    },
  };
}
