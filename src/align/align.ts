import type { Span } from "../text/spans.js";
import { findChains } from "./chains.js";
import { addRuns, extendChains, mergeNeighbours } from "./extend.js";
import { isConvincing, isPromising, isSharedSentence, shortestRun } from "./filter.js";
import { longestCover, sharedRuns } from "./runs.js";
import { type AlignedPiece, isDense, isVerbatim, verbatimPiece, type WordSpan } from "./spans.js";
import { addSummaries } from "./summaries.js";
import { addCloseCopies } from "./unspaced.js";
import { foldedText, sliceWords, type Words } from "./words.js";

export interface AlignOptions {
  /** Report the verbatim runs of at least this many words, and nothing else. */
  strictRun?: number;
  /** Report even an isolated verbatim or lightly edited run, if it has this many words. Default: 8 to 20, by length. */
  minRun?: number;
}

/** A stretch of the record that reuses the source. Offsets count UTF-16 units, and ends are exclusive. */
export interface Passage extends Span {
  sourceStart: number;
  sourceEnd: number;
  /** The same two stretches, counted in words. */
  words: Span;
  sourceWords: Span;
  /** How many of its words have a counterpart in order or in a shared run. */
  matchedWords: number;
  /** The longest verbatim run, in words. */
  longestRun: number;
  kind: PassageKind;
  /** Of a reworded passage or a summary, the runs of words that the source has too. Only they count as reused. */
  shared?: Span[];
}

/** From the surest. An edited passage keeps three words in four, and a summary is a guess. */
export type PassageKind = "verbatim" | "edited" | "reworded" | "summary";

/** Signs that change what a formula says. A hyphen is a minus only between spaces. */
const OPERATOR = /[\p{Sm}*/^%]|(?<=\s)[-–](?=\s+\d)/gu;

function operatorsIn(words: Words, start: number, end: number): string {
  return foldedText(words, { start, end }).match(OPERATOR)?.join("") ?? "";
}

function kindOf(record: Words, source: Words, piece: AlignedPiece): PassageKind {
  if (piece.shared) return "summary";
  if (piece.isCloseByCharacters) return "edited";
  if (!isVerbatim(piece)) return isDense(piece, piece.matchedWords) ? "edited" : "reworded";
  const ours = operatorsIn(record, piece.first, piece.end);
  return ours === operatorsIn(source, piece.sourceFirst, piece.sourceEnd) ? "verbatim" : "edited";
}

/** The length in words of the shared runs from which passages are grown. */
const SEED_RUN = 3;

function runsIn(record: Words, source: Words, { first, end, sourceFirst, sourceEnd }: WordSpan): Span[] {
  const runs = sharedRuns(sliceWords(record, first, end), sliceWords(source, sourceFirst, sourceEnd), SEED_RUN);
  return runs.map((run) => ({ start: first + run.first, end: first + run.end }));
}

function findCopies(record: Words, source: Words, runs: WordSpan[], wantedRun: number | undefined): AlignedPiece[] {
  const minRun = shortestRun(record, source, wantedRun);
  const chains = findChains(record, source, runs).filter((chain) => isPromising(chain, minRun));
  const pieces = mergeNeighbours(extendChains(record, source, chains)).filter(
    (piece) =>
      isConvincing(record, piece, minRun) || (wantedRun === undefined && isSharedSentence(record, source, piece)),
  );
  const longRuns = minRun < SEED_RUN || longestCover(runs) >= minRun ? sharedRuns(record, source, minRun) : [];
  return mergeNeighbours(addRuns(pieces, longRuns, minRun));
}

function findReuse(record: Words, source: Words, wantedRun: number | undefined): AlignedPiece[] {
  if (record.length === 0 || source.length === 0) return [];
  const runs = sharedRuns(record, source, SEED_RUN);
  let pieces = findCopies(record, source, runs, wantedRun);
  const [ours, theirs] = [record.byCharacter?.characters, source.byCharacter?.characters];
  if (ours && theirs) {
    const byCharacters = findCopies(ours, theirs, sharedRuns(ours, theirs, SEED_RUN), wantedRun);
    pieces = addCloseCopies(record, source, byCharacters, pieces, shortestRun(record, source, wantedRun));
  }
  return addSummaries(record, source, runs, pieces);
}

// Seed, extend, filter, as in Sanchez-Perez, Sidorov and Gelbukh 2014, "The winning approach to text alignment for text
// reuse detection at PAN 2014", but with words for seeds where they have sentences.
/** The passages of a record that reuse a source, sorted by start. Only strict runs can overlap each other. */
export function align(record: Words, source: Words, { strictRun, minRun }: AlignOptions = {}): Passage[] {
  const pieces = strictRun
    ? sharedRuns(record, source, strictRun).map(verbatimPiece)
    : findReuse(record, source, minRun);
  const kinds = pieces.map((piece) => kindOf(record, source, piece));
  return pieces.map((piece, i) => ({
    start: record.starts[piece.first],
    end: record.ends[piece.end - 1],
    sourceStart: source.starts[piece.sourceFirst],
    sourceEnd: source.ends[piece.sourceEnd - 1],
    words: { start: piece.first, end: piece.end },
    sourceWords: { start: piece.sourceFirst, end: piece.sourceEnd },
    matchedWords: piece.matchedWords,
    longestRun: piece.longestRun,
    kind: kinds[i],
    shared:
      kinds[i] === "reworded"
        ? runsIn(record, source, piece)
        : piece.shared?.map(({ first, end }) => ({ start: first, end })),
  }));
}
