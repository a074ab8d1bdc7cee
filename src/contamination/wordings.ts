import { HASH_SEED, mix } from "../align/characters.js";
import { allocateWords, copyWords, type HashedWords, viewWords } from "../analysis/word-hashes.js";
import { Spool } from "../core/spool.js";
import { wideKey } from "../sketch/sets.js";
import { labelsIn } from "./choices.js";

/** What a record must hold of a wording. Its tokens from `first` up to `end` are the ones that count. */
export interface Requirement {
  /** All of them, unchanged. Otherwise the threshold's share of those that are the item's own. */
  isVerbatim: boolean;
  first: number;
  end: number;
}

export interface NewWording {
  /** Equal for the wordings of one column of one benchmark. Choices with each kind of label are a group of their own. */
  group: number;
  column: string;
  /** The items that have it, by their numbers. */
  items: number[];
  isChoices: boolean;
  /** For a list of choices that was given labels, the number of the wording without them. */
  unlabelled?: number;
}

/** What is searched for: a distinct text in one column of one benchmark. An item can have several, and items can share one. */
export interface Wording extends NewWording {
  /** Where its tokens lie among those of all wordings. */
  first: number;
  end: number;
  /** Equal for variants, which are texts that differ only in their numbers and punctuation. */
  variantKey: number;
  /** Equal for texts that differ only in their punctuation. */
  exactKey: number;
  /** The tokens that label its choices, and do not count. */
  labels: number[];
  /** Only a wording that has one is searched for. */
  requirement?: Requirement;
  unsearchable?: "short" | "common";
}

function keyOf(hashes: Int32Array): number {
  let [high, low] = [HASH_SEED, hashes.length];
  for (let at = 0; at < hashes.length; at++) {
    high = mix(high, hashes[at]);
    low = mix(low, high);
  }
  return wideKey(high, low);
}

/** The wordings of all benchmarks, by their numbers. Their tokens are outside the JavaScript heap, and their texts on disk. */
export class Wordings {
  readonly all: Wording[] = [];
  /** Two entries for each: the text as given, and the text with its escapes decoded if that differs. */
  readonly #texts = new Spool();
  #tokens = allocateWords("", 0);
  #own?: Uint8Array;

  get tokenCount(): number {
    return this.all.at(-1)?.end ?? 0;
  }

  add(wording: NewWording, text: string, words: HashedWords): void {
    const [first, end] = [this.tokenCount, this.tokenCount + words.length];
    if (end > this.#tokens.length) this.#tokens = copyWords(this.#tokens, allocateWords("", 2 * end));
    copyWords(words, this.#tokens, first);
    const [variantKey, exactKey] = [keyOf(words.hashes), keyOf(words.exact)];
    this.all.push({ ...wording, first, end, variantKey, exactKey, labels: labelsIn(words) });
    this.#texts.add(text);
    this.#texts.add(words.text === text ? "" : words.text);
  }

  hashes(wording: number): Int32Array {
    return this.#tokens.hashes.subarray(this.all[wording].first, this.all[wording].end);
  }

  exact(wording: number): Int32Array {
    return this.#tokens.exact.subarray(this.all[wording].first, this.all[wording].end);
  }

  /** Writable flags, which are 1 for the item's own tokens and 0 for an instruction. Ask only after the last `add`. */
  own(wording: number): Uint8Array {
    this.#own ??= new Uint8Array(this.tokenCount);
    return this.#own.subarray(this.all[wording].first, this.all[wording].end);
  }

  /** As the benchmark has it. */
  text(wording: number): string {
    return this.#texts.text(2 * wording);
  }

  /** Slower than `hashes` and `exact`, since it reads the text. */
  words(wording: number): HashedWords {
    const { first, end } = this.all[wording];
    return viewWords(this.#tokens, this.#texts.text(2 * wording + 1) || this.text(wording), first, end);
  }

  close(): void {
    this.#texts.close();
  }
}
