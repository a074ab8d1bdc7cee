/** Limits on which kept record may remove another, however similar the two are. */

import { saltedKey } from "./sets.js";

/** It also varies the keys of records, so that a flood of copies that may not remove each other stays linear. */
export interface Eligibility {
  allows(survivor: number, record: number): boolean;
  /** It can keep any number of near copies, among which only their keys find the eligible ones in time. */
  keepsFloods?: boolean;
  keysToFile(survivor: number, keys: number[]): number[];
  /** The keys under which the survivors that may remove this record are filed. */
  keysToSeek(record: number, keys: number[]): number[];
}

/** Records that lie further apart in time than `length` do not remove each other. One without a time, NaN, is near none. */
export function withinWindow(length: number, timeOf: (record: number) => number): Eligibility {
  const inPeriods = (record: number, keys: number[], offsets: number[]): number[] => {
    const period = Math.floor(timeOf(record) / Math.max(length, 1));
    return Number.isNaN(period) ? [] : offsets.flatMap((offset) => keys.map((key) => saltedKey(key, period + offset)));
  };
  return {
    allows: (survivor, record) => Math.abs(timeOf(survivor) - timeOf(record)) <= length,
    keysToFile: (survivor, keys) => inPeriods(survivor, keys, [0]),
    keysToSeek: (record, keys) => inPeriods(record, keys, [-1, 0, 1]),
  };
}

export function neverSurviving(records: Set<number>): Eligibility {
  return {
    allows: (survivor) => !records.has(survivor),
    keysToFile: (survivor, keys) => (records.has(survivor) ? [] : keys),
    keysToSeek: (_, keys) => keys,
  };
}

export function both(a?: Eligibility, b?: Eligibility): Eligibility | undefined {
  if (!a || !b) return a ?? b;
  return {
    allows: (survivor, record) => a.allows(survivor, record) && b.allows(survivor, record),
    keepsFloods: a.keepsFloods || b.keepsFloods,
    keysToFile: (survivor, keys) => b.keysToFile(survivor, a.keysToFile(survivor, keys)),
    keysToSeek: (record, keys) => b.keysToSeek(record, a.keysToSeek(record, keys)),
  };
}
