import { countBelow } from "../core/sorted.js";
import { isAscii } from "../text/code-points.js";
import { unspacedWords } from "../text/unspaced.js";
import { classify, HASH_SEED, KIND_BITS, KIND_MASK, mix, UNSPACED } from "./characters.js";
import { type AlignedPiece, DENSE_SHARE, overlapFinder, replaceOverlapped, sizeOf, widened } from "./spans.js";
import { sliceWords, type Words } from "./words.js";

/** A close copy by characters must be longer than one by words, since endings and particles match too. */
const LONGER = 1.5;
/** With fewer tokens per word than this, a text only mentions a few words of a script without spaces. */
const PARTLY_UNSPACED = 1.05;

function splitCharacters({ text, length, starts, ends }: Words): Words["byCharacter"] {
  const firsts = new Uint32Array(length + 1);
  const offsets: number[] = [];
  for (let word = 0; word < length; word++) {
    for (let at = starts[word]; at < ends[word]; at++) offsets.push(at);
    firsts[word + 1] = offsets.length;
  }
  const hashes = Int32Array.from(offsets, (at) => mix(HASH_SEED, classify(text.charCodeAt(at)) >> KIND_BITS));
  const [from, to] = [Uint32Array.from(offsets), Uint32Array.from(offsets, (at) => at + 1)];
  const cache = { terms: undefined, grams: undefined };
  return { characters: { text, length: offsets.length, starts: from, ends: to, hashes, cache }, firsts };
}

/** Joins the characters of scripts without spaces into words, so that a count of words means the same in any language. */
export function withWholeWords(tokens: Words): Words {
  const { text, length, starts, ends, hashes } = tokens;
  if (isAscii(text)) return tokens;
  const continues = new Uint8Array(text.length);
  for (const { start, end } of unspacedWords(text)) continues.fill(1, start + 1, end);
  let count = 0;
  for (let at = 0; at < length; at++) {
    const isUnspaced = (classify(text.codePointAt(starts[at]) as number) & KIND_MASK) === UNSPACED;
    if (count > 0 && isUnspaced && continues[starts[at]]) {
      hashes[count - 1] = mix(mix(0, hashes[count - 1]), hashes[at]);
    } else {
      starts[count] = starts[at];
      hashes[count] = hashes[at];
      count++;
    }
    ends[count - 1] = ends[at];
  }
  if (count === length) return tokens;
  const words = { ...sliceWords(tokens, 0, count), tokensPerWord: length / count };
  return words.tokensPerWord < PARTLY_UNSPACED ? words : { ...words, byCharacter: splitCharacters(words) };
}

function wordAt({ byCharacter }: Words, character: number): number {
  return countBelow(byCharacter?.firsts ?? [], character + 1) - 1;
}

/**
 * One changed character can move the dictionary's cuts around it, and so hide a close copy from an alignment by words.
 * The close copies that an alignment by characters found therefore replace the pieces that they overlap.
 */
export function addCloseCopies(
  record: Words,
  source: Words,
  byCharacters: AlignedPiece[],
  pieces: AlignedPiece[],
  minRun: number,
): AlignedPiece[] {
  const copies: AlignedPiece[] = [];
  const piecesIn = overlapFinder(pieces);
  for (const piece of byCharacters.filter((one) => one.matchedWords >= DENSE_SHARE * sizeOf(one))) {
    const [first, end] = [wordAt(record, piece.first), wordAt(record, piece.end - 1) + 1];
    const inside = piecesIn(first, end);
    const inWords = (characters: number): number => Math.floor((characters * (end - first)) / sizeOf(piece));
    const known = inside.reduce((sum, { matchedWords }) => sum + matchedWords, 0);
    // A gain of two words shows nothing, since each end may reach into one more word.
    if (end - first < LONGER * minRun || inWords(piece.matchedWords) <= known + 2) continue;
    const [from, to] = widened(first, end, inside);
    if (from < (copies.at(-1)?.end ?? 0)) continue;
    copies.push({
      first: from,
      end: to,
      sourceFirst: wordAt(source, piece.sourceFirst),
      sourceEnd: wordAt(source, piece.sourceEnd - 1) + 1,
      score: piece.score,
      isCloseByCharacters: true,
      matchedWords: inWords(piece.matchedWords),
      longestRun: inWords(piece.longestRun),
    });
  }
  return replaceOverlapped(pieces, copies);
}
