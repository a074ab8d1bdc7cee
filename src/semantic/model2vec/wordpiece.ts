import { NumberList } from "../../core/number-list.js";
import { SubwordTable } from "./subwords.js";

/** What we read of tokenizer.json. */
export interface TokenizerFile {
  added_tokens?: { id: number; content: string; normalized?: boolean; single_word?: boolean }[];
  normalizer?: {
    type: string;
    clean_text?: boolean;
    handle_chinese_chars?: boolean;
    strip_accents?: boolean | null;
    lowercase?: boolean;
  } | null;
  pre_tokenizer?: { type: string } | null;
  model: {
    type?: string;
    vocab: Record<string, number> | [token: string, score: number][];
    unk_token?: string | null;
    unk_id?: number | null;
    continuing_subword_prefix?: string;
    max_input_chars_per_word?: number;
  };
}

/** Ends a word. No word holds a space, so it can stand for itself. */
const BREAK = 0x20;

const CONTROL = /[\p{Cc}\p{Cf}\p{Co}\p{Cs}\uFFFD]/u;
const PUNCTUATION = /[\p{P}!-/:-@[-`{-~]/gu;
/** The blocks that BERT calls Chinese. */
const IDEOGRAPH =
  /[\u3400-\u4DBF\u4E00-\u9FFF\uF900-\uFAFF\u{20000}-\u{2A6DF}\u{2A700}-\u{2B81F}\u{2B920}-\u{2CEAF}\u{2F800}-\u{2FA1F}]/u;

/**
 * What BERT's normaliser and pre-tokeniser make of one character: code points, with BREAK between words.
 * Neither looks at a character's neighbours, so the answer can be kept.
 */
function normalizeCharacter(codePoint: number, settings: NonNullable<TokenizerFile["normalizer"]>): number[] {
  const { clean_text = true, handle_chinese_chars = true, lowercase = true, strip_accents } = settings;
  let text = String.fromCodePoint(codePoint);
  if (clean_text && CONTROL.test(text) && !"\t\n\r".includes(text)) return [];
  if (handle_chinese_chars && IDEOGRAPH.test(text)) text = ` ${text} `;
  if (strip_accents ?? lowercase) text = text.normalize("NFD").replace(/\p{Mn}/gu, "");
  if (lowercase) text = text.toLowerCase();
  text = text.replace(PUNCTUATION, " $& ").replace(/\p{White_Space}/gu, " ");
  return Array.from(text, (character) => character.codePointAt(0) as number);
}

const FIRST_SURROGATE = 0xd800;

/** Whether this is BERT's usual pipeline, which most Model2Vec models have. */
export function isPlainWordPiece({ model, normalizer, pre_tokenizer, added_tokens = [] }: TokenizerFile): boolean {
  return (
    model.type === "WordPiece" &&
    normalizer?.type === "BertNormalizer" &&
    pre_tokenizer?.type === "BertPreTokenizer" &&
    added_tokens.every((token) => !token.normalized && !token.single_word)
  );
}

/** Tokens such as [SEP] are found in the raw text, longest first. The group makes `split` keep them. */
function addedTokenPattern(tokens: string[]): RegExp {
  const escaped = tokens.sort((a, b) => b.length - a.length).map((token) => token.replace(/\W/g, "\\$&"));
  return new RegExp(`(${escaped.join("|") || "(?!)"})`);
}

// WordPiece is from Schuster and Nakajima 2012, "Japanese and Korean voice search".
/** Makes no string for a word, which is what lets it run many times faster than a general tokenizer. */
export function wordPieceTokenizer(file: TokenizerFile, unknownId: number): (text: string) => Int32Array {
  const { continuing_subword_prefix: prefix = "##", max_input_chars_per_word: longestWord = 100 } = file.model;
  const settings = file.normalizer as NonNullable<TokenizerFile["normalizer"]>;
  const vocabulary = Object.entries(file.model.vocab as Record<string, number>);
  const beginnings = new SubwordTable(vocabulary);
  const continuations = new SubwordTable(
    vocabulary.filter(([token]) => token.startsWith(prefix)).map(([token, id]) => [token.slice(prefix.length), id]),
  );
  const added = new Map(file.added_tokens?.map(({ content, id }) => [content, id]));
  const addedPattern = addedTokenPattern([...added.keys()]);

  const characters = new Map<number, number[]>();
  /** A shortcut for the characters that become exactly one, 0 for the others. */
  const simple = new Int32Array(0x10000);
  const word = new Int32Array(longestWord);
  const ids = new NumberList(Int32Array);
  let length = 0;

  /** Takes the longest subword again and again. A word that cannot be covered is unknown as a whole. */
  function endWord(): void {
    const before = ids.length;
    for (let start = 0; start < length; ) {
      const subwords = start === 0 ? beginnings : continuations;
      const id = length > longestWord ? -1 : subwords.longestAt(word, start, length);
      if (id < 0) {
        ids.length = before;
        ids.push(unknownId);
        break;
      }
      ids.push(id);
      start += subwords.foundLength;
    }
    length = 0;
  }

  function take(codePoint: number): void {
    if (codePoint === BREAK) endWord();
    else {
      if (length < longestWord) word[length] = codePoint;
      length++;
    }
  }

  function normalize(codePoint: number): number[] {
    const normalized = normalizeCharacter(codePoint, settings);
    if (normalized.length === 1 && codePoint < FIRST_SURROGATE) simple[codePoint] = normalized[0];
    characters.set(codePoint, normalized);
    return normalized;
  }

  function pushText(text: string): void {
    for (let i = 0; i < text.length; i++) {
      const known = simple[text.charCodeAt(i)];
      if (known !== 0) {
        take(known);
        continue;
      }
      const codePoint = text.codePointAt(i) as number;
      if (codePoint > 0xffff) i++;
      for (const part of characters.get(codePoint) ?? normalize(codePoint)) take(part);
    }
    endWord();
  }

  return (text) => {
    ids.length = 0;
    for (const [i, part] of text.split(addedPattern).entries()) {
      if (i % 2 === 0) pushText(part);
      else ids.push(added.get(part) as number);
    }
    return ids.view();
  };
}
