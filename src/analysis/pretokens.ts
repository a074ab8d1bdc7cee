/** Cuts a text into pre-tokens: the parts between spaces, which most chains analyse alike wherever they stand. */
import * as characters from "../align/characters.js";
import { type Chain, definitionOf } from "./chain.js";

// V8 folds local constants into a hot loop, but loads an imported one each time.
const { classify, KIND_MASK, MARK, UNSPACED } = characters;

/** A longer pre-token is no word, and is cut so that it fits a request. */
const LONGEST = 1000;
/** Thai is the first script without spaces. */
const FIRST_UNSPACED = 0xe00;
/** The numbers that `pretokenize` writes for each pre-token. */
export const PRETOKEN_INTS = 4;

const separators = (others: string): Uint8Array =>
  Uint8Array.from({ length: 128 }, (_, unit) => Number(" \t\n\r".concat(others).includes(String.fromCharCode(unit))));
const SPACES = separators("");
/** No preset joins words across these. */
const SPACES_AND_PUNCTUATION = separators("!#$%&()*+-/<=>?@[\\]^_`{|}~");

const SPLITS_AT_SPACES = /^(standard|classic|whitespace|letter|lowercase|uax_url_email)$/;
/** Filters that treat a token the same wherever it stands. */
const BY_TOKEN =
  /^(lowercase|uppercase|asciifolding|stemmer|stemmer_override|snowball|porter_stem|kstem|stop|length|trim|truncate|elision|apostrophe|classic|decimal_digit|cjk_width|keyword_marker|pattern_replace|word_delimiter(_graph)?|flatten_graph|\w+_normalization|\w+_stem)$/;

/** Whether a chain is sure never to look across white space. The patterns of a preset concern single characters. */
export function canPretokenize({ char_filter, tokenizer, filter }: Chain, isPreset: boolean): boolean {
  const { type, tokenize_on_chars } = definitionOf(tokenizer);
  return (
    char_filter.every((component) => isPreset && definitionOf(component).type === "pattern_replace") &&
    (type === "char_group" ? [tokenize_on_chars].flat().includes("whitespace") : SPLITS_AT_SPACES.test(type)) &&
    filter.every((component) => BY_TOKEN.test(definitionOf(component).type))
  );
}

function kindAt(text: string, at: number): number {
  const point = text.codePointAt(at) ?? 0;
  // The half-width voicing marks count as letters, but fold into the kana before them.
  return point === 0xff9e || point === 0xff9f ? MARK : classify(point) & KIND_MASK;
}

/** The end of a character of a script without spaces, with its marks. */
function characterEnd(text: string, start: number): number {
  let end = start;
  do end += (text.codePointAt(end) as number) > 0xffff ? 2 : 1;
  while (end < start + LONGEST && kindAt(text, end) === MARK);
  return end;
}

/**
 * Writes two hashes, the start and the end of each pre-token, and returns how many numbers that took. For a preset,
 * most punctuation ends a pre-token too, and each character of a script without spaces is one.
 */
export function pretokenize(text: string, isPreset: boolean, into: Int32Array): number {
  const separates = isPreset ? SPACES_AND_PUNCTUATION : SPACES;
  const { length } = text;
  let used = 0;
  for (let at = 0; at < length; ) {
    const start = at;
    let limit = Math.min(length, start + LONGEST);
    let low = 0x811c9dc5 | 0;
    let high = 0x2545f491;
    for (; at < limit; at++) {
      const unit = text.charCodeAt(at);
      if (unit < 128) {
        if (separates[unit] === 1) break;
      } else if (isPreset && unit >= FIRST_UNSPACED && kindAt(text, at) === UNSPACED) {
        if (at > start) break;
        limit = characterEnd(text, at);
      }
      low = Math.imul(low ^ unit, 0x01000193);
      high = (Math.imul(high, 0x9e3779b1) + unit) | 0;
    }
    if (at > start) {
      into[used++] = low;
      into[used++] = high;
      into[used++] = start;
      into[used++] = at;
    }
    if (at === start || (at < length && text.charCodeAt(at) === 32)) at++;
  }
  return used;
}
