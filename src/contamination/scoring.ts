import { ESCAPE_PADDING } from "../analysis/escapes.js";
import type { HashedWords } from "../analysis/word-hashes.js";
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
}

/** A token counts half if the record has another number there, or another operator before it. */
const CHANGED = 0.5;
const SPELLINGS: Record<string, string> = { "×": "*", "·": "*", "⋅": "*", "÷": "/", "⁄": "/", "−": "-", "–": "-" };
const SPELLED_OTHERWISE = new RegExp(`[${Object.keys(SPELLINGS).join("")}]`, "g");
const NO_SIGN = /[^\p{Ps}\p{Pe}\p{Sm}*/^%-]/gu;
const BRACKET = /[\p{Ps}\p{Pe}]/gu;

/** The brackets and operators among some punctuation. */
function signsIn(gap: string): string {
  const spelled = gap === " " ? "" : foldText(gap).replace(SPELLED_OTHERWISE, (sign) => SPELLINGS[sign]);
  return spelled.replace(NO_SIGN, "");
}

const gapBefore = ({ text, starts, ends }: HashedWords, at: number): string => text.slice(ends[at - 1], starts[at]);

/** Also for the end of the text, as the token after its last. */
export const signsBefore = (words: HashedWords, at: number): string => signsIn(gapBefore(words, at));

/** A copy may have lost its signs, or gained some from markup. Only another operator in the place of one is a change. */
function isOtherOperator(ours: string, theirs: string): boolean {
  if (ours === theirs) return false;
  const [own, other] = [ours, theirs].map((gap) => signsIn(gap).replace(BRACKET, ""));
  return other !== "" && !other.includes(own);
}

/** Whether a verbatim copy has the item's signs too. More may come before it, and after it as part of what follows. */
export function hasSigns(signs: string[], record: HashedWords, partners: Int32Array): boolean {
  const isEqual = (partner: number, at: number): boolean =>
    partner === UNPAIRED || partners[at - 1] !== partner - 1 || signs[at] === signsBefore(record, partner);
  if (!partners.every(isEqual) || !signsBefore(record, partners[0]).endsWith(signs[0])) return false;
  const [tail, next] = [signs[partners.length], partners[partners.length - 1] + 1];
  let found = "";
  for (const piece of gapBefore(record, next).split(next < record.length ? /[\n"`]|(?==)|\s(?=\S*$)/ : /[\n"`]/))
    if (found.length < tail.length) found += signsIn(piece);
  return found === tail;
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

/** The score is the share of the weights whose tokens have a partner in the record. */
export function scorePairing(
  item: HashedWords,
  record: HashedWords,
  partners: Int32Array,
  weights: Uint8Array,
): Omit<Match, "wording"> {
  let [total, held, changes] = [0, 0, 0];
  let [first, last] = [record.length, -1];
  for (let at = 0; at < partners.length; at++) {
    const [partner, weight] = [partners[at], weights[at]];
    total += weight;
    if (partner === UNPAIRED) continue;
    first = Math.min(first, partner);
    last = Math.max(last, partner);
    const followsInBoth = at > 0 && partner > 0 && partners[at - 1] === partner - 1;
    const isChanged =
      item.exact[at] !== record.exact[partner] ||
      (followsInBoth && isOtherOperator(gapBefore(item, at), gapBefore(record, partner)));
    held += isChanged ? CHANGED * weight : weight;
    changes += Number(isChanged);
  }
  let [start, end] = [record.starts[first], record.ends[last]];
  while (record.text[end] === ESCAPE_PADDING) end++;
  if (partners[0] === first) start = extendOverSigns(item.text, item.starts[0], record.text, start, -1);
  if (partners.at(-1) === last) end = extendOverSigns(item.text, item.ends[item.length - 1], record.text, end, 1);
  return { score: held / total, changes, start, end };
}
