import { MARGIN } from "./pieces.js";
import {
  type AlignedPiece,
  isDense,
  longestOf,
  type OverlapFinder,
  overlapFinder,
  replaceOverlapped,
  type WordSpan,
  widened,
} from "./spans.js";
import { bestStretch, bestStretches, breakBonuses, type Stretch } from "./stretches.js";
import { DISTINCTIVE_WEIGHT, matchingNeighbours, termsOf } from "./terms.js";
import type { Words } from "./words.js";

const MIN_WORDS = 50;
const MIN_SOURCE_WORDS = 150;
/** A longer source holds so many words that finding one anywhere in it says nothing. */
const MAX_SOURCE_WORDS = 5000;
const MAX_PLACES = 32;
/** A word's gains and costs, as shares of its weight. Presence counts half in a source of DILUTION_WORDS. */
const PRESENCE_GAIN = 0.6;
const DILUTION_WORDS = 2000;
const NEIGHBOUR_GAIN = 0.4;
const ABSENCE_COST = 0.6;
const WORD_COST = 0.05;
const MAX_DROP = 8;
const MIN_SCORE = 17;
const MIN_SCORE_OUTSIDE_COPIES = 6;
/** Another text on the same subject has the same terms, but fewer of the phrases. */
const MIN_SHARE_IN_RUNS = 0.2;
/** The share of a summary's words, by weight, that its source has too. An independent text adds more of its own. */
const MIN_SHARE_IN_SOURCE = 0.7;
/** If one piece is more of a stretch than this, the stretch is that piece and no summary. */
const MAX_SHARE_OF_PIECE = 0.7;
/** A summary keeps single sentences. A verbatim run this long is a sure copy, which no guess may replace. */
const COPIED_RUN = 50;
const BREAKS = { sentence: 1.5, line: 0 };

/** What each word of the record adds to a summary's score: a little if the source has it, more beside the same words. */
function gainsOf(record: Words, source: Words): Float32Array {
  const { stems, weights } = termsOf(record);
  const theirs = termsOf(source);
  const gains = new Float32Array(record.length);
  const presence = PRESENCE_GAIN / (1 + source.length / DILUTION_WORDS);
  for (let word = 0; word < record.length; word++) {
    let place = theirs.index.first(stems[word]);
    const base = place < 0 ? -ABSENCE_COST : presence;
    let neighbours = 0;
    for (let left = weights[word] < DISTINCTIVE_WEIGHT ? 0 : MAX_PLACES; left > 0 && place >= 0; left--) {
      neighbours = Math.max(neighbours, matchingNeighbours(stems, word, theirs.stems, place));
      place = theirs.index.next(place);
    }
    gains[word] = weights[word] * (base + NEIGHBOUR_GAIN * neighbours) - WORD_COST;
  }
  return gains;
}

/** The whole sentences of the source, from the first to the last that some stems and runs draw on. */
function drawnOn(source: Words, stems: Int32Array, runs: WordSpan[]): [number, number] {
  const { index, counts, weights } = termsOf(source);
  let low = runs.reduce((least, run) => Math.min(least, run.sourceFirst), source.length);
  let high = runs.reduce((most, run) => Math.max(most, run.sourceEnd), 0);
  for (const stem of stems) {
    const place = index.first(stem);
    if (place < 0 || counts[place] > 1 || weights[place] < DISTINCTIVE_WEIGHT) continue;
    low = Math.min(low, place);
    high = Math.max(high, place + 1);
  }
  const from = Math.max(0, low - MARGIN);
  const breaks = breakBonuses(source, from, Math.min(source.length, high + MARGIN), BREAKS);
  const before = breaks.lastIndexOf(BREAKS.sentence, low - from);
  const after = breaks.indexOf(BREAKS.sentence, high - from);
  return [before < 0 ? low : from + before, after < 0 ? high : from + after];
}

