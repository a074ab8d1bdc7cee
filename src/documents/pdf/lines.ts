/** Groups the runs of a page into lines. */
import type { TextItem } from "pdfjs-dist/types/src/display/api.js";
import { withTexLigatures } from "./ligatures.js";
import {
  isVisible,
  RIGHT_TO_LEFT,
  type Run,
  runOf,
  withoutLineNumbers,
  withoutOverlaps,
  withoutShadows,
} from "./runs.js";

export type Line = Run;

/** Ligatures, and the forms that Arabic letters take by their place in a word. */
const PRESENTATION_FORMS = /[\ufb00-\ufdff\ufe70-\ufefc]/g;
/** In font sizes. */
const WORD_GAP = 0.15;

/** Digits, or letters of the scripts that precede Hebrew in Unicode, such as Latin, Greek and Cyrillic. */
const isLeftToRight = (text: string): boolean => /[\p{L}\p{Nd}]/u.test(text) && !/[^\P{L}\0-\u058f]/u.test(text);

/** Takes texts from left to right. A stretch that runs against the line's direction keeps its own order. */
function inReadingOrder(texts: string[], isRightToLeft: boolean): string[] {
  const isOpposite = (text: string): boolean => (isRightToLeft ? isLeftToRight(text) : RIGHT_TO_LEFT.test(text));
  const ordered = isRightToLeft ? texts.toReversed() : [...texts];
  for (let first = 0; first < ordered.length; first++) {
    if (!isOpposite(ordered[first])) continue;
    let last = first;
    for (let next = first; next < ordered.length; next++) {
      if (isOpposite(ordered[next])) last = next;
      else if (/\p{L}/u.test(ordered[next])) break;
    }
    ordered.splice(first, last + 1 - first, ...ordered.slice(first, last + 1).reverse());
    first = last;
  }
  return ordered;
}

/** The runs of a line with right-to-left text are drawn in any order, so only their positions tell how it reads. */
function bidirectionalText(runs: Run[]): string {
  const sorted = runs.toSorted((a, b) => a.start + a.end - b.start - b.end);
  let end = sorted[0].end;
  const texts = sorted.flatMap((run) => {
    const isApart = run.start - end > WORD_GAP * run.fontSize;
    end = Math.max(end, run.end);
    return isApart ? [" ", run.text] : [run.text];
  });
  const letters = texts.join("").match(/\p{L}/gu) ?? [];
  const isRightToLeft = letters.filter((letter) => RIGHT_TO_LEFT.test(letter)).length * 3 > letters.length;
  const text = inReadingOrder(texts, isRightToLeft).join("");
  // Some files store a mirrored bracket as it looks, which gives ")word(".
  return text.replace(/(?<!\S)\)(\S[^()]*)\(/g, "($1)");
}

function needsSpace(before: Run, run: Run): boolean {
  const isRaised = before.baseline - run.baseline > run.fontSize / 4;
  const isNoteNumber = isRaised && /^\d+$/.test(run.text) && /\p{L}{3}$/u.test(before.text);
  return isNoteNumber || run.start - before.end > 2 * WORD_GAP * run.fontSize || run.end < before.start - run.fontSize;
}

function lineOf(runs: Run[]): Line {
  const visible = runs.filter(isVisible);
  const joined = visible.some((run) => RIGHT_TO_LEFT.test(run.text))
    ? bidirectionalText(visible)
    : runs.map((run, i) => (i > 0 && needsSpace(runs[i - 1], run) ? ` ${run.text}` : run.text)).join("");
  const text = joined.replace(PRESENTATION_FORMS, (form) => form.normalize("NFKC")).replace(/\s+/g, " ");
  const { baseline, fontSize } = visible.reduce((a, b) => (b.text.length > a.text.length ? b : a));
  const start = visible.reduce((least, run) => Math.min(least, run.start), Infinity);
  const end = visible.reduce((most, run) => Math.max(most, run.end), -Infinity);
  return { text: withTexLigatures(text.trim()), start, end, baseline, fontSize };
}

/** In the order in which they are drawn, which keeps columns apart. */
export function linesOf(items: TextItem[]): Line[] {
  const lines: Run[][] = [];
  // The run in the largest font sets the baseline, so that a superscript stays in its line.
  let largest: Run | undefined;
  for (const run of withoutLineNumbers(items.map(runOf))) {
    if (!isVisible(run)) {
      if (run.text) lines.at(-1)?.push(run);
    } else if (largest && Math.abs(run.baseline - largest.baseline) < 0.6 * Math.max(run.fontSize, largest.fontSize)) {
      lines.at(-1)?.push(run);
      if (run.fontSize > largest.fontSize) largest = run;
    } else {
      lines.push([run]);
      largest = run;
    }
  }
  return withoutShadows(lines.map(withoutOverlaps).map(lineOf));
}
