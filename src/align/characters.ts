import { UNSPACED_SCRIPTS } from "../text/scripts.js";

/** What a character does in word segmentation. The kinds up to UNSPACED can start a word. */
export const LETTER = 1;
export const DIGIT = 2;
export const CONNECTOR = 3;
export const UNSPACED = 4;
export const MARK = 5;
/** Soft hyphens, joiners and the like: they neither end a word nor change it. */
export const INVISIBLE = 6;
export const JOINS_LETTERS = 7;
export const JOINS_DIGITS = 8;
export const JOINS_BOTH = 9;
const OTHER = 10;

export const KIND_BITS = 4;
export const KIND_MASK = 15;

const PATTERNS: [number, RegExp][] = [
  [JOINS_BOTH, /[.'‘’ʼ＇．]/u],
  [JOINS_LETTERS, /[:·״]/u],
  [JOINS_DIGITS, /[,;٬]/u],
  [OTHER, /\u200b/u],
  [INVISIBLE, /[\p{Cf}\p{Variation_Selector}]/u],
  [MARK, /\p{M}/u],
  [DIGIT, /\p{Nd}/u],
  [CONNECTOR, /\p{Pc}/u],
  [OTHER, /[^\p{L}\p{Nl}]/u],
  [UNSPACED, new RegExp(`[${UNSPACED_SCRIPTS}]`, "u")],
];

function fold(character: string): number {
  if (/[‘’ʼ＇]/u.test(character)) return 0x27;
  // Going through upper case unites forms such as the two Greek sigmas, but would turn ß into two letters.
  const upper = character.toUpperCase();
  return (upper.length === character.length ? upper : character).toLowerCase().codePointAt(0) ?? 0;
}

// Filled as characters are met, since classifying all of Unicode would slow every start.
const known = new Int32Array(0x110000);

function learn(codePoint: number): number {
  const character = String.fromCodePoint(codePoint);
  const kind = PATTERNS.find(([, pattern]) => pattern.test(character))?.[0] ?? LETTER;
  known[codePoint] = (fold(character) << KIND_BITS) | kind;
  return known[codePoint];
}

/** A character's kind in the low KIND_BITS, and its case-folded code point above them. */
export function classify(codePoint: number): number {
  return known[codePoint] || learn(codePoint);
}

export const HASH_SEED = 0x811c9dc5 | 0;

export function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1);
  return product ^ (product >>> 15);
}
