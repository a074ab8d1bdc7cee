/** Finds the instructions of a benchmark: the text that many of its items share, which is no evidence for any of them. */

import { WORD_WEIGHT, weightOf } from "../analysis/word-hashes.js";
import { distinctBy } from "../core/batches.js";
import { PhraseCounts, phraseEnd, phraseKeys, SEED_WORDS } from "./phrases.js";
import type { Wordings } from "./wordings.js";

/** A run of so many words is an instruction if so many items have it. Shorter runs recur by chance. */
const RUN_WORDS = 8;
const MANY_ITEMS = 5;
/** The same bound for items that differ only in their numbers, of which a few are still one problem. */
const MANY_VARIANTS = 10;
/** From this many items on, an opening or ending that all of them have is an instruction, however short. */
const FEW_ITEMS = 3;
/** The least that a subject has: in words, and in words for each item that shares it. */
const SUBJECT = { words: 13, wordsPerItem: 2 };

/** Counts how many texts have each run of `words` words, once that is first asked for. */
class RunCounts {
  #counts?: PhraseCounts;

  /** With `padding`, runs reach so far past the ends of a text, so that a shared first or last word shows too. */
  constructor(
    private readonly texts: Int32Array[],
    private readonly words: number,
    private readonly padding = 0,
  ) {}

  /** For each token of a text, the highest count among the runs in which it lies. */
  byToken(text: Int32Array): Uint8Array {
    this.#counts ??= this.#count();
    const hashes = this.#pad(text);
    const highest = new Uint8Array(hashes.length).fill(1);
    for (const [first, key] of phraseKeys(hashes, this.words).entries()) {
      const count = this.#counts.of(key);
      if (count < 2) continue;
      const end = phraseEnd(hashes, first, this.words);
      for (let at = first; at < end; at++) highest[at] = Math.max(highest[at], count);
    }
    return highest.subarray(this.padding, this.padding + text.length);
  }

  #count(): PhraseCounts {
    const counts = new PhraseCounts(this.texts.reduce((sum, { length }) => sum + length + 2 * this.padding, 0));
    for (const text of this.texts) for (const key of new Set(phraseKeys(this.#pad(text), this.words))) counts.add(key);
    return counts;
  }

  #pad(text: Int32Array): Int32Array {
    if (this.padding === 0) return text;
    const padded = new Int32Array(text.length + 2 * this.padding);
    padded.set(text, this.padding);
    return padded;
  }
}

/** One wording for each value of a key. */
function distinctWordings(wordings: Wordings, group: number[], key: "variantKey" | "exactKey"): number[] {
  return distinctBy(group, (wording) => wordings.all[wording][key]);
}

/** For each `variantKey` that several wordings have: how many they are, and the tokens in which they differ. */
function variantsOf(wordings: Wordings, distinct: number[]): Map<number, { count: number; varying: Set<number> }> {
  const samples = new Map(distinct.map((wording) => [wordings.all[wording].variantKey, wording]));
  const byKey = new Map<number, { count: number; varying: Set<number> }>();
  for (const wording of distinct) {
    const { variantKey } = wordings.all[wording];
    const sample = samples.get(variantKey) as number;
    if (sample === wording) continue;
    const { count = 1, varying = new Set<number>() } = byKey.get(variantKey) ?? {};
    const theirs = wordings.exact(sample);
    for (const [at, hash] of wordings.exact(wording).entries()) if (hash !== theirs[at]) varying.add(at);
    byKey.set(variantKey, { count: count + 1, varying });
  }
  return byKey;
}

/** The lengths of the prefix and the suffix that all texts have in common. */
function commonEnds([first, ...others]: Int32Array[]): [prefix: number, suffix: number] {
  let [prefix, suffix] = [first.length, first.length];
  for (const other of others) {
    let [a, b] = [0, 0];
    while (a < prefix && other[a] === first[a]) a++;
    while (b < suffix && other.at(-1 - b) === first.at(-1 - b)) b++;
    [prefix, suffix] = [a, b];
  }
  return [prefix, suffix];
}

/**
 * An item that shares all its words may still have a subject, such as a question that stands under several instructions,
 * or a passage with a stock question. A word that n items share is worth 1/n, and the subject is a run with one n that
 * has half of the item's worth. So 30 words in 5 items (worth 6) are the subject beside 20 words in 100 items (0.2).
 * Returns that n, or 0 if there is no subject.
 */
function itemsWithSubject(hashes: Int32Array, counts: Uint8Array, shortCounts: Uint8Array): number {
  let [best, total] = [{ worth: 0, items: 0 }, 0];
  for (let at = 0, words = 0; at < hashes.length; at++) {
    const [size, items] = [weightOf(hashes[at]) / WORD_WEIGHT, counts[at]];
    words = items === counts[at - 1] ? words + size : size;
    total += size / (items > 1 ? items : shortCounts[at]);
    if (words >= SUBJECT.words && words / items > best.worth) best = { worth: words / items, items };
  }
  return best.worth >= SUBJECT.wordsPerItem && 2 * best.worth >= total ? best.items : 0;
}

/** Sets `wordings.own` for one group: a token is an item's own unless it belongs to an instruction. */
export function markOwnWords(wordings: Wordings, group: number[]): void {
  const distinct = distinctWordings(wordings, group, "exactKey");
  const exactTexts = distinct.map((wording) => wordings.exact(wording));
  const maskedTexts = distinctWordings(wordings, group, "variantKey").map((wording) => wordings.hashes(wording));
  const [maskedRuns, exactRuns] = [new RunCounts(maskedTexts, RUN_WORDS), new RunCounts(exactTexts, RUN_WORDS)];
  const shortRuns = new RunCounts(maskedTexts, SEED_WORDS, SEED_WORDS - 1);
  const variants = variantsOf(wordings, distinct);
  const [prefix, suffix] = maskedTexts.length >= FEW_ITEMS ? commonEnds(exactTexts) : [0, 0];
  for (const wording of group) {
    const [hashes, exact, own] = [wordings.hashes(wording), wordings.exact(wording), wordings.own(wording)];
    own.fill(1, prefix, Math.max(prefix, hashes.length - suffix));
    const counts = maskedRuns.byToken(hashes);
    if (counts.some((count) => count >= MANY_ITEMS)) {
      const shortCounts = shortRuns.byToken(hashes);
      const hasUnsharedWord = counts.some((count, at) => count === 1 && shortCounts[at] === 1);
      const subjectItems = hasUnsharedWord ? 0 : itemsWithSubject(hashes, counts, shortCounts);
      const most = Math.max(MANY_ITEMS - 1, subjectItems);
      // A puzzle that is put together from common phrases keeps no word of its own, and so must match verbatim.
      if (subjectItems === 0 && shortCounts.every((count) => count >= MANY_ITEMS)) counts.fill(MANY_ITEMS);
      // A number in a shared sentence is the item's own, unless the others have that very number too.
      const hasSharedNumber = hashes.some((hash, at) => hash !== exact[at] && counts[at] > most);
      const numberCounts = hasSharedNumber ? exactRuns.byToken(exact) : counts;
      for (const [at, hash] of hashes.entries())
        if ((hash === exact[at] ? counts : numberCounts)[at] > most) own[at] = 0;
    }
    const { count = 0, varying = [] } = variants.get(wordings.all[wording].variantKey) ?? {};
    for (const at of varying) own[at] = 1;
    // The words between the numbers that vary state the problem. Those before and after them may be an instruction.
    if (count >= MANY_VARIANTS) own.fill(0, 0, Math.min(...varying)).fill(0, Math.max(...varying) + 1);
  }
}