/** Moves the ends of a stretch to sentence breaks nearby, and out of the middle of any piece. */
function rounded(record: Words, stretch: Stretch, gains: Float32Array, piecesIn: OverlapFinder<WordSpan>): Stretch {
  const from = Math.max(0, stretch.first - MARGIN);
  const to = Math.min(record.length, stretch.end + MARGIN);
  const best = bestStretch(gains.subarray(from, to), breakBonuses(record, from, to, BREAKS));
  const [low, high] = best ? [from + best.first, from + best.end] : [stretch.first, stretch.end];
  const [first, end] = widened(low, high, piecesIn(low, high));
  return { first, end, score: stretch.score };
}

/** Whether a stretch says more than the pieces inside it. Quotations must not make a summary of the text around them. */
function goesBeyond({ first, end }: Stretch, gains: Float32Array, inside: AlignedPiece[]): boolean {
  if (longestOf(inside) > MAX_SHARE_OF_PIECE * (end - first)) return false;
  if (inside.some(({ longestRun }) => longestRun >= COPIED_RUN)) return false;
  const rest = gains.slice(first, end);
  for (const piece of inside)
    if (isDense(piece, piece.matchedWords)) rest.fill(0, piece.first - first, piece.end - first);
  return rest.reduce((sum, gain) => sum + gain, 0) >= MIN_SCORE_OUTSIDE_COPIES;
}

function shareInSource(record: Words, source: Words, first: number, end: number): number {
  const [{ stems, weights }, { index }] = [termsOf(record), termsOf(source)];
  let [all, shared] = [0, 0];
  for (let word = first; word < end; word++) {
    all += weights[word];
    if (index.first(stems[word]) >= 0) shared += weights[word];
  }
  return shared / all;
}

function asSummary(record: Words, source: Words, stretch: Stretch, overlapping: WordSpan[]): AlignedPiece | undefined {
  const { first, end, score } = stretch;
  const runs = overlapping.filter((run) => run.first >= first && run.end <= end);
  const matchedWords = runs.reduce((sum, run, at) => sum + run.end - Math.max(run.first, runs[at - 1]?.end ?? 0), 0);
  if (end - first < MIN_WORDS || matchedWords < MIN_SHARE_IN_RUNS * (end - first)) return undefined;
  if (shareInSource(record, source, first, end) < MIN_SHARE_IN_SOURCE) return undefined;
  const [sourceFirst, sourceEnd] = drawnOn(source, termsOf(record).stems.subarray(first, end), runs);
  if (sourceEnd - sourceFirst < 2 * (end - first)) return undefined;
  return { first, end, sourceFirst, sourceEnd, score, matchedWords, longestRun: longestOf(runs), shared: runs };
}

/** Finds stretches of the record that condense a much longer one of the source. They replace the pieces in them. */
export function addSummaries(record: Words, source: Words, runs: WordSpan[], pieces: AlignedPiece[]): AlignedPiece[] {
  if (source.length < MIN_SOURCE_WORDS || source.length > MAX_SOURCE_WORDS) return pieces;
  // A summary keeps several phrases of its source, which spares most pairs the search.
  if (!runs.some((run, at) => at >= 2 && run.first - runs[at - 2].first <= 80)) return pieces;
  const gains = gainsOf(record, source);
  const summaries: AlignedPiece[] = [];
  const [piecesIn, runsIn] = [overlapFinder(pieces), overlapFinder(runs)];
  for (const rough of bestStretches(gains, new Float32Array(record.length + 1), MAX_DROP)) {
    if (rough.score < MIN_SCORE) continue;
    const stretch = rounded(record, rough, gains, piecesIn);
    const { first, end } = stretch;
    if (first < (summaries.at(-1)?.end ?? 0) || !goesBeyond(stretch, gains, piecesIn(first, end))) continue;
    const summary = asSummary(record, source, stretch, runsIn(first, end));
    if (summary) summaries.push(summary);
  }
  return replaceOverlapped(pieces, summaries);
}
