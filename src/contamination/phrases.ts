/** Phrases of four words, however many tokens that takes in their script, and their keys. */
import * as tokens from "../analysis/word-hashes.js";
import type { Wordings } from "./wordings.js";

// V8 folds local constants into a hot loop, but loads an imported one each time.
const { NUMERIC, TOKEN_KIND, WEIGHTS, WORD_WEIGHT } = tokens;

const PHRASE_WORDS = 4;
export const MOST_COUNTED = 255;
/** Set in the key of a phrase that holds a number. */
export const HAS_NUMBER = 1;

/** The end of the phrase that begins at `first`, or more than the length if the text ends too soon. */
export function phraseEnd(hashes: Int32Array, first: number, words = PHRASE_WORDS): number {
  let end = first;
  for (let missing = words * WORD_WEIGHT; missing > 0 && end <= hashes.length; end++)
    missing -= WEIGHTS[hashes[end] & TOKEN_KIND];
  return end;
}

/** The key of the phrase that begins at `first`, or 0 if the text ends too soon. */
export function phraseKey(hashes: Int32Array, first: number): number {
  let key = 0;
  let flag = 0;
  for (let at = first, missing = PHRASE_WORDS * WORD_WEIGHT; missing > 0; at++) {
    if (at === hashes.length) return 0;
    const hash = hashes[at];
    key = Math.imul(((key << 5) | (key >>> 27)) ^ hash, 0x9e3779b1);
    if ((hash & TOKEN_KIND) === NUMERIC) flag = HAS_NUMBER;
    missing -= WEIGHTS[hash & TOKEN_KIND];
  }
  return (key & ~HAS_NUMBER) | flag || 2;
}

/** Counts how many of some wordings have each phrase, with its numbers masked and with them as they are. */
export class PhraseCounts {
  /** A table with open addressing. */
  readonly #keys: Int32Array;
  readonly #counts: Uint8ClampedArray;

  constructor(wordings: Wordings, counted: number[]) {
    const slotsFor = (hashes: Int32Array): number => hashes.length * (hashes.some(tokens.isNumeric) ? 2.5 : 1.25);
    const size = counted.reduce((sum, wording) => sum + slotsFor(wordings.hashes(wording)), 1);
    this.#keys = new Int32Array(Math.ceil(size));
    this.#counts = new Uint8ClampedArray(this.#keys.length);
    const lastCounted = new Uint16Array(this.#keys.length);
    const add = (key: number, wording: number): void => {
      const slot = this.#slot(key);
      if (this.#keys[slot] === 0 || lastCounted[slot] !== (wording & 0xffff)) this.#counts[slot]++;
      this.#keys[slot] = key;
      lastCounted[slot] = wording;
    };
    for (const wording of counted) {
      const [hashes, exact] = [wordings.hashes(wording), wordings.exact(wording)];
      for (let at = 0, key = phraseKey(hashes, 0); key !== 0; key = phraseKey(hashes, ++at)) {
        add(key, wording);
        if (key & HAS_NUMBER) add(phraseKey(exact, at), wording);
      }
    }
  }

  /** At most `MOST_COUNTED`. */
  of(key: number): number {
    return this.#counts[this.#slot(key)];
  }

  /** For each token, the count of the commonest phrase in which it lies. A number is shared only by those with that very number. */
  sharers({ hashes, exact }: tokens.HashedWords): Uint8Array {
    const sharers = new Uint8Array(hashes.length).fill(1);
    for (let first = 0, key = phraseKey(hashes, 0); key !== 0; key = phraseKey(hashes, ++first)) {
      const count = this.of(key);
      if (count < 2) continue;
      const ofNumber = key & HAS_NUMBER ? this.of(phraseKey(exact, first)) : count;
      for (let at = phraseEnd(hashes, first) - 1; at >= first; at--)
        sharers[at] = Math.max(sharers[at], tokens.isNumeric(hashes[at]) ? ofNumber : count);
    }
    return sharers;
  }

  #slot(key: number): number {
    const keys = this.#keys;
    let slot = Math.floor(((key >>> 0) / 2 ** 32) * keys.length);
    while (keys[slot] !== key && keys[slot] !== 0) slot = slot + 1 < keys.length ? slot + 1 : 0;
    return slot;
  }
}
