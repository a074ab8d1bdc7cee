/** Remembers what the engine makes of each stretch between spaces, since nearly all of them recur. */
import { NumberList } from "../core/number-list.js";
import { lengthOf } from "../text/texts.js";
import { cutIntoStretches } from "./stretches.js";
import { allocateWords, type HashedWords } from "./word-hashes.js";

const SLOT_BITS = 21;
const SLOTS = 2 ** SLOT_BITS;
/** The numbers that `cutIntoStretches` writes for each. */
const STRETCH = 4;
/** An entry has two hashes that tell stretches apart, the place of its tokens and their number. */
const ENTRY = 4;
const MOST_TOKEN_NUMBERS = 2 ** 23;

// Shared between calls, as fresh memory for every text would cost more than the work.
let scratch = new Int32Array();
let stretches = new Int32Array();
let words = allocateWords(0);

export class WordCache {
  readonly #slots = new Int32Array(SLOTS);
  /** In the order in which they were met, which keeps the common ones close together in memory. None is at 0. */
  readonly #entries = new Int32Array(SLOTS * ENTRY);
  /** The two hashes, the start and the end of each token. */
  readonly #tokens = new NumberList(Int32Array);
  #filled = 1;
  /** Settles once all stretches that were met so far are known. */
  #learning: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly analyse: (texts: string[]) => Promise<HashedWords[]>,
    private readonly isPreset: boolean,
  ) {}

  /** Whether the new stretches of so many characters are sure to fit. */
  hasRoomFor(length: number): boolean {
    return this.#filled + length < 0.9 * SLOTS && this.#filled < SLOTS / 2 && this.#tokens.length < MOST_TOKEN_NUMBERS;
  }

  /** The words of each text are valid until those of another are asked for. */
  async read(texts: string[]): Promise<Iterable<HashedWords>> {
    const unknown = { entries: [] as number[], texts: [] as string[] };
    const length = 2 * lengthOf(texts);
    if (scratch.length < length) scratch = new Int32Array(length);
    let used = 0;
    const ends = texts.map((text) => {
      used = this.#lookUp(text, scratch, used, unknown);
      return used;
    });
    const found = scratch.slice(0, used);
    this.#learning = Promise.all([this.#learning, this.#learn(unknown.entries, unknown.texts)]).then(() => {});
    await this.#learning;
    return this.#expand(texts, found, ends);
  }

  /** Appends the entry and the start of each stretch to `found`, and returns how much of that is used. */
  #lookUp(text: string, found: Int32Array, from: number, unknown: { entries: number[]; texts: string[] }): number {
    const [slots, entries] = [this.#slots, this.#entries];
    if (stretches.length < STRETCH * text.length) stretches = new Int32Array(STRETCH * text.length);
    const cut = stretches;
    const length = cutIntoStretches(text, this.isPreset, cut);
    let used = from;
    for (let at = 0; at < length; at += STRETCH) {
      const low = cut[at];
      const high = cut[at + 1];
      let slot = Math.imul(low ^ (low >>> 15), 0x85ebca6b) >>> (32 - SLOT_BITS);
      let entry = slots[slot];
      while (entry !== 0 && (entries[entry] !== low || entries[entry + 1] !== high)) {
        slot = (slot + 1) & (SLOTS - 1);
        entry = slots[slot];
      }
      if (entry === 0) {
        entry = ENTRY * this.#filled++;
        slots[slot] = entry;
        entries[entry] = low;
        entries[entry + 1] = high;
        unknown.entries.push(entry);
        unknown.texts.push(text.slice(cut[at + 2], cut[at + 3]));
      }
      found[used++] = entry;
      found[used++] = cut[at + 2];
    }
    return used;
  }

  async #learn(entries: number[], texts: string[]): Promise<void> {
    const tokens = this.#tokens;
    for (const [i, { length, hashes, exact, starts, ends }] of (await this.analyse(texts)).entries()) {
      this.#entries[entries[i] + 2] = tokens.length;
      this.#entries[entries[i] + 3] = length;
      for (let at = 0; at < length; at++) {
        for (const value of [hashes[at], exact[at], starts[at], ends[at]]) tokens.push(value);
      }
    }
  }

  *#expand(texts: string[], found: Int32Array, textEnds: number[]): Iterable<HashedWords> {
    for (const [i, text] of texts.entries()) {
      const own = found.subarray(textEnds[i - 1], textEnds[i]);
      const count = countTokens(this.#entries, own);
      if (words.hashes.length < count) words = allocateWords(2 * count);
      copyTokens(this.#entries, this.#tokens.values, own, words);
      yield words.part(text, 0, count);
    }
  }
}

function countTokens(entries: Int32Array, found: Int32Array): number {
  let count = 0;
  for (let at = 0; at < found.length; at += 2) count += entries[found[at] + 3];
  return count;
}

function copyTokens(entries: Int32Array, tokens: Int32Array, found: Int32Array, into: typeof words): void {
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
