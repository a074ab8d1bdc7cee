import { NumberList } from "../core/number-list.js";
import { lengthOf } from "../text/texts.js";
import { PRETOKEN_INTS, pretokenize } from "./pretokens.js";
import { allocateWords, type HashedWords, viewWords } from "./word-hashes.js";

const SLOT_BITS = 21;
const SLOTS = 2 ** SLOT_BITS;
/** An entry has the two hashes of a pre-token, where its tokens begin in `#tokens`, and how many they are. */
const ENTRY_INTS = 4;
const MOST_TOKEN_INTS = 2 ** 23;

// Shared between calls, as fresh memory for every text would cost more than the work.
let scratch = new Int32Array();
let pretokens = new Int32Array();
let words = allocateWords("", 0);

/** Remembers the tokens that the engine makes of each pre-token, since nearly all pre-tokens recur. */
export class WordCache {
  readonly #slots = new Int32Array(SLOTS);
  /** In the order in which they were met, which keeps the common ones close together in memory. None is at 0. */
  readonly #entries = new Int32Array(SLOTS * ENTRY_INTS);
  /** The two hashes, the start and the end of each token. */
  readonly #tokens = new NumberList(Int32Array);
  #filled = 1;
  /** Settles once all pre-tokens that were met so far are known. */
  #learning: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly analyse: (texts: string[]) => Promise<HashedWords[]>,
    private readonly isPreset: boolean,
  ) {}

  /** Whether the new pre-tokens of so many characters are sure to fit. */
  hasRoomFor(length: number): boolean {
    return this.#filled + length < 0.9 * SLOTS && this.#filled < SLOTS / 2 && this.#tokens.length < MOST_TOKEN_INTS;
  }

  /** The words of all texts share one buffer, so each is valid only until the next is taken. */
  async read(texts: string[]): Promise<Iterable<HashedWords>> {
    const unknown = new Map<number, string>();
    const length = 2 * lengthOf(texts);
    if (scratch.length < length) scratch = new Int32Array(length);
    const ends: number[] = [];
    for (const text of texts) ends.push(this.#lookUp(text, scratch, ends.at(-1) ?? 0, unknown));
    const found = scratch.slice(0, ends.at(-1) ?? 0);
    this.#learning = Promise.all([this.#learning, this.#learn(unknown)]).then(() => {});
    await this.#learning;
    return this.#expand(texts, found, ends);
  }

  /** Appends the entry and the start of each pre-token to `found`, and returns the new end. New entries go in `unknown`. */
  #lookUp(text: string, found: Int32Array, from: number, unknown: Map<number, string>): number {
    const [slots, entries] = [this.#slots, this.#entries];
    if (pretokens.length < PRETOKEN_INTS * text.length) pretokens = new Int32Array(PRETOKEN_INTS * text.length);
    const cut = pretokens;
    const length = pretokenize(text, this.isPreset, cut);
    let used = from;
    for (let at = 0; at < length; at += PRETOKEN_INTS) {
      const low = cut[at];
      const high = cut[at + 1];
      let slot = Math.imul(low ^ (low >>> 15), 0x85ebca6b) >>> (32 - SLOT_BITS);
      let entry = slots[slot];
      while (entry !== 0 && (entries[entry] !== low || entries[entry + 1] !== high)) {
        slot = (slot + 1) & (SLOTS - 1);
        entry = slots[slot];
      }
      if (entry === 0) {
        entry = ENTRY_INTS * this.#filled++;
        slots[slot] = entry;
        entries[entry] = low;
        entries[entry + 1] = high;
        unknown.set(entry, text.slice(cut[at + 2], cut[at + 3]));
      }
      found[used++] = entry;
      found[used++] = cut[at + 2];
    }
    return used;
  }

  async #learn(unknown: Map<number, string>): Promise<void> {
    const tokens = this.#tokens;
    const analysed = await this.analyse([...unknown.values()]);
    for (const [i, entry] of [...unknown.keys()].entries()) {
      const { length, hashes, exact, starts, ends } = analysed[i];
      this.#entries[entry + 2] = tokens.length;
      this.#entries[entry + 3] = length;
      for (let at = 0; at < length; at++) {
        for (const value of [hashes[at], exact[at], starts[at], ends[at]]) tokens.push(value);
      }
    }
  }

  *#expand(texts: string[], found: Int32Array, textEnds: number[]): Iterable<HashedWords> {
    for (const [i, text] of texts.entries()) {
      const own = found.subarray(textEnds[i - 1], textEnds[i]);
      const count = countTokens(this.#entries, own);
      if (words.length < count) words = allocateWords("", 2 * count);
      copyTokens(this.#entries, this.#tokens.values, own, words);
      yield viewWords(words, text, 0, count);
    }
  }
}

function countTokens(entries: Int32Array, found: Int32Array): number {
  let count = 0;
  for (let at = 0; at < found.length; at += 2) count += entries[found[at] + 3];
  return count;
}

function copyTokens(entries: Int32Array, tokens: Int32Array, found: Int32Array, into: HashedWords): void {
  const { hashes, exact, starts, ends } = into;
  for (let at = 0, word = 0; at < found.length; at += 2) {
    const start = found[at + 1];
    let token = entries[found[at] + 2];
    for (const last = word + entries[found[at] + 3]; word < last; word++, token += 4) {
      hashes[word] = tokens[token];
      exact[word] = tokens[token + 1];
      starts[word] = start + tokens[token + 2];
      ends[word] = start + tokens[token + 3];
    }
  }
}
