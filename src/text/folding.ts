/** Makes text that looks equal, equal. The engine's minimal distributions have no filter that can. */
import { isAscii } from "./code-points.js";

const INVISIBLE = /\p{Default_Ignorable_Code_Point}+/gu;
/** The blanks that compatibility decomposition leaves as they are. */
const OTHER_SPACE = /[\x85\u1680\u2028\u2029\u2800]/g;
/** NFKC takes the vowel AM of Thai and Lao apart, in a way that no dictionary of their words knows. */
const SPLIT_AM = /\u0e4d\u0e32|\u0ecd\u0eb2/g;
/** A character with all that can merge into it: marks, invisible ones, Hangul's later letters and kana's voicing. */
const CLUSTER = /.[\p{M}\p{DI}\u1160-\u11ff\uff9e\uff9f]+|[^\0-\x7f]/gsu;

/** Unicode's NFKC (Standard Annex 15), without invisible characters and with one kind of space. */
export function foldText(text: string): string {
  if (isAscii(text)) return text;
  return text
    .replace(INVISIBLE, "")
    .normalize("NFKC")
    .replace(OTHER_SPACE, " ")
    .replace(SPLIT_AM, (pair) => String.fromCharCode(pair.charCodeAt(1) + 1));
}

/** A folded text that knows where each of its UTF-16 units came from. */
export interface TracedText {
  text: string;
  /** For each unit, the start and the end of its characters in the original. Absent if every unit is where it was. */
  origins?: { starts: Uint32Array; ends: Uint32Array };
}

/** Folds a character at a time, so that offsets can be taken back to the original. */
export function foldWithOrigins(original: string, fold: (text: string) => string = foldText): TracedText {
  if (fold(original) === original) return { text: original };
  const starts: number[] = [];
  const ends: number[] = [];
  const trace = (start: number, end: number): void => {
    starts.push(start);
    ends.push(end);
  };
  let traced = 0;
  const known = new Map<string, string>();
  const text = original.replace(CLUSTER, (cluster, start: number) => {
    const folded = known.get(cluster) ?? fold(cluster);
    known.set(cluster, folded);
    for (; traced < start; traced++) trace(traced, traced + 1);
    traced += cluster.length;
    for (let unit = 0; unit < folded.length; unit++) trace(start, traced);
    return folded;
  });
  for (; traced < original.length; traced++) trace(traced, traced + 1);
  return { text, origins: { starts: Uint32Array.from(starts), ends: Uint32Array.from(ends) } };
}
