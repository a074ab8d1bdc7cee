/** Decides what a record must hold of a wording, or that the wording is too short or too common to search for. */
import { type HashedWords, NUMERIC, TOKEN_KIND, WORD_WEIGHT, weightOf } from "../analysis/word-hashes.js";
import { EPSILON } from "../sketch/sets.js";
import { phraseKey, SEED_WORDS } from "./phrases.js";
import type { Requirement, Wordings } from "./wordings.js";

/** With fewer words of its own, one changed word makes another question. */
const SHORT_WORDS = 13;
/** A wording with fewer words is a stock question if so many items have it, or if it is all instruction. */
const STOCK = { words: 25, items: 5 };
/** Towards `minWords`, a long word or number counts once for so many letters. Some languages say much in one word. */
const LETTERS_PER_WORD = 8;
const LETTERS_PER_DIGIT = 4;
/** From Hangul on, a character is taken for a syllable. */
const FIRST_SYLLABLE = 0x1100;
const LETTERS_PER_SYLLABLE = 3;
/** If no run of an item's own words is this long, they only fill the slots of a template. */
const SLOT_WORDS = 8;
const SENTENCE_END = /[\p{Sentence_Terminal}:：\n]/u;

/** How many words a token counts for towards `minWords`. */
function sizeOf({ text, hashes, starts, ends }: HashedWords, at: number): number {
  if (weightOf(hashes[at]) < WORD_WEIGHT) return weightOf(hashes[at]) / WORD_WEIGHT;
  const perCharacter = text.charCodeAt(starts[at]) >= FIRST_SYLLABLE ? LETTERS_PER_SYLLABLE : 1;
  const letters = (hashes[at] & TOKEN_KIND) === NUMERIC ? LETTERS_PER_DIGIT : perCharacter;
  return Math.max(1, ((ends[at] - starts[at]) * letters) / LETTERS_PER_WORD);
}

/** Each distinct word counts once, since "I only", "II only" and "I and II only" say little. */
function sizeOfChoices(words: HashedWords): number {
  const places = new Map(Array.from(words.exact, (hash, at) => [hash, at]));
  return [...places.values()].reduce((sum, at) => sum + sizeOf(words, at), 0);
}

/** The words of a wording: all, those that are its own, and the most of those in a row. */
function countWords(hashes: Int32Array, own: Uint8Array): [all: number, own: number, longestRun: number] {
  let [all, ownWeight, run, longestRun] = [0, 0, 0, 0];
  for (let at = 0; at < hashes.length; at++) {
    const weight = weightOf(hashes[at]);
    all += weight;
    if (own[at]) ownWeight += weight;
    run = own[at] ? run + weight : 0;
    longestRun = Math.max(longestRun, run);
  }
  return [all / WORD_WEIGHT, ownWeight / WORD_WEIGHT, longestRun / WORD_WEIGHT];
}

export function requirementOf(wordings: Wordings, wording: number, minWords: number): Requirement | "short" | "common" {
  const { items, isChoices } = wordings.all[wording];
  if (isChoices && sizeOfChoices(wordings.words(wording)) < minWords - EPSILON) return "short";
  const [hashes, own] = [wordings.hashes(wording), wordings.own(wording)];
  const [allWords, ownWords, longestRun] = countWords(hashes, own);
  let [first, end] = ownWords > 0 ? [own.indexOf(1), own.lastIndexOf(1) + 1] : [0, hashes.length];
  const isStock = ownWords === 0 ? allWords < STOCK.words : ownWords < STOCK.words && items.length >= STOCK.items;
  if (ownWords >= Math.max(SHORT_WORDS, minWords)) {
    // Another filling of the same template would agree with most slots by chance, so slots must match verbatim.
    return isStock ? "common" : { isVerbatim: longestRun < SLOT_WORDS, first, end };
  }

  // A few words mean something only in their context, so the range grows by whole sentences until it is long enough.
  const words = wordings.words(wording);
  const isBreak = (at: number): boolean =>
    at === 0 || at === hashes.length || SENTENCE_END.test(words.text.slice(words.ends[at - 1], words.starts[at]));
  for (;;) {
    let size = 0;
    for (let at = first; at < end; at++) size += sizeOf(words, at);
    const holdsSeed = phraseKey(hashes.subarray(first, end), 0, SEED_WORDS) !== 0;
    if (size >= minWords - EPSILON && holdsSeed) return isStock ? "common" : { isVerbatim: true, first, end };
    if (first === 0 && end === hashes.length) return "short";
    if (isBreak(first) && isBreak(end)) [first, end] = first > 0 ? [first - 1, end] : [first, end + 1];
    while (!isBreak(first)) first--;
    while (!isBreak(end)) end++;
  }
}
