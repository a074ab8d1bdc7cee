/** Weighs each word of an item by how much it tells that item from the others of its benchmark. */

import { type HashedWords, isNumeric, lettersOf, WORD_WEIGHT, weightOf } from "../analysis/word-hashes.js";
import { distinctBy, groupedBy } from "../core/batches.js";
import { SENTENCE } from "../text/texts.js";
import { MOST_COUNTED, PhraseCounts } from "./phrases.js";
import type { Wordings } from "./wordings.js";

/** A phrase that so many items have is stock wording, and counts for nothing. */
export const STOCK_ITEMS = 5;
const TEMPLATE_ITEMS = 10;
/** An item with fewer own words needs its subject too: its rarest stock wording, which at most such a share of the items has. */
const SUBJECT = { ownWords: 6, tokens: 20, share: 1 / 4 };
/** Shorter words are common in every alphabet, which a small benchmark cannot show. */
const TELLING_LETTERS = 5;
/** The least share of a question beside its context, which must not pass for the item by itself. */
const QUESTION_SHARE = 0.3;
/** Links, blocks such as [asy], all from the first example on, and lines of code that import or define. */
const ASIDE =
  /https?:\/\/\S+|\[([a-z]{3,})\][\s\S]*?\[\/\1\]|^[ \t]*(?:(?:>>>|assert |(?:for )?examples?(?: \w+)? ?(?::|$))[\s\S]*|(?:from \S+ )?import .*|(?:def|fn|func|function) \w+\(.*)/gim;

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Takes examples and markup out of `sizes`, unless the item has no sentence of its own without them. */
function leaveOutAsides({ text, starts }: HashedWords, sizes: number[], sharers: Uint8Array): void {
  // The question itself may follow an example.
  const blank = (line: string, at: number): string =>
    at > 0 && /^\s*(?!assert )\p{L}/u.test(line) && SENTENCE.test(line) ? line : "\0".repeat(line.length);
  const prose = text.replace(ASIDE, (aside, block) => aside.replace(block ? /.+/gs : /.+/g, blank));
  if (prose === text || !SENTENCE.test(prose)) return;
  const rest = sizes.map((size, at) => (prose[starts[at]] === "\0" ? 0 : size));
  if (rest.some((size, at) => size > 0 && sharers[at] < STOCK_ITEMS)) Object.assign(sizes, rest);
}

/** The root of each word's inverse document frequency: 1 if at most two of the wordings have it, and 0 if all do. */
function raritiesIn(wordings: Wordings, counted: number[]): Map<number, { rarity: number }> {
  const words = new Map<number, { count: number; last: number; rarity: number }>();
  for (const wording of counted) {
    for (const hash of wordings.exact(wording)) {
      const word = words.get(hash);
      if (!word) words.set(hash, { count: 1, last: wording, rarity: 1 });
      else if (word.last !== wording) [word.count, word.last] = [word.count + 1, wording];
    }
  }
  for (const word of words.values())
    if (word.count > 2) word.rarity = Math.sqrt(Math.log(counted.length / word.count) / Math.log(counted.length / 2));
  return words;
}

/** Sets the `weights` and the `ownWords` of the wordings of one group. */
export function weigh(wordings: Wordings, group: number[]): void {
  const distinct = distinctBy(group, (wording) => wordings.all[wording].exactKey);
  // A few variants are one problem, whose words would otherwise all look common. Many are the items of a template.
  const variants = [...groupedBy(distinct, (wording) => wordings.all[wording].variantKey).values()];
  const counted = variants.flatMap((all) => (all.length < TEMPLATE_ITEMS ? all[0] : all));
  const problems = variants.map(([first]) => first);
  const [phrases, rarities] = [new PhraseCounts(wordings, counted), raritiesIn(wordings, problems)];
  const mostWithSubject = Math.max(STOCK_ITEMS - 1, Math.min(MOST_COUNTED - 1, SUBJECT.share * distinct.length));
  for (const number of group) {
    const [wording, words, weights] = [wordings.all[number], wordings.words(number), wordings.weights(number)];
    const { hashes, exact, length } = words;
    const sharers = phrases.sharers(words);
    // A word of a phrase that n items have is an nth of a word to each.
    const sizes: number[] = Array(length).fill(0);
    for (const [first, end] of wording.parts)
      for (let at = first; at < end; at++) sizes[at] = weightOf(hashes[at]) / WORD_WEIGHT / sharers[at];
    leaveOutAsides(words, sizes, sharers);
    const ofAtMost = (items: number): number[] => sizes.filter((size, at) => size > 0 && sharers[at] <= items);
    let most = STOCK_ITEMS - 1;
    if (sum(ofAtMost(most)) < SUBJECT.ownWords)
      do most = Math.min(mostWithSubject, 4 * most);
      while (most < mostWithSubject && ofAtMost(most).length < SUBJECT.tokens);
    wording.ownWords = sum(ofAtMost(most));
    const told = sizes.map((size, at) => {
      const isSpelled = weightOf(hashes[at]) === WORD_WEIGHT && !isNumeric(hashes[at]);
      const bound = isSpelled ? lettersOf(words, at) / TELLING_LETTERS : 1;
      return sharers[at] > most ? 0 : size * Math.min(bound, rarities.get(exact[at])?.rarity ?? 1);
    });
    const question = (wording.kind === "posed" && wording.parts.at(-1)?.[0]) || 0;
    const room = (sum(told.slice(question)) / QUESTION_SHARE) * (1 - QUESTION_SHARE);
    const scale = Math.min(1, room / sum(told.slice(0, question)) || 1);
    const scaled = told.map((weight, at) => (at < question ? scale * weight : weight));
    const top = scaled.reduce((a, b) => Math.max(a, b), 0);
    weights.set(scaled.map((weight) => Math.ceil(255 * (weight / top))));
  }
}
