/** Decides what a record must hold of each wording, or that it is too short or too common to search for. */

import { type HashedWords, isNumeric, lettersOf, WORD_WEIGHT, weightOf } from "../analysis/word-hashes.js";
import { distinctBy, groupedBy } from "../core/batches.js";
import { EPSILON } from "../sketch/sets.js";
import { signsBefore } from "./scoring.js";
import { STOCK_ITEMS, weigh } from "./weights.js";
import { completes, type Range, type Wording, type Wordings } from "./wordings.js";

/** With fewer words from the first that counts to the last, one changed word makes another question. */
export const SHORT_WORDS = 13;
/**
 * With fewer own words than `plain`, an item needs its signs, or its choices if it has any. Up to `strict` it must be there
 * word for word, and from `lenient` on the threshold applies in full.
 */
const OWN_WORDS = { plain: 2, strict: 4, lenient: 14 };
/** A wording with fewer words is a stock question if many items have it. */
const STOCK_WORDS = 25;
/** Towards `minWords`, a long word or number counts once for so many letters. Some languages say much in one word. */
const LETTERS = { word: 8, digit: 4 };
const SENTENCE_END = /[\p{Sentence_Terminal}:：\n]/u;

export type Settings = { threshold: number; minWords: number };
type Verdict = Pick<Wording, "requirement" | "unsearchable">;

/** How many words some ranges count for. In choices each counts once, since "I only" and "I and II only" say little. */
function sizeOf(words: HashedWords, ranges: Range[], areChoices = false): number {
  const { hashes, exact } = words;
  const tokens = ranges.flatMap(([first, end]) => Array.from({ length: end - first }, (_, i) => first + i));
  return (areChoices ? distinctBy(tokens, (at) => exact[at]) : tokens).reduce((size, at) => {
    if (weightOf(hashes[at]) < WORD_WEIGHT) return size + weightOf(hashes[at]) / WORD_WEIGHT;
    return size + Math.max(1, (lettersOf(words, at) * (isNumeric(hashes[at]) ? LETTERS.digit : 1)) / LETTERS.word);
  }, EPSILON);
}

const signsOf = (words: HashedWords): string[] =>
  Array.from({ length: words.length + 1 }, (_, at) => signsBefore(words, at));

/** `hasTwin`: another item has the same words, with other brackets or operators. */
function judge(wordings: Wordings, wording: number, hasTwin: boolean, { threshold, minWords }: Settings): Verdict {
  const { items, kind, parts, hasChoices, ownWords = 0 } = wordings.all[wording];
  const [hashes, weights] = [wordings.hashes(wording), wordings.weights(wording)];
  let [first, end] = [weights.findIndex(Boolean), weights.findLastIndex(Boolean) + 1];
  const length = hashes.subarray(first, end).reduce((sum, hash) => sum + weightOf(hash), 0) / WORD_WEIGHT;
  const [isPlain, isPosed] = [ownWords < OWN_WORDS.plain, kind === "posed"];
  if (length < STOCK_WORDS && items.length >= STOCK_ITEMS) return { unsearchable: "common" };
  if (length >= Math.max(SHORT_WORDS, minWords) && ownWords > OWN_WORDS.strict && !hasTwin) {
    const leniency = Math.min(1, (ownWords - OWN_WORDS.strict) / (OWN_WORDS.lenient - OWN_WORDS.strict));
    return { requirement: { share: 1 - (1 - threshold) * leniency, ranges: parts, isPosed } };
  }

  // A few words mean something only in their context, so the range has whole sentences, and more until it is long enough.
  const words = wordings.words(wording);
  const isBreak = (at: number): boolean =>
    at === 0 || at === hashes.length || SENTENCE_END.test(words.text.slice(words.ends[at - 1], words.starts[at]));
  if (length === 0 || hasTwin || kind === "list") first = 0;
  if (length === 0 || hasTwin || kind) end = hashes.length;
  for (; ; [first, end] = first > 0 ? [first - 1, end] : [first, end + 1]) {
    while (!isBreak(first)) first--;
    while (!isBreak(end)) end++;
    const ranges = parts.map(([a, b]): Range => [Math.max(a, first), Math.min(b, end)]).filter(([a, b]) => a < b);
    const missing = minWords - sizeOf(words, ranges, kind === "list");
    const isWhole = end - first === hashes.length;
    if (missing > 0 && !isWhole) continue;
    if (missing > 0 && (kind || words.length < 2 || signsOf(words).join("").length < missing))
      return { unsearchable: "short" };
    if (isPlain && hasChoices && length < STOCK_WORDS) return { unsearchable: "common" };
    const needsSigns = hasTwin || missing > 0 || (isPlain && isWhole && ranges.length === 1);
    return { requirement: { ranges, isPosed, signs: needsSigns ? signsOf(words) : undefined } };
  }
}

/** Of a question that is common, only what completes it tells. */
function judgeCompleted(wordings: Wordings, wording: number, question: Wording, { minWords }: Settings): Verdict {
  const { parts: ranges, kind } = wordings.all[wording];
  const telling = ranges.slice(question.unsearchable === "common" ? question.parts.length : 0);
  const isEnough = sizeOf(wordings.words(wording), telling, kind === "with choices") >= minWords;
  return isEnough ? { requirement: { ranges } } : {};
}

export function setRequirements(wordings: Wordings, items: { wording?: number }[], settings: Settings): void {
  const { all } = wordings;
  const questions = [...all.keys()].filter((wording) => !completes(all[wording]));
  for (const group of groupedBy(questions, (wording) => all[wording].group).values()) {
    weigh(wordings, group);
    for (const alike of groupedBy(group, (wording) => all[wording].exactKey).values()) {
      const hasTwin = alike.length > 1 && new Set(alike.map((one) => signsOf(wordings.words(one)).join())).size > 1;
      for (const wording of alike) Object.assign(all[wording], judge(wordings, wording, hasTwin, settings));
    }
  }
  for (const [number, wording] of all.entries()) {
    const question = all[items[wording.items[0]].wording as number];
    if (completes(wording) && question.unsearchable)
      Object.assign(wording, judgeCompleted(wordings, number, question, settings));
  }
}
