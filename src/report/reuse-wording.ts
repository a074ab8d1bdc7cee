import { foldDisguises } from "../text/disguises.js";
import { foldText, foldWithOrigins } from "../text/folding.js";
import type { Span } from "../text/spans.js";
import { wordsAndSigns } from "./pieces.js";

/** How many places of a pair of words are tried, so that a repetitive text stays quick. */
const MOST_TRIES = 16;

/** How a stretch of a passage compares with the other side. Signs that differ amid the same words are `changed`. */
export interface ComparedSpan extends Span {
  kind: "same" | "reworded" | "changed";
}

interface KeyedSpan extends Span {
  key: string;
}

/** `signs[i]` stands before `words[i]`. An empty word at each end lets a lone first or last word match. */
function tokenize(original: string): { words: KeyedSpan[]; signs: KeyedSpan[] } {
  const { text, origins } = foldWithOrigins(original, (one) => foldDisguises(foldText(one)));
  const origin = (at: number): number => (at === text.length ? original.length : (origins?.starts[at] ?? at));
  const empty = (at: number): KeyedSpan => ({ key: "", start: at, end: at });
  const words = [empty(0)];
  const signs = [empty(0), empty(0)];
  let at = 0;
  for (const token of wordsAndSigns(text)) {
    const key = token.trim();
    const start = origin(at + token.indexOf(key));
    const end = origin(at + token.trimEnd().length);
    at += token.length;
    if (/[\p{L}\p{N}]/u.test(key)) {
      // By way of capitals, ß meets SS and the two sigmas meet.
      words.push({ key: key.toUpperCase().toLowerCase(), start, end });
      signs.push(empty(end));
    } else if (key) {
      const last = signs[words.length];
      signs[words.length] = { key: last.key + key, start: last.key ? last.start : start, end };
    }
  }
  words.push(empty(original.length));
  return { words, signs };
}

function pairAt(words: KeyedSpan[], at: number): string {
  return `${words[at].key} ${words[at + 1]?.key}`;
}

/** For each word, its place in `others`, or -1. Runs decide: a diff would miss reordered sentences. */
function partnersOf(words: KeyedSpan[], others: KeyedSpan[]): Int32Array {
  const places = new Map<string, number[]>();
  for (let at = 0; at + 1 < others.length; at++) {
    const pair = pairAt(others, at);
    const known = places.get(pair);
    if (!known) places.set(pair, [at]);
    else if (known.length < MOST_TRIES) known.push(at);
  }
  const partners = new Int32Array(words.length).fill(-1);
  let shift = 0;
  for (let at = 0; at < words.length; ) {
    // Only a run of two words or more counts, or every "the" would be marked.
    let longest = 1;
    for (const place of [at + shift, ...(places.get(pairAt(words, at)) ?? [])]) {
      let length = 0;
      while (at + length < words.length && words[at + length].key === others[place + length]?.key) length++;
      if (length > longest) [longest, shift] = [length, place - at];
    }
    if (longest > 1) for (let word = at; word < at + longest; word++) partners[word] = word + shift;
    at += longest;
  }
  return partners;
}

/** Says of each word and sign of `text` whether `other` has them too. White space gets no span. */
export function compareWording(text: string, other: string): ComparedSpan[] {
  if (text === other) return [{ kind: "same", start: 0, end: text.length }];
  const { words, signs } = tokenize(text);
  const theirs = tokenize(other);
  const partners = partnersOf(words, theirs.words);
  const spans: ComparedSpan[] = [];
  for (let at = 1; at < words.length; at++) {
    const [left, right] = [partners[at - 1], partners[at]];
    const { key, start, end } = signs[at];
    if (key) {
      const same = (left >= 0 && theirs.signs[left + 1]?.key === key) || theirs.signs[right]?.key === key;
      spans.push({ kind: same ? "same" : left >= 0 && right === left + 1 ? "changed" : "reworded", start, end });
    }
    if (words[at].key)
      spans.push({ kind: right >= 0 ? "same" : "reworded", start: words[at].start, end: words[at].end });
  }
  return spans;
}

/** Where `text` has the wording of `phrases`: a phrase of one word, or two words in a row of a longer one. */
export function findPhrases(text: string, phrases: string[]): Span[] {
  const wanted = new Set<string>();
  for (const phrase of phrases) {
    const words = tokenize(phrase).words.slice(1, -1);
    if (words.length === 1) wanted.add(words[0].key);
    for (let at = 0; at + 1 < words.length; at++) wanted.add(pairAt(words, at));
  }
  const { words } = tokenize(text);
  return words.flatMap((word, at) => {
    if (wanted.has(pairAt(words, at))) return { start: word.start, end: words[at + 1].end };
    return wanted.has(word.key) ? word : [];
  });
}
