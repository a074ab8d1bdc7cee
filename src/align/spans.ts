import { countBelow } from "../core/sorted.js";

/**
 * A range of the record's words and one of the source's, ends exclusive. Throughout the aligner, a `word` is a position
 * in the record and a `place` is one in the source.
 */
export interface WordSpan {
  first: number;
  end: number;
  sourceFirst: number;
  sourceEnd: number;
}

/** A possible passage, with the evidence for it. A matching rare word adds about 1 to its score. */
export interface AlignedPiece extends WordSpan {
  score: number;
  matchedWords: number;
  longestRun: number;
  /** Three characters in four match, whatever the words. */
  isCloseByCharacters?: boolean;
  /** Only a summary has them: the runs that it shares with the source. */
  shared?: WordSpan[];
}

/** A run this long is surely a quotation. */
export const LONG_QUOTE = 20;
/** The most unmatched words that join a long quotation to the rest of a passage. */
export const MAX_GAP_AT_QUOTE = 10;
/** The share of its words that a lightly edited copy keeps. */
export const DENSE_SHARE = 0.75;

export function sizeOf(span: WordSpan): number {
  return span.end - span.first;
}

export function totalSize(spans: WordSpan[]): number {
  return spans.reduce((sum, span) => sum + sizeOf(span), 0);
}

export function longestOf(spans: WordSpan[]): number {
  return spans.reduce((most, span) => Math.max(most, sizeOf(span)), 0);
}

export function byFirst(a: WordSpan, b: WordSpan): number {
  return a.first - b.first;
}

export function isVerbatim(piece: AlignedPiece): boolean {
  return piece.longestRun === sizeOf(piece) && piece.longestRun === piece.sourceEnd - piece.sourceFirst;
}

/** Whether so many matched words make a span no more than lightly edited. */
export function isDense(span: WordSpan, matchedWords: number): boolean {
  return matchedWords >= DENSE_SHARE * Math.max(sizeOf(span), span.sourceEnd - span.sourceFirst);
}

export function verbatimPiece({ first, end, sourceFirst, sourceEnd }: WordSpan): AlignedPiece {
  const size = end - first;
  return { first, end, sourceFirst, sourceEnd, score: size / 2, matchedWords: size, longestRun: size };
}

/** Gives the spans of a list that overlap a range of the record. */
export type OverlapFinder<Item> = (first: number, end: number) => Item[];

/** The starts and the ends of the spans must both rise. */
export function overlapFinder<Item extends WordSpan>(spans: Item[]): OverlapFinder<Item> {
  const ends = spans.map((span) => span.end);
  return (first, end) => {
    const from = countBelow(ends, first + 1);
    let to = from;
    while (to < spans.length && spans[to].first < end) to++;
    return spans.slice(from, to);
  };
}

/** Widens a range of the record so that it cuts none of the spans that overlap it. */
export function widened(first: number, end: number, overlapping: WordSpan[]): [first: number, end: number] {
  return [Math.min(first, overlapping[0]?.first ?? first), Math.max(end, overlapping.at(-1)?.end ?? end)];
}

/** Puts `better` pieces in place of those that they overlap. */
export function replaceOverlapped(pieces: AlignedPiece[], better: AlignedPiece[]): AlignedPiece[] {
  const betterIn = overlapFinder(better);
  return [...better, ...pieces.filter(({ first, end }) => betterIn(first, end).length === 0)].sort(byFirst);
}
