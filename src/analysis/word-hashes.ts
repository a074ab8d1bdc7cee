import { classify, HASH_SEED, KIND_MASK, mix, UNSPACED } from "../align/characters.js";

/** A text as the tokens of a chain, in order. Offsets count UTF-16 units of the text as it was given. */
export interface HashedWords {
  text: string;
  length: number;
  /** With numbers masked, so that "12" equals "3.5". The two lowest bits give the token's kind. */
  hashes: Int32Array;
  /** The same, with the numbers as they are. */
  exact: Int32Array;
  starts: Uint32Array;
  ends: Uint32Array;
}

const [WORD, IDEOGRAPH, UNSPACED_LETTER] = [0, 1, 2];
/** The kind of a token that holds a digit. */
export const NUMERIC = 3;
export const TOKEN_KIND = 3;

/** The weight of a word. In a script without spaces a token is one character, which weighs less. */
export const WORD_WEIGHT = 3;
/** By kind. An ideograph is two thirds of a word, and a kana or a Thai letter one third. */
export const WEIGHTS = Uint8Array.of(WORD_WEIGHT, 2, 1, WORD_WEIGHT);
export const weightOf = (hash: number): number => WEIGHTS[hash & TOKEN_KIND];
export const isNumeric = (hash: number): boolean => (hash & TOKEN_KIND) === NUMERIC;

/** How long a token is. From Hangul on a character is taken for a syllable, and so for three letters. */
export function lettersOf({ text, starts, ends }: HashedWords, at: number): number {
  return (ends[at] - starts[at]) * (text.charCodeAt(starts[at]) >= 0x1100 ? 3 : 1);
}

const NUMBER = /\p{Nd}(?:[.,]?\p{Nd})*/gu;
const ACCENT = /[\u0300-\u036f]/g;
const BESIDE_DIGIT = /(?<=\d)(?=\p{L})|(?<=\p{L})(?=\d)/u;

function hashOf(token: string, kind: number): number {
  let hash = HASH_SEED;
  for (let at = 0; at < token.length; at++) hash = mix(hash, token.charCodeAt(at));
  return (mix(hash, 0) & ~TOKEN_KIND) | kind;
}

/** A token's entries in `hashes` and `exact`. */
export function hashesOf(token: string): [number, number] {
  const masked = token.replace(NUMBER, "0");
  // "1,000" is the same number as "1000".
  if (masked.includes("0")) return [hashOf(masked, NUMERIC), hashOf(token.replace(/,(?=\d{3})/g, ""), NUMERIC)];
  const isCharacter = (classify(token.codePointAt(0) ?? 0) & KIND_MASK) === UNSPACED && /^.\p{M}*$/u.test(token);
  const hash = hashOf(token, !isCharacter ? WORD : /\p{sc=Han}/u.test(token) ? IDEOGRAPH : UNSPACED_LETTER);
  return [hash, hash];
}

/** Folds case and accents, and splits "3x". A copy in capitals loses ß and some accents, and a copy may write "3 x". */
export function plainParts(token: string): string[] {
  const isAscii = Buffer.byteLength(token) === token.length;
  const plain = isAscii ? token : token.normalize("NFD").replace(ACCENT, "").toUpperCase().toLowerCase().normalize();
  return /\d/.test(plain) ? plain.split(BESIDE_DIGIT) : [plain];
}

export function allocateWords(text: string, length: number): HashedWords {
  const [hashes, exact] = [new Int32Array(length), new Int32Array(length)];
  return { text, length, hashes, exact, starts: new Uint32Array(length), ends: new Uint32Array(length) };
}

/** Writes all tokens of `from` to `into`, from the position `at` on, and returns `into`. */
export function copyWords(from: HashedWords, into: HashedWords, at = 0): HashedWords {
  for (const name of ["hashes", "exact", "starts", "ends"] as const) into[name].set(from[name], at);
  return into;
}

/** Some tokens of a larger buffer as the words of a text, without a copy. */
export function viewWords(buffer: HashedWords, text: string, first: number, end: number): HashedWords {
  const [hashes, exact] = [buffer.hashes.subarray(first, end), buffer.exact.subarray(first, end)];
  const [starts, ends] = [buffer.starts.subarray(first, end), buffer.ends.subarray(first, end)];
  return { text, length: end - first, hashes, exact, starts, ends };
}
