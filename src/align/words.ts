import { countBelow } from "../core/sorted.js";
import type { Span } from "../text/spans.js";
import * as characters from "./characters.js";
import type { KeyIndex } from "./key-index.js";

// V8 folds local constants into a hot loop, but loads an imported one each time.
const { CONNECTOR, DIGIT, INVISIBLE, JOINS_BOTH, JOINS_DIGITS, JOINS_LETTERS, LETTER, MARK, UNSPACED } = characters;
const { classify, HASH_SEED, KIND_BITS, KIND_MASK, mix } = characters;

/** A text cut into words. Offsets count UTF-16 units; hashes are of the case-folded words. */
export interface Words {
  readonly text: string;
  readonly length: number;
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
  readonly hashes: Int32Array;
  /** The same words in the folded text that they were found in, if that is another. */
  readonly folded?: Words;
  /** Where characters were joined into words, how many tokens the engine makes of a word. */
  readonly tokensPerWord?: number;
  /** For a script without spaces: the same text cut into characters, and the number of each word's first character. */
  readonly byCharacter?: { characters: Words; firsts: Uint32Array };
  /** What alignment has worked out so far, kept because one text is aligned with many. */
  readonly cache: { terms: Terms | undefined; grams: Map<number, KeyIndex> | undefined };
}

/** The stems and weights of a text's words, by which reworded passages are matched. */
export interface Terms {
  /** A hash of each word's first letters, so that inflected forms agree in most languages. */
  stems: Int32Array;
  index: KeyIndex;
  /** How often each word's stem occurs in the text. */
  counts: Int32Array;
  /** From 0 to 1, how strong the evidence is when another text has this word too. */
  weights: Float32Array;
}

// Start, end and hash of each word. Shared between calls, as allocation would dominate on short texts.
const scratch = new Int32Array(3 * 16_384);

/** Whether a sign stands inside a word, as in `it's` and `1,000`. */
function joins(before: number, joiner: number, text: string, next: number): boolean {
  if (next >= text.length || (classify(text.codePointAt(next) as number) & KIND_MASK) !== before) return false;
  if (before === LETTER) return joiner === JOINS_BOTH || joiner === JOINS_LETTERS;
  return before === DIGIT && (joiner === JOINS_BOTH || joiner === JOINS_DIGITS);
}

/** Splits much as Unicode word segmentation does. In a script without spaces, each character is a word. */
export function splitWords(text: string): Words {
  let found = scratch;
  let used = 0;
  let at = 0;
  while (at < text.length) {
    const start = at;
    let point = text.charCodeAt(at);
    if (point >= 0xd800) point = text.codePointAt(at) as number;
    at += point > 0xffff ? 2 : 1;
    let character = classify(point);
    let last = character & KIND_MASK;
    if (last > UNSPACED) continue;

    let hash = mix(HASH_SEED, character >> KIND_BITS);
    let hasLetterOrDigit = last !== CONNECTOR;
    let end = at;
    while (at < text.length) {
      point = text.charCodeAt(at);
      if (point >= 0xd800) point = text.codePointAt(at) as number;
      character = classify(point);
      const kind = character & KIND_MASK;
      if (kind <= CONNECTOR) {
        if (last === UNSPACED) break;
        if (kind !== CONNECTOR) hasLetterOrDigit = true;
        last = kind;
      } else if (kind !== MARK && kind !== INVISIBLE && (kind > JOINS_BOTH || !joins(last, kind, text, at + 1))) break;
      at += point > 0xffff ? 2 : 1;
      if (kind === INVISIBLE) continue;
      hash = mix(hash, character >> KIND_BITS);
      end = at;
    }
    if (!hasLetterOrDigit) continue;

    if (used === found.length) {
      const larger = new Int32Array(2 * used);
      larger.set(found);
      found = larger;
    }
    found[used++] = start;
    found[used++] = end;
    found[used++] = hash;
  }
  return collect(text, found, used / 3);
}

/** Some consecutive words, at their places in the same text. */
export function sliceWords(words: Words, first: number, end: number): Words {
  if (first === 0 && end === words.length) return words;
  const { text, starts, ends, hashes, folded, byCharacter } = words;
  return {
    byCharacter: byCharacter && {
      characters: sliceWords(byCharacter.characters, byCharacter.firsts[first], byCharacter.firsts[end]),
      firsts: byCharacter.firsts.subarray(first, end + 1).map((character) => character - byCharacter.firsts[first]),
    },
    text,
    length: end - first,
    starts: starts.subarray(first, end),
    ends: ends.subarray(first, end),
    hashes: hashes.subarray(first, end),
    folded: folded && sliceWords(folded, first, end),
    cache: { terms: undefined, grams: undefined },
  };
}

/** Turns spans of a text's characters into those of the words that begin in them. */
export function wordsIn({ starts }: Words, spans: Span[]): Span[] {
  return spans
    .map(({ start, end }) => ({ start: countBelow(starts, start), end: countBelow(starts, end) }))
    .filter(({ start, end }) => end > start);
}

/** The folded text of a span of words, which is what is searched for and compared. */
export function foldedText(words: Words, { start, end }: Span): string {
  const { text, starts, ends } = words.folded ?? words;
  return text.slice(starts[start], ends[end - 1]);
}

function collect(text: string, found: Int32Array, length: number): Words {
  const buffer = new ArrayBuffer(12 * length);
  const starts = new Uint32Array(buffer, 0, length);
  const ends = new Uint32Array(buffer, 4 * length, length);
  const hashes = new Int32Array(buffer, 8 * length, length);
  for (let word = 0; word < length; word++) {
    starts[word] = found[3 * word];
    ends[word] = found[3 * word + 1];
    hashes[word] = found[3 * word + 2];
  }
  return { text, length, starts, ends, hashes, cache: { terms: undefined, grams: undefined } };
}
