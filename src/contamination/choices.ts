/** The choices of a multiple-choice item, whose labels a copy may have changed, added or dropped. */
import type { HashedWords } from "../analysis/word-hashes.js";
import { isRow } from "../formats/json/values.js";

const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
export const MOST_CHOICES = LETTERS.length;
const LEAST_LABELS = 3;
const LABEL_MEMBER = /^(label|letter|key|id)s?$/i;

const isStrings = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((one) => typeof one === "string");

/** The strings of a list, also where it has labels beside it, as `{ text: [...], label: [...] }` or in each of its members. */
export function listIn(value: unknown): string[] | undefined {
  if (isStrings(value)) return value;
  const members = (row: unknown): unknown[] =>
    isRow(row) ? Object.entries(row).flatMap(([name, member]) => (LABEL_MEMBER.test(name) ? [] : [member])) : [];
  if (!Array.isArray(value)) return members(value).length === 1 ? listIn(members(value)[0]) : undefined;
  const strings = value.flatMap(members);
  return strings.length === value.length && isStrings(strings) ? strings : undefined;
}

/** A list as a quiz prints it, with letters and with numbers. */
export function labelled(choices: string[]): string[] {
  const withLabels = (label: (i: number) => unknown): string =>
    choices.map((choice, i) => `${label(i)}. ${choice}`).join("\n");
  return [withLabels((i) => LETTERS[i]), withLabels((i) => i + 1)];
}

/** The positions of the tokens that count up from "A." or "1)", or their like in Cyrillic and Greek. */
export function labelsIn({ text, length, starts, ends }: HashedWords): number[] {
  let [labels, longest] = [[] as number[], [] as number[]];
  for (let at = 0; at < length; at++) {
    if (ends[at] - starts[at] !== 1 || !/[.):．）、]/.test(text[ends[at]] ?? "")) continue;
    const follows =
      labels.length > 0 && text.charCodeAt(starts[at]) === text.charCodeAt(starts[labels[0]]) + labels.length;
    if (follows) labels.push(at);
    else if (/[aA1аАαΑａＡ１]/.test(text[starts[at]])) labels = [at];
    if (labels.length > longest.length) longest = labels;
  }
  return longest.length >= LEAST_LABELS ? longest : [];
}
