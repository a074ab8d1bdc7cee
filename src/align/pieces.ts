import { settleEnds } from "./ends.js";
import type { AlignedPiece } from "./spans.js";
import { bestStretch, bestStretches, breakBonuses } from "./stretches.js";
import { termsOf } from "./terms.js";
import type { Tiling } from "./tiles.js";
import type { Words } from "./words.js";

/** How many words beyond its matches a piece may reach for the end of a sentence. */
export const MARGIN = 30;

const MISS_COST = 0.1;
const MISS_COST_BY_WEIGHT = 0.2;
const NEIGHBOUR_BONUS = 0.15;
const LONE_COST = 0.05;
/** A piece ends where it would lose this much, some fifteen unmatched words. */
const MAX_DROP = 3;
const MIN_SCORE = 3;
// Copied text is often wrapped anew, so the record's line ends say less than the source's.
const RECORD_BREAKS = { sentence: 1.2, line: 0.4 };
const SOURCE_BREAKS = { sentence: 1.2, line: 1.2 };

/** What each word of one side adds to a passage's score. A partner outside `from` to `to` counts as a miss. */
function gainsOf(
  partners: Int32Array,
  weights: Float32Array,
  theirWeights: Float32Array,
  from: number,
  to: number,
): Float32Array {
  const gains = new Float32Array(partners.length);
  for (let word = 0; word < partners.length; word++) {
    const partner = partners[word];
    if (partner < from || partner >= to) gains[word] = -MISS_COST - MISS_COST_BY_WEIGHT * weights[word];
    else {
      const neighbours =
        Number(partner > 0 && partners[word - 1] === partner - 1) + Number(partners[word + 1] === partner + 1);
      gains[word] =
        Math.min(weights[word], theirWeights[partner]) + (neighbours > 0 ? NEIGHBOUR_BONUS * neighbours : -LONE_COST);
    }
  }
  return gains;
}

/** A sentence break in the middle of a shared run is no reason to end a passage there. */
function keepRunsWhole(bonuses: Float32Array, partners: Int32Array): void {
  for (let word = 1; word < partners.length; word++) {
    if (partners[word] > 0 && partners[word - 1] === partners[word] - 1) bonuses[word] = 0;
  }
}

/** Cuts a tiled area into the stretches that match densely on both sides. */
export function findPieces(record: Words, source: Words, tiling: Tiling): AlignedPiece[] {
  const { area, places, words } = tiling;
  const ours = termsOf(record).weights.subarray(area.first, area.end);
  const theirs = termsOf(source).weights.subarray(area.sourceFirst, area.sourceEnd);
  const ourBreaks = breakBonuses(record, area.first, area.end, RECORD_BREAKS);
  const theirBreaks = breakBonuses(source, area.sourceFirst, area.sourceEnd, SOURCE_BREAKS);
  keepRunsWhole(ourBreaks, places);
  keepRunsWhole(theirBreaks, words);

  const pieces: AlignedPiece[] = [];
  const allGains = gainsOf(places, ours, theirs, 0, words.length);
  for (const { first, end, score } of bestStretches(allGains, ourBreaks, MAX_DROP)) {
    if (score < MIN_SCORE) continue;
    // The stretch is fitted to the source, and then the record's side is fitted again to what is left there.
    const [low, high] = extent(places, first, end);
    if (low >= high) continue;
    const from = Math.max(0, low - MARGIN);
    const to = Math.min(words.length, high + MARGIN);
    const theirGains = gainsOf(words.subarray(from, to), theirs.subarray(from, to), ours, first, end);
    const there = bestStretch(theirGains, theirBreaks.subarray(from));
    if (!there) continue;
    const sourceFirst = from + there.first;
    const sourceEnd = from + there.end;
    const gains = gainsOf(places.subarray(first, end), ours.subarray(first, end), theirs, sourceFirst, sourceEnd);
    const here = bestStretch(gains, ourBreaks.subarray(first));
    if (!here) continue;
    const span = { first: first + here.first, end: first + here.end, sourceFirst, sourceEnd };
    allGains.set(gains, first);
    for (const piece of settleEnds(record, source, tiling, span, allGains)) {
      piece.first += area.first;
      piece.end += area.first;
      piece.sourceFirst += area.sourceFirst;
      piece.sourceEnd += area.sourceFirst;
      pieces.push(piece);
    }
  }
  return pieces;
}

/** The range that holds the partners of some words. */
function extent(partners: Int32Array, first: number, end: number): [number, number] {
  let low = Infinity;
  let high = 0;
  for (let word = first; word < end; word++) {
    if (partners[word] < 0) continue;
    low = Math.min(low, partners[word]);
    high = Math.max(high, partners[word] + 1);
  }
  return [low, high];
}
