import * as characters from "./characters.js";
import { KeyIndex } from "./key-index.js";
import type { Terms, Words } from "./words.js";

// Local for speed, as in words.ts.
const { DIGIT, classify, HASH_SEED, KIND_BITS, KIND_MASK, mix, UNSPACED } = characters;

/** A word that weighs less than this is evidence only beside other matches. */
export const DISTINCTIVE_WEIGHT = 0.2;

const STEM_LETTERS = 5;
/** Common words are short in every language, so length stands in for a frequency that one text cannot show. */
const WEIGHT_BY_LENGTH = [0, 0.15, 0.15, 0.4, 0.75, 0.85];
const NUMBER_WEIGHT = 0.8;
/** A word's weight is halved when it recurs about once in this many words. */
const HALVING_INTERVAL = 100;
/** Added to a text's length, so that one repeat in a short text does not make a word common. */
const PRIOR_WORDS = 300;
/** The mean weight that ordinary prose gains from chance matches stays below this. */
const USUAL_CHANCE = 0.1;
const FIRST_KATAKANA = 0x30a0;
const FIRST_HAN = 0x3400;
const FIRST_SURROGATE = 0xd800;
const FIRST_AFTER_SURROGATES = 0xe000;

/** A word's weight by its form alone. A character for a syllable or a meaning says as much as several letters. */
export function weightByForm(text: string, start: number, end: number): number {
  if ((classify(text.charCodeAt(end - 1)) & KIND_MASK) === DIGIT) return NUMBER_WEIGHT;
  let letters = end - start;
  for (let at = start; at < end && letters < WEIGHT_BY_LENGTH.length; at++) {
    const unit = text.charCodeAt(at);
    if (unit >= FIRST_HAN) letters += unit >= FIRST_SURROGATE && unit < FIRST_AFTER_SURROGATES ? 0.5 : 2;
    else if (unit >= FIRST_KATAKANA) letters += 0.5;
  }
  return WEIGHT_BY_LENGTH[Math.floor(letters)] ?? 1;
}

/** The hash of a word's first letters, without a final "s". */
function stemOf(text: string, start: number, end: number, hash: number): number {
  const singularEnd = end - start > 3 && text.charCodeAt(end - 1) === 0x73 ? end - 1 : end;
  const stemEnd = Math.min(start + STEM_LETTERS, singularEnd);
  if (stemEnd === end) return hash;
  let stem = HASH_SEED;
  for (let at = start; at < stemEnd; at++) stem = mix(stem, classify(text.charCodeAt(at)) >> KIND_BITS);
  return stem;
}

/** Sets each word's stem, and the weight that it has by its form alone. */
function readWords({ text, length, starts, ends, hashes }: Words, stems: Int32Array, weights: Float32Array): void {
  for (let word = 0; word < length; word++) {
    const start = starts[word];
    const end = ends[word];
    const initial = text.charCodeAt(start);
    const isWhole =
      initial >= FIRST_SURROGATE ||
      (classify(initial) & KIND_MASK) === UNSPACED ||
      (classify(text.charCodeAt(end - 1)) & KIND_MASK) === DIGIT;
    stems[word] = isWhole ? hashes[word] : stemOf(text, start, end, hashes[word]);
    weights[word] = weightByForm(text, start, end);
  }
}

/** Counts the stems, and lowers the weights of words that would meet their like by chance. */
function discountCommon({ index, counts, weights }: Terms): void {
  const { length } = counts;
  const expectedPerRepeat = HALVING_INTERVAL / (length + PRIOR_WORDS);
  let chance = 0;
  for (let word = 0; word < length; word++) {
    if (counts[word] > 0) continue;
    let count = 1;
    for (let place = index.next(word); place >= 0; place = index.next(place)) count++;
    counts[word] = count;
    if (count === 1) continue;
    const expected = expectedPerRepeat * (count - 1);
    const factor = 1 / (1 + expected);
    for (let place = word; place >= 0; place = index.next(place)) {
      counts[place] = count;
      weights[place] *= factor;
      chance += weights[place] * Math.min(1, expected);
    }
  }
  // With a small vocabulary, even the rarer words meet by chance.
  const discount = (USUAL_CHANCE * length) / chance;
  if (discount < 1) for (let word = 0; word < length; word++) weights[word] *= discount;
}

export function termsOf(words: Words): Terms {
  if (words.cache.terms) return words.cache.terms;
  const { length } = words;
  const index = new KeyIndex(length);
  const buffer = new ArrayBuffer(8 * length);
  const counts = new Int32Array(buffer, 0, length);
  const terms = { stems: index.keys, index, counts, weights: new Float32Array(buffer, 4 * length, length) };
  readWords(words.folded ?? words, terms.stems, terms.weights);
  index.link();
  discountCommon(terms);
  words.cache.terms = terms;
  return terms;
}

/** How many of the two words beside a match also match. */
export function matchingNeighbours(ours: Int32Array, word: number, theirs: Int32Array, place: number): number {
  const before = word > 0 && place > 0 && ours[word - 1] === theirs[place - 1];
  const after = word + 1 < ours.length && place + 1 < theirs.length && ours[word + 1] === theirs[place + 1];
  return (before ? 1 : 0) + (after ? 1 : 0);
}
