import { align } from "../align/align.js";
import { sharedRuns } from "../align/runs.js";
import type { Words } from "../align/words.js";
import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { withScope } from "../core/scope.js";
import { openInputs } from "../records/inputs.js";
import type { ReadOptions } from "../records/types.js";
import { joinTexts, type Span } from "../text/texts.js";
import { mergeRanges, type Window } from "./collection.js";
import { wordRange } from "./evidence.js";

/** Fewer words in a row are in an allowed text by chance, and leaving them out would cut up real copies. */
const SHORTEST_ALLOWED = 5;
const LONGEST_QUOTATION = 2000;
/** Each opening mark with those that can close it. */
const QUOTES = {
  '"': '"”',
  "“": '”"',
  "„": '“”"',
  "”": "”",
  "«": "»",
  "»": "«»",
  "‹": "›",
  "‘": "’",
  "‚": "‘’",
  "'": "'",
  "「": "」",
  "『": "』",
};

/** As in '90s, where an apostrophe stands for what is left out. */
const NO_ELISION = String.raw`(?!\d\d(?:s|er)?[\s,.])`;
/** Single marks are also apostrophes, and a stray pair of those must not hide a page. */
const LONGEST_IN_SINGLE_MARKS = 500;

/** The marks that can also close a quotation, or be an apostrophe, open one only before a word and close it only after one. */
const QUOTATION = new RegExp(
  Object.entries(QUOTES)
    .map(([opener, closers]) => {
      const isPlain = /[“„«‹「『]/.test(opener);
      const isSingle = /['‘‚]/.test(opener);
      const start = isPlain
        ? opener
        : String.raw`(?<![^\s(\[:—–\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}，：、。])${opener}(?=${isSingle ? NO_ELISION : ""}\S)`;
      const apostrophe = isSingle ? String.raw`|(?<=\p{L})['’](?=\p{L})` : "";
      const inside = String.raw`(?:(?!\n\s*\n)[^${opener}${closers}]${apostrophe}){1,${isSingle ? LONGEST_IN_SINGLE_MARKS : LONGEST_QUOTATION}}`;
      return `${start}${inside}${isPlain ? "" : String.raw`(?<!\s)`}[${closers}]${isSingle ? String.raw`(?!\p{L})` : ""}`;
    })
    .join("|"),
  "gu",
);

/** The stretches in quotation marks. A mark that is not closed within its paragraph quotes nothing. */
export function quotationsIn(text: string): Span[] {
  return Array.from(text.matchAll(QUOTATION), ({ index, 0: { length } }) => ({ start: index, end: index + length }));
}

export function quotedWords(text: string, { starts, length }: Words): Window[] {
  let word = 0;
  const wordAt = (offset: number): number => {
    while (word < length && starts[word] < offset) word++;
    return word;
  };
  return quotationsIn(text)
    .map(({ start, end }) => ({ first: wordAt(start), end: wordAt(end) }))
    .filter(({ first, end }) => end > first);
}

export interface AllowOptions {
  /** Files or folders of wording that is allowed, such as a prompt, template or licence. */
  ignore?: string[];
  /** What stands in quotation marks does not count. */
  ignoreQuotes?: boolean;
}

/** All allowed wording as one text. */
export async function readAllowed({
  ignore = [],
  encoding,
  s3,
  signal,
  onWarning,
}: AllowOptions & ReadOptions): Promise<string> {
  if (ignore.length === 0) return "";
  return withScope(async (scope) => {
    const inputs = scope.own(
      await openInputs(ignore, { encoding, s3, signal, onWarning, needsAllText: true }, "ignore"),
    );
    const texts: string[] = [];
    for await (const batch of inputs.textBatches()) for (const record of batch.texts) texts.push(joinTexts(record));
    const [unread] = inputs.unread;
    if (unread)
      throw new InputError(
        `${unread.file} of ${option("ignore")} cannot be read, so its wording would count as reused.`,
      );
    return joinTexts(texts);
  });
}

/** The words of a record that repeat allowed wording, as it is or lightly edited. */
export function allowedWords(record: Words, allowed: Words): Window[] {
  if (allowed.length === 0) return [];
  const edited = align(record, allowed, { minRun: 2 * SHORTEST_ALLOWED }).filter(({ kind }) => kind === "edited");
  return mergeRanges([
    ...sharedRuns(record, allowed, Math.min(SHORTEST_ALLOWED, allowed.length)),
    ...edited.map(wordRange),
  ]);
}
