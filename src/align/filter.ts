import type { SeedChain } from "./chains.js";
import { type AlignedPiece, DENSE_SHARE, isDense, sizeOf } from "./spans.js";
import { breakBonuses } from "./stretches.js";
import type { Words } from "./words.js";

/** The default for the shortest run that counts: the fewest words for two sentences, and the most for long texts. */
const FEWEST_WORDS = 8;
const MOST_WORDS = 20;
/** The share of a text that must match for it to be mostly copied, however short it is. */
const MOSTLY = 0.7;
const SHORT_TEXT_WORDS = 600;
const PROMISING_SCORE = 6;
const EDITED_SENTENCE_SCORE = 5;
/** What a freely reworded passage needs, since texts on one topic share names and terms too. */
const REWORDED = { score: 9, words: 28, matchedWords: 12, matchedShare: 0.2 };

/** The more text there is, the more stock phrases two texts share, so the longer a run must be to count. */
function defaultMinRun(record: Words, source: Words): number {
  const length = Math.max(record.length, source.length);
  return Math.max(FEWEST_WORDS, Math.min(MOST_WORDS, Math.floor(2.5 * Math.log2(length / FEWEST_WORDS))));
}

/** The number of words from which an isolated run is a passage. */
export function shortestRun(record: Words, source: Words, minRun = defaultMinRun(record, source)): number {
  const shorter = Math.min(record.length, source.length);
  const longer = Math.max(record.length, source.length);
  // Under five words, a text is a phrase that any longer one may hold.
  return Math.min(
    minRun,
    Math.ceil(MOSTLY * longer),
    Math.max(5, Math.ceil(MOSTLY * record.length)),
    Math.max(FEWEST_WORDS, shorter),
  );
}

/** Whether a chain is worth tiling: it scores well, or enough of it is in order for a lightly edited run. */
export function isPromising({ words, places, score }: SeedChain, minRun: number): boolean {
  if (score >= PROMISING_SCORE) return true;
  const needed = DENSE_SHARE * Math.min(minRun, FEWEST_WORDS);
  let streak = 1;
  for (let link = 1; link < words.length && streak < needed; link++) {
    const step = places[link] - places[link - 1];
    streak = step > 0 && step <= 4 && words[link] - words[link - 1] <= 4 ? streak + 1 : 1;
  }
  return streak >= needed;
}

function isCloseCopy(piece: AlignedPiece, minRun: number): boolean {
  return piece.longestRun >= minRun || (piece.matchedWords >= minRun && isDense(piece, piece.matchedWords));
}

function holdsSentence(words: Words, first: number, end: number): boolean {
  const breaks = breakBonuses(words, first, end, { sentence: 1, line: 1 });
  return breaks.lastIndexOf(1) - breaks.indexOf(1) >= FEWEST_WORDS;
}

/** Between short texts, a shared sentence is worth showing even if a phrase of its length is not. */
export function isSharedSentence(record: Words, source: Words, piece: AlignedPiece): boolean {
  if (Math.max(record.length, source.length) > SHORT_TEXT_WORDS || !isCloseCopy(piece, FEWEST_WORDS)) return false;
  if (piece.longestRun < FEWEST_WORDS && piece.score < EDITED_SENTENCE_SCORE) return false;
  return holdsSentence(record, piece.first, piece.end) || holdsSentence(source, piece.sourceFirst, piece.sourceEnd);
}

export function isConvincing(record: Words, piece: AlignedPiece, minRun: number): boolean {
  const { score, matchedWords } = piece;
  if (isCloseCopy(piece, minRun) || matchedWords >= Math.max(FEWEST_WORDS, 0.6 * record.length)) return true;
  const size = sizeOf(piece);
  if (score < REWORDED.score || size < Math.min(REWORDED.words, MOSTLY * record.length)) return false;
  return matchedWords >= Math.max(REWORDED.matchedWords, REWORDED.matchedShare * size);
}
