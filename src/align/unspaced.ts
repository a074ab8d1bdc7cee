import { countBelow } from "../core/sorted.js";
import { unspacedWords } from "../text/unspaced.js";
import { classify, HASH_SEED, KIND_BITS, KIND_MASK, mix, UNSPACED } from "./characters.js";
import { type AlignedPiece, byFirst, overlapping, sizeOf } from "./spans.js";
import { sliceWords, type Words } from "./words.js";

/** A close copy by characters must be longer than one by words, since endings and particles match too. */
const LONGER = 1.5;
/** Tokens a word. A text with fewer only mentions such words. */
const PARTLY_UNSPACED = 1.05;
const DENSE = 0.75;

/** The same text with a word for each character, and the first of those for each of its own words. */
function spell({ text, length, starts, ends }: Words): { characters: Words; firsts: Uint32Array } {
  const firsts = new Uint32Array(length + 1);
  const places: number[] = [];
  for (let word = 0; word < length; word++) {
    for (let at = starts[word]; at < ends[word]; at++) places.push(at);
    firsts[word + 1] = places.length;
  }
  const hashes = Int32Array.from(places, (at) => mix(HASH_SEED, classify(text.charCodeAt(at)) >> KIND_BITS));
  const [from, to] = [Uint32Array.from(places), Uint32Array.from(places, (at) => at + 1)];
  const cache = { terms: undefined, grams: undefined };
  return { characters: { text, length: places.length, starts: from, ends: to, hashes, cache }, firsts };
}

/** Joins the characters of scripts without spaces into words, so that a count of words means the same in any language. */
export function withWholeWords(tokens: Words): Words {
  const { text, length, starts, ends, hashes } = tokens;
  if (Buffer.byteLength(text) === text.length) return tokens;
  const continues = new Uint8Array(text.length);
  for (const { start, end } of unspacedWords(text)) continues.fill(1, start + 1, end);
  let count = 0;
  for (let at = 0; at < length; at++) {
    const isUnspaced = (classify(text.codePointAt(starts[at]) as number) & KIND_MASK) === UNSPACED;
    if (count > 0 && isUnspaced && continues[starts[at]])
      hashes[count - 1] = mix(mix(0, hashes[count - 1]), hashes[at]);
    else [starts[count], hashes[count++]] = [starts[at], hashes[at]];
    ends[count - 1] = ends[at];
  }
  if (count === length) return tokens;
  const words = { ...sliceWords(tokens, 0, count), tokensAWord: length / count };
  return words.tokensAWord < PARTLY_UNSPACED ? words : { ...words, spelling: spell(words) };
}

function wordAt({ spelling }: Words, character: number): number {
  return countBelow(spelling?.firsts ?? [], character + 1) - 1;
}

/**
 * One changed character makes a dictionary cut its neighbourhood otherwise, which can hide a close copy from words. So the
 * close copies among the pieces that were found by characters are added, in place of what words made of them.
 */
export function addCloseCopies(
  record: Words,
  source: Words,
  byCharacters: AlignedPiece[],
  pieces: AlignedPiece[],
  minRun: number,
): AlignedPiece[] {
  const copies: AlignedPiece[] = [];
  for (const piece of byCharacters.filter((one) => one.matchedWords >= DENSE * sizeOf(one))) {
    const [first, end] = [wordAt(record, piece.first), wordAt(record, piece.end - 1) + 1];
    const inside = overlapping(pieces, first, end);
    const inWords = (characters: number): number => Math.floor((characters * (end - first)) / sizeOf(piece));
    const known = inside.reduce((sum, { matchedWords }) => sum + matchedWords, 0);
    // Its ends may reach into one more word each, which says nothing.
    if (end - first < LONGER * minRun || inWords(piece.matchedWords) <= known + 2) continue;
    const span = { first: Math.min(first, inside[0]?.first ?? first), end: Math.max(end, inside.at(-1)?.end ?? end) };
    if (span.first < (copies.at(-1)?.end ?? 0)) continue;
    copies.push({
      ...span,
      sourceFirst: wordAt(source, piece.sourceFirst),
      sourceEnd: wordAt(source, piece.sourceEnd - 1) + 1,
      score: piece.score,
      isCloseByCharacters: true,
      matchedWords: inWords(piece.matchedWords),
      longestRun: inWords(piece.longestRun),
    });
  }
  return [...copies, ...pieces.filter(({ first, end }) => overlapping(copies, first, end).length === 0)].sort(byFirst);
}
