/** Phrases of a fixed number of words, however many tokens that takes in their script, and their keys. */
import * as tokens from "../analysis/word-hashes.js";

// V8 folds local constants into a hot loop, but loads an imported one each time.
const { NUMERIC, TOKEN_KIND, WEIGHTS, WORD_WEIGHT } = tokens;

/** The words of the phrases by which an item is looked up. */
export const SEED_WORDS = 4;
/** Set in the key of a phrase that holds a number. */
export const HAS_NUMBER = 1;

/** The end of the phrase that begins at `first`, or more than the length if the text ends too soon. */
export function phraseEnd(hashes: Int32Array, first: number, words: number): number {
  let end = first;
  for (let missing = words * WORD_WEIGHT; missing > 0 && end <= hashes.length; end++)
    missing -= WEIGHTS[hashes[end] & TOKEN_KIND];
  return end;
}

/** The key of the phrase that begins at `first`, or 0 if the text ends too soon. */
export function phraseKey(hashes: Int32Array, first: number, words: number): number {
  let key = 0;
  let flag = 0;
  for (let at = first, missing = words * WORD_WEIGHT; missing > 0; at++) {
    if (at === hashes.length) return 0;
    const hash = hashes[at];
    key = Math.imul(((key << 5) | (key >>> 27)) ^ hash, 0x9e3779b1);
    if ((hash & TOKEN_KIND) === NUMERIC) flag = HAS_NUMBER;
    missing -= WEIGHTS[hash & TOKEN_KIND];
  }
  return (key & ~HAS_NUMBER) | flag || 2;
}

/** The keys of all phrases of a text, by their first tokens. */
export function phraseKeys(hashes: Int32Array, words: number): number[] {
  const keys: number[] = [];
  for (let key = phraseKey(hashes, 0, words); key !== 0; key = phraseKey(hashes, keys.length, words)) keys.push(key);
  return keys;
}

/** Counts keys up to 255 in a byte each. Keys may share one, so a count can be a little too high. */
export class PhraseCounts {
  /** The top bits of a key that choose its byte. There are eight bytes for each expected key, within bounds. */
  readonly bits: number;
  readonly #counts: Uint8ClampedArray;

  constructor(expectedKeys: number) {
    this.bits = Math.min(28, Math.max(18, Math.ceil(Math.log2(8 * expectedKeys + 1))));
    this.#counts = new Uint8ClampedArray(2 ** this.bits);
  }

  add(key: number): void {
    this.#counts[key >>> (32 - this.bits)]++;
  }

  of(key: number): number {
    return this.#counts[key >>> (32 - this.bits)];
  }
}
