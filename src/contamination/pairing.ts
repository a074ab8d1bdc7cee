/** Pairs the tokens of an item with those of a copy. The result has the record's token for each of the item's, or -1. */

import { sharedRuns } from "../align/runs.js";
import type { Words } from "../align/words.js";
import { isNumeric } from "../analysis/word-hashes.js";
import { phraseEnd } from "./phrases.js";
import type { Range, Requirement } from "./wordings.js";

export const UNPAIRED = -1;
/** So many words in a row are paired wherever they stand, which lets a copy reorder sentences and choices. */
const RUN_WORDS = 3;
const ROUNDS = 8;
/** So many tokens, such as a label or "The answer is", may stand between two parts of a verbatim copy. */
const BETWEEN_PARTS = 6;
const cost = ([dropped, added]: number[]): number => Math.max(dropped, added) + Math.abs(dropped - added) / 2;
/** Small edits, as the tokens dropped from the item and those added in the record, the cheapest first. */
const EDITS = [0, 1, 2]
  .flatMap((dropped) => [0, 1, 2].map((added) => [dropped, added]))
  .sort((a, b) => cost(a) - cost(b));
/** In choosing where the copy begins and ends, a token of the record gains 1 if it is paired, and otherwise costs this. */
const UNPAIRED_COST = 0.5;

/** Undefined unless the record has the required ranges unchanged, and the anchor where an item that begins at `start` would. */
export function pairVerbatim(
  item: Int32Array,
  record: Int32Array,
  start: number,
  { ranges, anchor = 0 }: Requirement,
): Int32Array | undefined {
  const holds = ([first, end]: Range, shift: number): boolean => {
    for (let at = first; at < end; at++)
      if (at < 0 || at >= item.length || item[at] !== record[shift + at]) return false;
    return true;
  };
  if (!holds(ranges[anchor], start)) return undefined;
  const partners = new Int32Array(item.length).fill(UNPAIRED);
  for (const step of [1, -1]) {
    let shift = start;
    for (let i = anchor; ; i += step) {
      const [range, next] = [ranges[i], ranges[i + step]];
      for (let at = range[0]; at < range[1]; at++) partners[at] = shift + at;
      if (!next) break;
      shift -= step > 0 ? next[0] - range[1] : next[1] - range[0];
      for (let between = 0; !holds(next, shift); shift += step) if (++between > BETWEEN_PARTS) return undefined;
    }
    // What the copy has of the stock wording around them belongs to it.
    for (let at = step > 0 ? ranges[ranges.length - 1][1] : ranges[0][0] - 1; holds([at, at + 1], shift); at += step)
      partners[at] = shift + at;
  }
  return partners;
}

function forAligner(hashes: Int32Array): Words {
  const none = new Uint32Array();
  const cache = { terms: undefined, grams: undefined };
  return { text: "", length: hashes.length, starts: none, ends: none, hashes, cache };
}

/**
 * Pairs each token at most once: the longest shared runs first, then the `choices`, however short they
 * are, and then what follows a small edit beside those.
 */
export function pairEdited(item: Int32Array, region: Int32Array, choices: Range[]): Int32Array {
  const partners = new Int32Array(item.length).fill(UNPAIRED);
  const used = new Uint8Array(region.length);
  const canPair = (ours: number, theirs: number): boolean =>
    partners[ours] === UNPAIRED && used[theirs] === 0 && item[ours] === region[theirs];
  const pair = (ours: number, theirs: number): void => {
    if (!canPair(ours, theirs)) return;
    partners[ours] = theirs;
    used[theirs] = 1;
  };
  // Both texts with what is paired blanked out, by two values that differ so that the blanks do not match.
  const unpaired = (): [Int32Array, Int32Array] => [
    item.map((hash, at) => (partners[at] === UNPAIRED ? hash : 0)),
    region.map((hash, at) => (used[at] ? 4 : hash)),
  ];
  // Lines that an item repeats all find the same line of the copy, so those left over need another round.
  for (let round = 0; round < ROUNDS; round++) {
    const [ours, theirs] = unpaired();
    const runs = sharedRuns(forAligner(ours), forAligner(theirs), phraseEnd(item, 0, RUN_WORDS));
    if (runs.length === 0) break;
    runs.sort((a, b) => b.end - b.first - (a.end - a.first));
    for (const { first, end, sourceFirst } of runs)
      for (let at = first; at < end; at++) pair(at, sourceFirst + at - first);
  }
  // A number would be paired with any other, such as a label.
  for (const [first, end] of choices.filter(([at]) => !isNumeric(item[at]))) {
    const [ours, theirs] = unpaired();
    const [start, length] = longestPrefixIn(ours.subarray(first, end), theirs);
    for (let at = 0; at < length; at++) pair(first + at, start + at);
  }
  for (const step of [1, -1]) {
    for (let at = step > 0 ? 0 : item.length - 1; at >= 0 && at < item.length; at += step) {
      if (partners[at] === UNPAIRED || partners[at + step] !== UNPAIRED) continue;
      const [ours, theirs] = [at + step, partners[at] + step];
      const edit = EDITS.find(([dropped, added]) => canPair(ours + step * dropped, theirs + step * added));
      if (edit) pair(ours + step * edit[0], theirs + step * edit[1]);
    }
  }
  const [first, end] = densestRange(used);
  return partners.map((partner) => (partner >= first && partner < end ? partner : UNPAIRED));
}

/** The start and the length of the longest prefix of `wanted` that `text` has. */
function longestPrefixIn(wanted: Int32Array, text: Int32Array): [number, number] {
  let best: [number, number] = [0, 0];
  for (let start = 0; start < text.length; start++) {
    let length = 0;
    while (length < wanted.length && wanted[length] === text[start + length]) length++;
    if (length > best[1]) best = [start, length];
  }
  return best;
}

/** The range in which paired tokens outweigh the others by most (Kadane's maximum subarray). */
function densestRange(used: Uint8Array): [number, number] {
  let best = { gain: 0, first: 0, end: 0 };
  for (let at = 0, first = 0, gain = 0; at < used.length; at++) {
    if (gain <= 0) [first, gain] = [at, 0];
    gain += used[at] ? 1 : -UNPAIRED_COST;
    if (gain > best.gain) best = { gain, first, end: at + 1 };
  }
  return [best.first, best.end];
}
