/** A PDF has only runs of glyphs at positions on a page. This makes them say what a person sees there. */
import type { TextContent, TextItem } from "pdfjs-dist/types/src/display/api.js";

/** `start` and `end` lie along the direction of writing. `baseline` lies across it, and grows towards the next line. */
export interface Run {
  text: string;
  start: number;
  end: number;
  baseline: number;
  fontSize: number;
}

export const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/u;
/** In font sizes. Kerning and a shadow move a glyph by less. */
const NUDGE = 0.15;
/** Accents that TeX draws as glyphs of their own, and the marks that they stand for. */
const ACCENTS = "`´ˆ^˜~¯˘˙¨˚˝ˇ¸˛";
const MARKS = "\u0300\u0301\u0302\u0302\u0303\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328";
const FEWEST_LINE_NUMBERS = 4;

export const isVisible = ({ text }: Run): boolean => text.trim() !== "";

/**
 * Where the glyphs do not spell the text, as with Indic vowel signs, a file may give the text beside them.
 * PDF.js passes that on only as scripts/build.mjs has changed it.
 */
export function withActualText({ items }: TextContent): TextItem[] {
  const shown: TextItem[] = [];
  const open: { first: number; actualText?: string }[] = [];
  for (const item of items) {
    if ("str" in item) shown.push(item);
    else if (item.type !== "endMarkedContent") open.push({ ...item, first: shown.length });
    else {
      const { first = 0, actualText } = open.pop() ?? {};
      // Right-to-left text is put in order later, from the positions of its glyphs.
      if (actualText === undefined || RIGHT_TO_LEFT.test(actualText)) continue;
      const glyphs = shown.slice(first).filter(({ str }) => str.trim());
      if (glyphs.length === 0) continue;
      const right = glyphs.reduce((most, { transform, width }) => Math.max(most, transform[4] + width), -Infinity);
      shown.splice(shown.indexOf(glyphs[0], first));
      shown.push({ ...glyphs[0], str: actualText, width: right - glyphs[0].transform[4] });
    }
  }
  return shown;
}

export function runOf({ str, transform: [a, b, c, d, x, y], width, height, dir }: TextItem): Run {
  const scale = Math.hypot(a, b) || 1;
  const [alongX, alongY] = dir === "ttb" ? [b / scale, -a / scale] : [a / scale, b / scale];
  const start = x * alongX + y * alongY;
  const end = start + Math.abs(dir === "ttb" ? height : width);
  return { text: str, start, end, baseline: x * alongY - y * alongX, fontSize: Math.hypot(c, d) || 1 };
}

/** Leaves out numbers that count up evenly beside all the text of a page. */
export function withoutLineNumbers(runs: Run[]): Run[] {
  const worded = runs.filter(({ text }) => /\p{L}/u.test(text));
  // The first column of a table counts up too, but has no sentences beside it.
  const long = worded.filter(({ start, end, fontSize }) => end - start > 12 * fontSize);
  if (long.length < FEWEST_LINE_NUMBERS) return runs;
  const left = long.reduce((least, { start }) => Math.min(least, start), Infinity);
  const right = long.reduce((most, { end }) => Math.max(most, end), -Infinity);
  const numbers = runs.filter(({ text }) => /^\s*\d{1,5}\s*$/.test(text)).sort((a, b) => a.baseline - b.baseline);
  const isBeyond = (some: Run[], edge: (run: Run) => boolean): boolean => some.filter(edge).length <= some.length / 10;
  const margins = [
    numbers.filter(({ end, fontSize }) => end < left - fontSize / 2 && isBeyond(worded, ({ start }) => start < end)),
    numbers.filter(({ start, fontSize }) => start > right + fontSize / 2 && isBeyond(worded, ({ end }) => end > start)),
  ];
  const countsLines = (margin: Run[]): boolean => {
    const steps = margin.slice(1).map(({ text }, i) => Number(text) - Number(margin[i].text));
    const isEven = (step: number): boolean => steps.filter((one) => one === step).length >= 0.8 * steps.length;
    return margin.length >= FEWEST_LINE_NUMBERS && [1, 5, 10].some(isEven);
  };
  const dropped = new Set(margins.filter(countsLines).flat());
  return runs.filter((run) => !dropped.has(run));
}

function accented(letter: string, accent: string): string {
  return `${letter.replace("ı", "i").replace("ȷ", "j")}${MARKS[ACCENTS.indexOf(accent)]}`.normalize("NFC");
}

/** How many characters at the start of a run repeat the end of `before`, which reaches `overlap` into the run. */
function repeatedIn(run: Run, before: string, overlap: number): number {
  const expected = (overlap / (run.end - run.start)) * run.text.length;
  let best = 0;
  for (let length = 1; length <= Math.min(run.text.length, 2 * expected + 1); length++) {
    const isCloser = best === 0 || Math.abs(length - expected) < Math.abs(best - expected);
    if (isCloser && before.endsWith(run.text.slice(0, length))) best = length;
  }
  return best;
}

/** The runs of one line, in which an accent has joined the letter below it, and what is printed twice stands once. */
export function withoutOverlaps(runs: Run[]): Run[] {
  const kept: Run[] = [];
  let last: Run | undefined;
  for (const run of runs.map((one) => ({ ...one }))) {
    const overlap = last && run.start > kept[0].start - run.fontSize ? last.end - run.start : 0;
    if (last && overlap > NUDGE * run.fontSize && !RIGHT_TO_LEFT.test(run.text)) {
      const [ending, opening] = [last.text.trimEnd().slice(-1), run.text.slice(0, 1)];
      const isWithin = run.end < last.end + NUDGE * run.fontSize;
      const isNear = overlap < 1.2 * run.fontSize;
      if (isNear && ending && ACCENTS.includes(ending) && /\p{L}/u.test(opening)) {
        kept.splice(kept.indexOf(last) + 1);
        [last.text, run.text] = [last.text.trimEnd().slice(0, -1), accented(opening, ending) + run.text.slice(1)];
      } else if (isNear && ACCENTS.includes(opening) && /\p{L}/u.test(ending)) {
        [last.text, run.text] = [last.text.trimEnd().slice(0, -1), accented(ending, opening) + run.text.slice(1)];
      } else if (Math.abs(run.baseline - last.baseline) < NUDGE * run.fontSize) {
        const below = kept.filter(({ start, end }) => start < run.end && end > run.start + NUDGE * run.fontSize);
        const before = below.map(({ text }) => text).join("");
        if (isWithin && before.includes(run.text.trim())) continue;
        run.text = run.text.slice(repeatedIn(run, before, overlap));
      }
    }
    kept.push(run);
    if (isVisible(run)) last = run;
  }
  return kept;
}

/** A shadow repeats whole lines, a little to the side. */
export function withoutShadows(lines: Run[]): Run[] {
  const latest = new Map<string, Run>();
  return lines.filter((line) => {
    const twin = latest.get(line.text);
    latest.set(line.text, line);
    return !twin || Math.hypot(twin.start - line.start, twin.baseline - line.baseline) > NUDGE * line.fontSize;
  });
}
