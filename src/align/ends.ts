/** Settles where a piece ends, so that a quotation is not swollen by the chance matches around it. */
import {
  type AlignedPiece,
  isDense,
  LONG_QUOTE,
  longestOf,
  MAX_GAP_AT_QUOTE,
  type OverlapFinder,
  overlapFinder,
  sizeOf,
  totalSize,
  type WordSpan,
} from "./spans.js";
import type { Tiling } from "./tiles.js";
import type { Words } from "./words.js";

/** A run this long may be a quotation, whose ends are to be exact. */
const QUOTE_WORDS = 8;
/** One run follows another if at most this many words lie between them, in both texts. */
const MAX_SKIP = 3;
/** What must lie beyond a long quotation for the passage to go on; a shorter one needs less, in proportion. */
const MIN_MATCHED_SHARE = 0.3;
const MIN_MATCHED_WORDS = 3;
const MIN_EVIDENCE = 3.5;
const EVIDENCE_BY_WORD = 0.2;

function verbatimRuns(record: Words, source: Words, { area, places }: Tiling, span: WordSpan): WordSpan[] {
  const runs: WordSpan[] = [];
  for (let word = span.first; word < span.end; word++) {
    const place = places[word];
    if (place < span.sourceFirst || place >= span.sourceEnd) continue;
    if (record.hashes[area.first + word] !== source.hashes[area.sourceFirst + place]) continue;
    const last = runs.at(-1);
    if (last?.end === word && last.sourceEnd === place) {
      last.end++;
      last.sourceEnd++;
    } else runs.push({ first: word, end: word + 1, sourceFirst: place, sourceEnd: place + 1 });
  }
  return runs;
}

function follows(before: WordSpan | undefined, after: WordSpan | undefined): boolean {
  if (!before || !after) return false;
  const skipped = after.sourceFirst - before.sourceEnd;
  return skipped >= 0 && skipped <= MAX_SKIP && after.first - before.end <= MAX_SKIP;
}

/** Whether the runs cover too little of some words to show that they were copied. */
function isSparse(runs: WordSpan[], words: number): boolean {
  return totalSize(runs) < MIN_MATCHED_SHARE * words;
}

/** Whether the words beyond a quotation, taken outwards, match better than an unrelated neighbourhood would. */
function continues(quote: WordSpan, gains: Float32Array, runs: WordSpan[]): boolean {
  let sum = 0;
  let peak = 0;
  for (const gain of gains) {
    sum += gain;
    peak = Math.max(peak, sum);
  }
  const scale = Math.min(1, sizeOf(quote) / LONG_QUOTE);
  const matched = totalSize(runs);
  return (
    !isSparse(runs, gains.length) &&
    matched >= MIN_MATCHED_WORDS * scale &&
    peak + EVIDENCE_BY_WORD * matched >= MIN_EVIDENCE * scale
  );
}

/** The series of runs that follow each other so closely that they are a lightly edited quotation. */
function closeCopies(runs: WordSpan[]): WordSpan[] {
  const series: WordSpan[][] = [];
  for (const [at, run] of runs.entries()) {
    if (follows(runs[at - 1], run)) series[series.length - 1].push(run);
    else series.push([run]);
  }
  return series.flatMap((members) => {
    const { end, sourceEnd } = members[members.length - 1];
    const whole = { ...members[0], end, sourceEnd };
    return isDense(whole, totalSize(members)) ? [whole] : members;
  });
}

/** Where only stray matches or a sentence break lie beyond the outermost quotation, the span ends with that. */
function trim(span: WordSpan, candidates: WordSpan[], runs: WordSpan[], gains: Float32Array): WordSpan {
  const quoteWords = Math.min(QUOTE_WORDS, 0.8 * totalSize(runs));
  const quotes = candidates.filter((quote) => sizeOf(quote) >= quoteWords);
  if (quotes.length === 0) return span;
  const [head, tail] = [quotes[0], quotes[quotes.length - 1]];
  const runsIn = overlapFinder(runs);
  const keepsHead = continues(head, gains.slice(span.first, head.first).reverse(), runsIn(0, head.first));
  const keepsTail = continues(tail, gains.subarray(tail.end, span.end), runsIn(tail.end, span.end));
  const first = keepsHead ? span.first : head.first;
  const end = keepsTail ? span.end : tail.end;
  const kept = runsIn(first, end);
  const sourceFirst = keepsHead
    ? span.sourceFirst
    : kept.reduce((low, run) => Math.min(low, run.sourceFirst), Infinity);
  const sourceEnd = keepsTail ? span.sourceEnd : kept.reduce((high, run) => Math.max(high, run.sourceEnd), 0);
  return { first, end, sourceFirst, sourceEnd };
}

/** Divides a span wherever unrelated text stands between two long quotations. */
function separate(span: WordSpan, quotes: WordSpan[], runsIn: OverlapFinder<WordSpan>): WordSpan[] {
  const parts = [{ ...span }];
  for (let next = 1; next < quotes.length; next++) {
    const from = quotes[next - 1].end;
    const to = quotes[next].first;
    if (to - from <= MAX_GAP_AT_QUOTE || !isSparse(runsIn(from, to), to - from)) continue;
    parts[parts.length - 1].end = from;
    parts.push({ ...span, first: to });
  }
  return parts;
}

/** The pieces in a span of a tiled area, given the gains of the area's words. Positions count from its start. */
export function settleEnds(
  record: Words,
  source: Words,
  tiling: Tiling,
  span: WordSpan,
  gains: Float32Array,
): AlignedPiece[] {
  const runs = verbatimRuns(record, source, tiling, span).filter(
    (run, at, all) => sizeOf(run) > 1 || follows(all[at - 1], run) || follows(run, all[at + 1]),
  );
  if (runs.length === 0) return [];
  const runsIn = overlapFinder(runs);
  const within = ({ first, end }: WordSpan): WordSpan[] => runsIn(first, end);
  const longQuotes = runs.filter((run) => sizeOf(run) >= LONG_QUOTE);
  return separate(span, longQuotes, runsIn).map((part) => {
    const edited = trim(part, closeCopies(within(part)), within(part), gains);
    const tight = trim(edited, within(edited), within(edited), gains);
    const score = gains.subarray(tight.first, tight.end).reduce((sum, gain) => sum + gain, 0);
    const kept = within(tight);
    return { ...tight, score, matchedWords: totalSize(kept), longestRun: longestOf(kept) };
  });
}
