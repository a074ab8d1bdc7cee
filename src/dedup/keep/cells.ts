/** A value of the column that `keep` orders by, unless it is missing. */
export interface Cell {
  /** As the input spells it, for messages and for the order of text. */
  written: string;
  /** With ASCII digits, signs and spaces. */
  text: string;
  /** The format stored a number, so its point is a decimal point. */
  isTyped: boolean;
}

/** How people, databases and spreadsheets write that there is no value. */
const NO_VALUE =
  /^(?:[-?._]*|n[/.]?a\.?|n\.d\.|-?nan|nat|null|nil|none|undefined|unknown|missing|\\n|[<(](?:na|null|nil|none|blank|empty)[>)]|#n\/a|#[a-z/0]+[!?]|#+|0000-00-00(?: 00:00:00)?)$/i;
const DIGIT = /\p{Nd}/u;

export function toCell(value: unknown): Cell | undefined {
  if (typeof value === "string") {
    const written = value.trim();
    const text = /[^ -~]| {2}/.test(written) ? withAsciiSigns(written) : written;
    return NO_VALUE.test(text) ? undefined : { written, text, isTyped: false };
  }
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? undefined : toCell(value.toISOString());
  if (!["number", "bigint", "boolean"].includes(typeof value) || Number.isNaN(value)) return undefined;
  const text = String(value);
  return { written: text, text, isTyped: true };
}

/** NFKC alone would turn 10² into 102, so it is applied only to the full-width forms. */
export function withAsciiSigns(text: string): string {
  return text
    .normalize("NFC")
    .replace(/[\uff01-\uffe6]/g, (wide) => wide.normalize("NFKC"))
    .replace(/(?![0-9])\p{Nd}/gu, asciiDigit)
    .replace(/\p{Cf}/gu, "")
    .replace(/[\u2010-\u2015\u2212]/g, "-")
    .replace(/[\u2019\u02bc\u066c]/g, "'")
    .replaceAll("\u066b", ".")
    .replaceAll("\u060c", ",")
    .replace(/\s+/g, " ")
    .trim();
}

/** Unicode lays out every set of digits in a row from zero to nine. */
function asciiDigit(digit: string): string {
  const code = digit.codePointAt(0) as number;
  let zero = code;
  while (DIGIT.test(String.fromCodePoint(zero - 1))) zero--;
  return String((code - zero) % 10);
}

export const quote = ({ written }: Cell): string =>
  JSON.stringify(written.length > 60 ? `${written.slice(0, 60)}…` : written);

export const quoteBoth = ([a, b]: Cell[]): string => `${quote(a)} and ${quote(b)}`;
