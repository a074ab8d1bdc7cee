import { ESCAPE_PADDING } from "../analysis/escapes.js";
import { type HashedWords, weightOf } from "../analysis/word-hashes.js";
import { foldText } from "../text/folding.js";
import type { Span } from "../text/spans.js";
import { UNPAIRED } from "./pairing.js";

/** A place in a text that holds a wording. Offsets count UTF-16 units. Journals store these members by name. */
export interface Match extends Span {
  wording: number;
  /** The share of the wording that the place holds. */
  score: number;
  /** How many numbers and operators differ. */
  changes: number;
  /** How many gaps between words differ in their signs, which are punctuation and symbols. It decides between variants. */
  signs: number;
}

/** A token counts half if the record has another number there, or another operator before it. */
const CHANGED = 0.5;
const SPELLINGS: Record<string, string> = { "×": "*", "·": "*", "⋅": "*", "÷": "/", "⁄": "/", "−": "-", "–": "-" };
const SPELLED_OTHERWISE = new RegExp(`[${Object.keys(SPELLINGS).join("")}]`, "g");
const NO_OPERATOR = /[^\p{Sm}*/^%-]/gu;

function signsBefore({ text, starts, ends }: HashedWords, at: number): string {
  const gap = text.slice(ends[at - 1], starts[at]);
  if (gap === " ") return "";
  const signs = foldText(gap).replace(/\s+/g, "");
  return signs.replace(SPELLED_OTHERWISE, (sign) => SPELLINGS[sign]);
}

/** A copy may have lost its signs, or gained some from markup. Only another operator in the place of one is a change. */
function isOtherOperator(ours: string, theirs: string): boolean {
  const operators = theirs.replace(NO_OPERATOR, "");
  return operators !== "" && !operators.includes(ours.replace(NO_OPERATOR, ""));
}

/** Moves an `offset` of the record over the signs that the item has beyond `from`, such as its closing question mark. */
function extendOverSigns(item: string, from: number, record: string, offset: number, step: 1 | -1): number {
  const before = step < 0 ? -1 : 0;
  let reached = offset;
  for (let ours = from + before, theirs = offset + before; ours >= 0 && ours < item.length; ours += step) {
    if (/[\s\p{DI}]/u.test(item[ours])) continue;
    while (record[theirs] === " ") theirs += step;
    if (record[theirs] !== item[ours] || /\p{Cs}/u.test(item[ours])) break;
    do theirs += step;
    while (step > 0 && record[theirs] === ESCAPE_PADDING);
    reached = theirs - before;
  }
  return reached;
}

/** The score is the share of the counted tokens of the item that have a partner in the record. */
export function scorePairing(
  item: HashedWords,
  record: HashedWords,
  partners: Int32Array,
  isCounted: (at: number) => boolean,
): Omit<Match, "wording"> {
  let [total, held, changes, signs] = [0, 0, 0, 0];
  let [first, last] = [record.length, -1];
  for (const [at, partner] of partners.entries()) {
    const weight = isCounted(at) ? weightOf(item.hashes[at]) : 0;
    total += weight;
    if (partner === UNPAIRED) continue;
    [first, last] = [Math.min(first, partner), Math.max(last, partner)];
    const followsInBoth = at > 0 && partner > 0 && partners[at - 1] === partner - 1;
    const [ours, theirs] = followsInBoth ? [signsBefore(item, at), signsBefore(record, partner)] : ["", ""];
    const isChanged = item.exact[at] !== record.exact[partner] || (ours !== theirs && isOtherOperator(ours, theirs));
    held += isChanged ? CHANGED * weight : weight;
    changes += Number(isChanged);
    signs += Number(ours !== theirs);
  }
  let [start, end] = [record.starts[first], record.ends[last]];
  while (record.text[end] === ESCAPE_PADDING) end++;
  if (partners[0] === first) start = extendOverSigns(item.text, item.starts[0], record.text, start, -1);
  if (partners.at(-1) === last) end = extendOverSigns(item.text, item.ends[item.length - 1], record.text, end, 1);
  return { score: held / total, changes, signs, start, end };
}
