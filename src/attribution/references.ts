/** Knows a reference list by the shape of its entries, since its heading may be in any language or missing. */
import { mergeSpans, type Span, spanLength } from "../text/spans.js";

const LABEL = String.raw`(?:(?:\[[^\]\n]{1,12}\]|\(?\d{1,3}[.)]?|[-*•]|\\bibitem(?:\[[^\]]{0,80}\])?\{[^}]{1,80}\}\n?|［\d{1,3}］)[ \t]*)?`;
/** A word that does not begin with a small letter, or a particle such as "van". */
const NAME = String.raw`(?:\p{Ll}{1,3}[ '’]){0,2}[\p{Lu}\p{Lo}][\p{L}\p{M}'’-]{0,30}`;
const FIELD_END = "[,.:;(，．：；（）』、。،]";
/** An entry opens with a short field, which is an author's name. A dash stands for the author of the entry before. */
const OPENING = new RegExp(
  String.raw`(?<=^|[\n\f])[ \t]*${LABEL}(?:${NAME}(?: (?:& )?${NAME}){0,5} ?${FIELD_END}|\p{Lu}\S* \S+ \p{L}{1,3} ${NAME}(?: ${NAME}){0,2}[,.]|[—–_-]{2,})`,
  "gu",
);
const YEAR = String.raw`(?<![\d.,])(?:1[5-9]|20)\d\d[a-z]?(?![\d%]|[.,]\d)`;
/** A volume with its issue, a range of pages, or an address. */
const LOCATOR =
  /\d ?[(（]\d+[)）]|[,:.，：] ?\d+ ?[–-]{1,2} ?\d+[.,．]?(?:\s|$)|https?:\/\/|\bdoi\b|\bIS[BS]N\b|arXiv|\[[A-Z]{1,2}(?:\/OL)?\]/i;
/** What prose seldom has. */
const SIGNS = [
  // Initials, near the start.
  /^.{0,60}?(?:, \p{Lu}\.|\p{Ll} \p{Lu}{1,3}(?:[,.]| \()|(?<!\S)\p{Lu}\. ?\p{Lu})/su,
  // A year that is a field of its own, and no part of a date or a sentence.
  new RegExp(
    String.raw`[(（]${YEAR}[^)）\n]{0,20}[)）](?!,? ?[\p{Ll}\p{Script=Han}\p{Script=Hiragana}])|(?<!\p{L}\s\d\d?)[.,，،] ?${YEAR}(?:[.;:．。]|[,，] ?(?:\p{L}{1,2}\. ?)?\d|$)`,
    "u",
  ),
  LOCATOR,
];
const HAS_YEAR = new RegExp(`${YEAR}|\\(n\\.\\s?d\\.\\)`);
const ENDS_IN_YEAR = new RegExp(`${YEAR}\\s*$`);
const FIELD_ENDS = new RegExp(`${FIELD_END}+`, "g");
/** An entry has short fields. Prose has about twice as many words between two signs. */
const WORDS_A_FIELD = 5.5;
/** In characters. Between the entries of a list may stand a heading, a page's header, or an entry of an odd shape. */
const LONGEST = { entry: 700, gap: 400 };
const MOST_LINES = 8;

function signsOf(entry: string): number {
  if (!HAS_YEAR.test(entry)) return 0;
  const words =
    entry.match(/[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}]{1,3}|[\p{L}\p{M}\p{N}]+/gu)?.length ?? 0;
  const fields = entry.match(FIELD_ENDS)?.length ?? 0;
  if (fields < 3 || words > WORDS_A_FIELD * fields) return 0;
  const signs = SIGNS.filter((sign) => sign.test(entry)).length;
  // A line of a timeline ends in a year too, but has no title between two full stops.
  return signs > 1 || /\p{L}{2}[.?] .*\p{L}{2}[.?”"]+ |[．。]|\(\d{4}/su.test(entry) ? signs : 0;
}

/** The entry that begins at `start`: as many lines as bring it further signs, since a PDF breaks entries anywhere. */
function entryAt(text: string, start: number): (Span & { signs: number }) | undefined {
  let best: (Span & { signs: number }) | undefined;
  const near = text.slice(start, start + LONGEST.entry);
  const lines = HAS_YEAR.test(near) ? [...near.matchAll(/[^\n\f]+/g)] : [];
  for (const { index, 0: line } of lines.slice(0, MOST_LINES)) {
    const end = start + index + line.length;
    if (end < text.length && !/[\n\f]/.test(text[end])) break;
    const signs = signsOf(near.slice(0, index + line.length).trim());
    if (signs > (best?.signs ?? 0)) best = { start, end, signs };
    // A whole sentence without a year is no beginning of an entry, and a full stop may end one.
    if (best ? /[.．。]\s*$/.test(line) : /(?:\p{Ll}{2,} ){3}\p{Ll}+[.!?:]\s*$/u.test(line)) break;
    if (ENDS_IN_YEAR.test(line)) break;
  }
  return best;
}

/** Three entries in a row are a list, and so are fewer that leave no doubt. */
export function referenceListsIn(text: string): Span[] {
  const lists: (Span & { signs: number; entries: number; filled: number })[] = [];
  for (const { index } of text.matchAll(OPENING)) {
    const list = lists.at(-1);
    const entry = list && index < list.end ? undefined : entryAt(text, index);
    if (!entry) continue;
    if (!list || entry.start - list.end > LONGEST.gap) lists.push({ ...entry, entries: 1, filled: spanLength(entry) });
    else {
      [list.end, list.entries] = [entry.end, list.entries + 1];
      [list.signs, list.filled] = [list.signs + entry.signs, list.filled + spanLength(entry)];
    }
  }
  // A sentence can have initials and a year too. A record that is one entry, as in a table of citations, cites nothing.
  const isAlone = (entry: Span & { signs: number }): boolean =>
    entry.signs >= 2 && LOCATOR.test(text.slice(entry.start, entry.end)) && spanLength(entry) < text.trim().length;
  const isList = (list: (typeof lists)[0]): boolean =>
    list.entries > 1 ? list.signs >= 3 && list.filled > spanLength(list) / 2 : isAlone(list);
  return mergeSpans(lists.filter(isList));
}
