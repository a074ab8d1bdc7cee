/** Decodes escapes and entities, and blanks simple tags. The text keeps its length, so offsets stay true. */
import { decodeHTMLStrict } from "entities";

/** Both are invisible, and so dropped by folding. `&lt;` becomes `<` and three of the first. */
export const ESCAPE_PADDING = "\u2060";
const TAG_PADDING = "\u2063";

const ESCAPE = String.raw`\\{1,4}(?:[nrt]|u[dD][89abAB][\da-fA-F]{2}\\{1,4}u[\da-fA-F]{4}|u[\da-fA-F]{4})`;
const ENTITY = String.raw`&#?\w{2,8};`;
/** Only these, since other angle brackets are more often code or mathematics. */
const TAG = String.raw`</?(?:[abiup]|br|li|em|strong|code|span|sub|sup|mark|div)(?: [\w-]+="[^"<>]{0,300}")*(?: ?/)?>`;
const MARKUP = new RegExp(`${ESCAPE}|${ENTITY}|${TAG}`, "g");
const BLOCK_TAG = /^<\/?(p|br|li|div)\b/;

function decode(found: string): string {
  if (found[0] === "<") return (BLOCK_TAG.test(found) ? " " : TAG_PADDING).repeat(found.length);
  if (found[0] === "&") return decodeHTMLStrict(found).padEnd(found.length, ESCAPE_PADDING);
  const units = found.match(/[\da-f]{4}/gi);
  if (!units) return " ".repeat(found.length);
  return String.fromCharCode(...units.map((unit) => Number.parseInt(unit, 16))).padEnd(found.length, ESCAPE_PADDING);
}

export function decodeEscapes(text: string): string {
  // Looking for one character is ten times as fast as the pattern.
  return text.includes("<") || text.includes("&") || text.includes("\\") ? text.replace(MARKUP, decode) : text;
}
