import { HASH_SEED, mix } from "../align/characters.js";
import { allocateWords, copyWords, type HashedWords, viewWords } from "../analysis/word-hashes.js";
import { Spool } from "../core/spool.js";
import { wideKey } from "../sketch/sets.js";

/** Tokens from `first` up to `end`. */
export type Range = [first: number, end: number];

/** What a record must hold of a wording: a `share` of its weight, or else each of some `ranges` word for word. */
export interface Requirement {
  share?: number;
  ranges: Range[];
  isPosed?: boolean;
  /** The range that has its seed. */
  anchor?: number;
  /** The brackets and operators around its tokens, where only they tell it from another item or make it long enough. */
  signs?: string[];
}

/** One form in which an item is searched for. */
export interface Form {
  columns: string[];
  /** A copy may have labels or headings between them. */
  texts: string[];
  /** A `posed` form ends in a question on its other texts. One `with` something is for a question that is unsearchable alone. */
  kind?: "posed" | "list" | "with choices" | "with answer";
  hasChoices?: boolean;
}

export interface NewWording extends Form {
  /** Equal for the wordings that are made alike from one benchmark. */
  group: number;
  /** The items that have it, by their numbers. */
  items: number[];
}

/** What is searched for: a distinct text of one benchmark. An item can have several, and items can share one. */
export interface Wording extends Omit<NewWording, "texts"> {
  /** Where its tokens lie among those of all wordings. */
  first: number;
  end: number;
  /** Equal for variants, which are texts that differ only in their numbers and punctuation. */
  variantKey: number;
  /** Equal for texts that differ only in their punctuation. */
  exactKey: number;
  /** Its columns and choices, without their labels. */
  parts: Range[];
  /** Its words, less what it shares with other items. */
  ownWords?: number;
  /** Only a wording that has one is searched for. */
  requirement?: Requirement;
  unsearchable?: "short" | "common";
}

export const completes = ({ kind }: Wording): boolean => kind === "with choices" || kind === "with answer";

function keyOf(hashes: Int32Array): number {
  let [high, low] = [HASH_SEED, hashes.length];
  for (let at = 0; at < hashes.length; at++) {
    high = mix(high, hashes[at]);
    low = mix(low, high);
  }
  return wideKey(high, low);
}

/** The positions of the tokens that count up from "A." or "1)", or their like in Cyrillic and Greek. */
function labelsIn({ text, length, starts, ends }: HashedWords): number[] {
  let [labels, longest] = [[] as number[], [] as number[]];
  for (let at = 0; at < length; at++) {
    if (ends[at] - starts[at] !== 1 || !/[.):．）、]/.test(text[ends[at]] ?? "")) continue;
    const follows =
      labels.length > 0 && text.charCodeAt(starts[at]) === text.charCodeAt(starts[labels[0]]) + labels.length;
    if (follows) labels.push(at);
    else if (/[aA1аАαΑａＡ１]/.test(text[starts[at]])) labels = [at];
    if (labels.length > longest.length) longest = labels;
  }
  // Two sentences may well end in 1 and 2.
  return longest.length >= (/\p{L}/u.test(text[starts[longest[0]]] ?? "") ? 2 : 3) ? longest : [];
}

/** `texts` were joined by line breaks. */
function partsOf(words: HashedWords, texts: string[]): Range[] {
  const labels = new Set(labelsIn(words));
  const parts: Range[] = [];
  for (let at = 0, text = 0, end = texts[0].length; at < words.length; at++) {
    const continues = words.starts[at] <= end && parts.at(-1)?.[1] === at;
    while (words.starts[at] > end) end += texts[++text].length + 1;
    if (labels.has(at)) continue;
    if (continues) parts[parts.length - 1][1]++;
    else parts.push([at, at + 1]);
  }
  return parts;
}

/** The wordings of all benchmarks, by their numbers. Their tokens are outside the JavaScript heap, and their texts on disk. */
export class Wordings {
  readonly all: Wording[] = [];
  /** Two entries for each: the text as given, and the text with its escapes decoded if that differs. */
  readonly #texts = new Spool();
  #tokens = allocateWords("", 0);
  #weights?: Uint8Array;

  get tokenCount(): number {
    return this.all.at(-1)?.end ?? 0;
  }

  add({ texts, ...wording }: NewWording, words: HashedWords): void {
    const [first, end, text] = [this.tokenCount, this.tokenCount + words.length, texts.join("\n")];
    if (end > this.#tokens.length) this.#tokens = copyWords(this.#tokens, allocateWords("", 2 * end));
    copyWords(words, this.#tokens, first);
    const [variantKey, exactKey] = [keyOf(words.hashes), keyOf(words.exact)];
    this.all.push({ ...wording, first, end, variantKey, exactKey, parts: partsOf(words, texts) });
    this.#texts.add(text);
    this.#texts.add(words.text === text ? "" : words.text);
  }

  hashes(wording: number): Int32Array {
    return this.#tokens.hashes.subarray(this.all[wording].first, this.all[wording].end);
  }

  exact(wording: number): Int32Array {
    return this.#tokens.exact.subarray(this.all[wording].first, this.all[wording].end);
  }

  /** Writable. How much each token tells, from 0 to 255. Ask only after the last `add`. */
  weights(wording: number): Uint8Array {
    this.#weights ??= new Uint8Array(this.tokenCount);
    return this.#weights.subarray(this.all[wording].first, this.all[wording].end);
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
