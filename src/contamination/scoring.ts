import { AFTER_ESCAPE } from "../analysis/escapes.js";
import { type HashedWords, KIND, WEIGHTS } from "../analysis/word-hashes.js";
import { foldText } from "../text/folding.js";
import type { Span } from "../text/spans.js";
import { UNPAIRED } from "./pairing.js";

/** How much of an item a place in a record holds. Offsets count UTF-16 units. */
export interface Likeness extends Span {
  score: number;
  /** The numbers and operators that the record has otherwise. */
  changes: number;
  /** The places between words where any sign differs, which decides between otherwise equal items. */
  signs: number;
}

/** A place in a text that holds a wording. */
export interface Match extends Likeness {
  wording: number;
}

/** A word counts half if its number, or the operator before it, is another. */
const CHANGED = 0.5;
const SPELLINGS: Record<string, string> = { "×": "*", "·": "*", "⋅": "*", "÷": "/", "⁄": "/", "−": "-", "–": "-" };
const SPELLED_OTHERWISE = new RegExp(`[${Object.keys(SPELLINGS).join("")}]`, "g");
const NO_OPERATOR = /[^\p{Sm}*/^%-]/gu;

function signsBefore({ text, starts, ends }: HashedWords, at: number): string {
  const gap = text.slice(ends[at - 1], starts[at]);
  return gap === " "
    ? ""
    : foldText(gap)
        .replace(/\s+/g, "")
        .replace(SPELLED_OTHERWISE, (sign) => SPELLINGS[sign]);
}

/** A copy may have lost its signs, or gained some from markup. Only another operator in the place of one is a change. */
function isOtherOperator(ours: string, theirs: string): boolean {
  const operators = theirs.replace(NO_OPERATOR, "");
  return operators !== "" && !operators.includes(ours.replace(NO_OPERATOR, ""));
}

/** The offset in the record up to which it has the signs that lie beyond an end of the item, such as a question mark. */
function pastSigns(item: string, from: number, record: string, offset: number, step: 1 | -1): number {
  const before = step < 0 ? -1 : 0;
  let reached = offset;
  for (let ours = from + before, theirs = offset + before; ours >= 0 && ours < item.length; ours += step) {
    if (/[\s\p{DI}]/u.test(item[ours])) continue;
    while (record[theirs] === " ") theirs += step;
    if (record[theirs] !== item[ours] || /\p{Cs}/u.test(item[ours])) break;
    do theirs += step;
    while (step > 0 && record[theirs] === AFTER_ESCAPE);
    reached = theirs - before;
  }
  return reached;
}

/** `counts` tells the tokens of the item that the score is the share of. */
export function likenessOf(
  item: HashedWords,
  record: HashedWords,
  partners: Int32Array,
  counts: (at: number) => unknown,
): Likeness {
  let [total, held, changes, signs] = [0, 0, 0, 0];
  let [first, last] = [record.length, -1];
  for (const [at, partner] of partners.entries()) {
    const weight = counts(at) ? WEIGHTS[item.hashes[at] & KIND] : 0;
    total += weight;
    if (partner === UNPAIRED) continue;
    [first, last] = [Math.min(first, partner), Math.max(last, partner)];
    const isInLine = at > 0 && partner > 0 && partners[at - 1] === partner - 1;
    const [ours, theirs] = isInLine ? [signsBefore(item, at), signsBefore(record, partner)] : ["", ""];
    const isChanged = item.exact[at] !== record.exact[partner] || (ours !== theirs && isOtherOperator(ours, theirs));
    held += isChanged ? CHANGED * weight : weight;
    changes += Number(isChanged);
    signs += Number(ours !== theirs);
  }
  let [start, end] = [record.starts[first], record.ends[last]];
  while (record.text[end] === AFTER_ESCAPE) end++;
  if (partners[0] === first) start = pastSigns(item.text, item.starts[0], record.text, start, -1);
  if (partners.at(-1) === last) end = pastSigns(item.text, item.ends[item.length - 1], record.text, end, 1);
  return { score: held / total, changes, signs, start, end };
}
