import type { SeedChain } from "./chains.js";
import { findPieces, MARGIN } from "./pieces.js";
import {
  type AlignedPiece,
  byFirst,
  LONG_QUOTE,
  MAX_GAP_AT_QUOTE,
  overlapFinder,
  verbatimPiece,
  type WordSpan,
} from "./spans.js";
import { tile } from "./tiles.js";
import type { Words } from "./words.js";

/** A chain can run through two copies of a passage, of which a tiling pairs only one. */
const ROUNDS = 2;
/** A piece with less of both is noise, unless it is most of the record. */
const MIN_SCORE = 3;
const MIN_MATCHED_WORDS = 6;

/** The parts of a chain that lie between the words already taken. */
function freeParts(chain: SeedChain, taken: Uint8Array): SeedChain[] {
  const parts: SeedChain[] = [];
  let isBroken = true;
  for (let word = chain.words[0], link = 0; link < chain.words.length; word++) {
    if (taken[word]) isBroken = true;
    if (word !== chain.words[link]) continue;
    if (!taken[word]) {
      if (isBroken) parts.push({ words: [], places: [], score: chain.score });
      isBroken = false;
      parts[parts.length - 1].words.push(word);
      parts[parts.length - 1].places.push(chain.places[link]);
    }
    link++;
  }
  return parts.filter(({ words }) => words.length >= 3);
}

function areaAround({ words, places }: SeedChain, taken: Uint8Array, sourceLength: number): WordSpan {
  const last = words[words.length - 1];
  let first = words[0];
  let end = last + 1;
  while (first > words[0] - MARGIN && taken[first - 1] === 0) first--;
  while (end <= last + MARGIN && taken[end] === 0) end++;
  const low = places.reduce((a, b) => Math.min(a, b));
  const high = places.reduce((a, b) => Math.max(a, b));
  return { first, end, sourceFirst: Math.max(0, low - MARGIN), sourceEnd: Math.min(sourceLength, high + 1 + MARGIN) };
}

/** Grows chains into pieces, in the record's order. A word of the record goes to the best chain that wants it. */
export function extendChains(record: Words, source: Words, chains: SeedChain[]): AlignedPiece[] {
  if (chains.length === 0) return [];
  const taken = new Uint8Array(record.length);
  const pieces: AlignedPiece[] = [];
  for (const chain of chains) {
    for (let round = 0; round < ROUNDS; round++) {
      const known = pieces.length;
      for (const part of freeParts(chain, taken)) {
        const tiling = tile(record, source, part, areaAround(part, taken, source.length));
        for (const piece of findPieces(record, source, tiling)) {
          if (piece.score < MIN_SCORE && piece.matchedWords < Math.min(MIN_MATCHED_WORDS, record.length / 2)) continue;
          taken.fill(1, piece.first, piece.end);
          pieces.push(piece);
        }
      }
      if (pieces.length === known) break;
    }
  }
  return pieces.sort(byFirst);
}

const MAX_GAP = 30;
const MAX_SOURCE_GAP = 40;
const MAX_SOURCE_GAP_AT_QUOTE = 20;

function belongTogether(before: AlignedPiece, after: AlignedPiece): boolean {
  const sourceGap = Math.max(after.sourceFirst - before.sourceEnd, before.sourceFirst - after.sourceEnd);
  const shorter = Math.min(before.sourceEnd - before.sourceFirst, after.sourceEnd - after.sourceFirst);
  const isRepeat = sourceGap < -shorter / 2;
  // Whoever copies word for word leaves no long stretch without a trace.
  const hasQuote = Math.max(before.longestRun, after.longestRun) >= LONG_QUOTE;
  return (
    !isRepeat &&
    after.first - before.end <= (hasQuote ? MAX_GAP_AT_QUOTE : MAX_GAP) &&
    sourceGap <= (hasQuote ? MAX_SOURCE_GAP_AT_QUOTE : MAX_SOURCE_GAP)
  );
}

/** Joins pieces, given in the record's order, that are neighbours in both texts. */
export function mergeNeighbours(pieces: AlignedPiece[]): AlignedPiece[] {
  const merged: AlignedPiece[] = [];
  for (let piece of pieces) {
    for (let last = merged.at(-1); last && belongTogether(last, piece); last = merged.at(-1)) {
      merged.pop();
      piece = {
        first: last.first,
        end: piece.end,
        sourceFirst: Math.min(last.sourceFirst, piece.sourceFirst),
        sourceEnd: Math.max(last.sourceEnd, piece.sourceEnd),
        score: last.score + piece.score,
        matchedWords: last.matchedWords + piece.matchedWords,
        longestRun: Math.max(last.longestRun, piece.longestRun),
      };
    }
    merged.push(piece);
  }
  return merged;
}

/** Adds what the pieces leave out of the runs, which in very repetitive text can be everything. */
export function addRuns(pieces: AlignedPiece[], runs: WordSpan[], minRun: number): AlignedPiece[] {
  const added: AlignedPiece[] = [];
  const add = (run: WordSpan, first: number, end: number): void => {
    if (end - first < minRun / 2) return;
    const shift = run.sourceFirst - run.first;
    added.push(verbatimPiece({ first, end, sourceFirst: first + shift, sourceEnd: end + shift }));
  };
  const piecesIn = overlapFinder(pieces);
  for (const run of runs) {
    let first = Math.max(run.first, added.at(-1)?.end ?? 0);
    for (const piece of piecesIn(first, run.end)) {
      add(run, first, piece.first);
      first = piece.end;
    }
    add(run, first, run.end);
  }
  return [...pieces, ...added].sort(byFirst);
}
