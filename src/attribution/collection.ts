import type { Words } from "../align/words.js";
import type { Hit } from "../cluster/search.js";
import type { PageOrLine } from "../text/places.js";

/** A longer record is searched more deeply, which would flood a short one with chance matches. */
export const LONG_RECORD_WORDS = 600;

/** How many tokens the engine makes of a text, for which a character of a script without spaces is one. */
export function tokenCount({ tokensAWord = 1, length }: Words): number {
  return length * tokensAWord;
}

/** A document of the index, or the stretch of a long one that a search pointed to. */
export interface SourceText {
  /** Tells documents apart, which their ids need not. */
  key: string;
  id: string;
  index: string;
  /** The input file that it came from. */
  file?: string;
  words: Words;
  /** The original of `words.text`, in which markup may have been blanked. */
  text: string;
  /** Where the stretch starts in the document, in code points. */
  offset: number;
  /** Its page or line there, if it is only a stretch. */
  place?: PageOrLine;
  /** Of the whole document, in UTF-16 units. */
  length: number;
}

/** A text to examine. */
export interface Subject {
  text: string;
  /** The ids of hits that do not count, because they are the text itself. */
  own: string[];
}

/** A range of a record's words. */
export interface Window {
  first: number;
  end: number;
}

/** An index as `vet` sees it: one that esdedup made, or any other. */
export interface Collection {
  /** Changes when the documents do, as far as that can be seen. */
  identity: unknown;
  /** What a search must return of each hit. */
  fields: string[] | true;
  /** The order among equally good hits, and of a sample. */
  order: object[];
  split(text: string): Words;
  textOf(hit: Hit<unknown>): string;
  /** For each window of a record, the documents that may share a passage with it. */
  queries(windows: [Words, Window][]): Promise<object[]>;
  /** The documents that hold a good part of a short passage. */
  holdersQuery(record: Words, window: Window): object;
  documentOf(hit: Hit<unknown>): string;
  /** The stretches of one document that its hits point to. */
  sourcesOf(hits: Hit<unknown>[]): Promise<SourceText[]>;
  /** For each text, a document that equals it. Searches find copies too, but not of the shortest texts. */
  copiesOf?(subjects: Subject[]): Promise<(SourceText | undefined)[]>;
  /** The hits that are the indexed copy of a record. */
  hitsOf(id: string, text: string): string[];
}

export interface SearchSettings {
  /** The shortest shared run, in words. */
  minRun: number;
  strict: boolean;
  /** How many the index holds. */
  documents: number;
}

export function without(ids: string[], query: object): object {
  return ids.length > 0 ? { bool: { must: query, must_not: { ids: { values: ids } } } } : query;
}

/** As it is searched for, which is folded. */
export function textIn(words: Words, { first, end }: Window): string {
  const { text, starts, ends } = words.folded ?? words;
  return text.slice(starts[first], ends[end - 1]);
}

/** Ranges that touch or overlap become one. */
export function mergeRanges(ranges: Window[]): Window[] {
  const merged: Window[] = [];
  for (const { first, end } of ranges.toSorted((a, b) => a.first - b.first)) {
    const last = merged.at(-1);
    if (last && first <= last.end) last.end = Math.max(last.end, end);
    else merged.push({ first, end });
  }
  return merged;
}

export function coveredLength(ranges: Window[]): number {
  return mergeRanges(ranges).reduce((sum, { first, end }) => sum + end - first, 0);
}

/** The parts of a range that none of the merged `covered` ranges reaches. */
export function gapsIn(range: Window, covered: Window[]): Window[] {
  const gaps: Window[] = [];
  let first = range.first;
  for (const cover of covered) {
    if (cover.first >= range.end) break;
    if (cover.first > first) gaps.push({ first, end: cover.first });
    first = Math.max(first, cover.end);
  }
  return first < range.end ? [...gaps, { first, end: range.end }] : gaps;
}

/** Windows of about equal size, at most `size` long, of which some one holds every run of `run` words. */
export function windowsOver({ first, end }: Window, size: number, run: number): Window[] {
  const overlap = run - 1;
  const count = Math.max(1, Math.ceil((end - first - overlap) / (size - overlap)));
  const step = Math.ceil((end - first - overlap) / count);
  return Array.from({ length: count }, (_, i) => ({
    first: first + i * step,
    end: count === 1 ? end : Math.min(end, first + (i + 1) * step + overlap),
  }));
}
