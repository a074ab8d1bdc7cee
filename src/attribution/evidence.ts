import { align, type Passage } from "../align/align.js";
import { sliceWords } from "../align/words.js";
import { coveredLength, gapsIn, mergeSpans, type Span, shifted, spanLength } from "../text/spans.js";
import type { SearchSettings, SourceText, SplitRecord } from "./collection.js";

/** A longer record is aligned only around the windows that matched, or a book would cost its length for each source. */
const WHOLE_RECORD_WORDS = 10_000;
const MARGIN_WORDS = 1000;

/** A passage of a record with the source that holds it. */
export interface Evidence extends Passage {
  source: SourceText;
  /** How many documents hold it, its source included. */
  holders?: number;
}

/** How many words of the record lie in some of the passages. */
export function wordsCovered(passages: Passage[]): number {
  return coveredLength(passages.map(({ words }) => words));
}

/** The words that count as reused: of a reworded passage or a summary, only its shared runs. */
export function wordsShared(passages: Passage[]): number {
  return coveredLength(passages.flatMap(({ shared, words }) => shared ?? words));
}

export function isCopy(text: string, source: SourceText): boolean {
  return source.length === source.text.length && source.text.trim() === text.trim();
}

/** The whole of a record that equals its source. It needs no alignment, and may have no words. */
export function wholeCopy({ text, words }: SplitRecord, source: SourceText): Evidence {
  const start = text.length - text.trimStart().length;
  return {
    source,
    start,
    end: start + text.trim().length,
    sourceStart: source.text.length - source.text.trimStart().length,
    sourceEnd: source.text.trimEnd().length,
    words: { start: 0, end: words.length },
    sourceWords: { start: 0, end: source.words.length },
    matchedWords: words.length,
    longestRun: words.length,
    kind: "verbatim",
  };
}

/** Aligns the countable words of a record with a source, which the searches for some `windows` of it have found. */
export function alignWith(
  { words, countable }: SplitRecord,
  windows: Span[],
  source: SourceText,
  { strict, minRun }: SearchSettings,
): Evidence[] {
  const options = strict ? { strictRun: minRun } : { minRun };
  const near = windows.map(({ start, end }) => ({ start: start - MARGIN_WORDS, end: end + MARGIN_WORDS }));
  const far = words.length <= WHOLE_RECORD_WORDS ? [] : gapsIn({ start: 0, end: words.length }, mergeSpans(near));
  const parts = countable
    .flatMap((span) => gapsIn(span, far))
    // By itself, a few words between two quotations would pass for a short text that is mostly copied.
    .filter((part) => spanLength(part) >= Math.min(minRun, words.length));
  return parts.flatMap(({ start, end }) =>
    align(sliceWords(words, start, end), source.words, options).map((passage) => ({
      ...passage,
      source,
      words: shifted(passage.words, start),
      shared: passage.shared?.map((run) => shifted(run, start)),
    })),
  );
}
