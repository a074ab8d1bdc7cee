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
/** A question may stand on either side of its context, and as many tokens away as an instruction takes. */
export const APART = 40;
const cost = ([dropped, added]: number[]): number => Math.max(dropped, added) + Math.abs(dropped - added) / 2;
/** Small edits, as the tokens dropped from the item and those added in the record, the cheapest first. */
const EDITS = [0, 1, 2]
  .flatMap((dropped) => [0, 1, 2].map((added) => [dropped, added]))
  .sort((a, b) => cost(a) - cost(b));
/** In choosing where the copy begins and ends, a paired token gains at least 1, and any other costs this. */
const UNPAIRED_COST = 0.5;

/** Undefined unless the record has the required ranges unchanged, and the anchor where an item that begins at `start` would. */
export function pairVerbatim(
  item: Int32Array,
  record: Int32Array,
  start: number,
  { ranges, anchor = 0, isPosed }: Requirement,
): Int32Array | undefined {
  const holds = ([first, end]: Range, shift: number): boolean => {
    for (let at = first; at < end; at++) if (!(at in item) || item[at] !== record[shift + at]) return false;
    return true;
  };
  if (!holds(ranges[anchor], start)) return undefined;
  const partners = new Int32Array(item.length).fill(UNPAIRED);
  const reach = isPosed ? item.length + APART : BETWEEN_PARTS;
  for (const step of [1, -1]) {
    let shift = start;
    for (let i = anchor; ; i += step) {
      const [range, next] = [ranges[i], ranges[i + step]];
      for (let at = range[0]; at < range[1]; at++) partners[at] = shift + at;
      if (!next) break;
      const adjacent = shift - (step > 0 ? next[0] - range[1] : next[1] - range[0]);
      const fits = (one: number): boolean => holds(next, one) && !partners.includes(one + next[0]);
      let far = 0;
      while (far <= reach && !fits(adjacent + step * far) && !(isPosed && fits(adjacent - step * far))) far++;
      if (far > reach) return undefined;
      shift = adjacent + (fits(adjacent + step * far) ? step : -step) * far;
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
export function pairEdited(item: Int32Array, region: Int32Array, choices: Range[], weights: Uint8Array): Int32Array {
  const partners = new Int32Array(item.length).fill(UNPAIRED);
  const used = new Float32Array(region.length);
  const mean = weights.reduce((sum, weight) => sum + weight, 0) / weights.length;
  const canPair = (ours: number, theirs: number): boolean =>
    partners[ours] === UNPAIRED && used[theirs] === 0 && item[ours] === region[theirs];
  const pair = (ours: number, theirs: number): void => {
    if (!canPair(ours, theirs)) return;
    partners[ours] = theirs;
    used[theirs] = Math.max(1, weights[ours] / mean);
  };
  // Lines that an item repeats all find the same line of the copy, so those left over need another round.
  for (let round = 0; round < ROUNDS; round++) {
    // What is paired is blanked out, by two values that differ so that the blanks do not match.
    const ours = item.map((hash, at) => (partners[at] === UNPAIRED ? hash : 0));
    const theirs = region.map((hash, at) => (used[at] ? 4 : hash));
    const runs = sharedRuns(forAligner(ours), forAligner(theirs), phraseEnd(item, 0, RUN_WORDS));
    if (runs.length === 0) break;
    runs.sort((a, b) => b.end - b.first - (a.end - a.first));
    for (const { first, end, sourceFirst } of runs)
      for (let at = first; at < end; at++) pair(at, sourceFirst + at - first);
  }
  // A number would be paired with any other, such as a label.
  for (const [first, end] of choices.filter(([at]) => !isNumeric(item[at]))) {
    let best = { start: 0, length: 0 };
    for (let start = 0; start < region.length; start++) {
      let length = 0;
      while (first + length < end && canPair(first + length, start + length)) length++;
      if (length > best.length) best = { start, length };
    }
    for (let at = 0; at < best.length; at++) pair(first + at, best.start + at);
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

/** The range in which paired tokens outweigh the others by most (Kadane's maximum subarray). */
function densestRange(used: Float32Array): [number, number] {
  let best = { gain: 0, first: 0, end: 0 };
  for (let at = 0, first = 0, gain = 0; at < used.length; at++) {
    if (gain <= 0) [first, gain] = [at, 0];
    gain += used[at] || -UNPAIRED_COST;
    if (gain > best.gain) best = { gain, first, end: at + 1 };
  }
  return [best.first, best.end];
}
