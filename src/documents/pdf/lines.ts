/** A PDF has only runs of letters at places on a page. This finds its lines. */
import type { TextItem } from "pdfjs-dist/types/src/display/api.js";

/** Measured along the direction of writing, and across it towards the next line. */
export interface Line {
  text: string;
  start: number;
  end: number;
  across: number;
  size: number;
}

export const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/u;
const LEFT_TO_RIGHT = /[^\P{L}\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]|\p{Nd}/u;
/** Ligatures, and the shapes that Arabic letters take by their place in a word. */
const SHAPES = /[\ufb00-\ufdff\ufe70-\ufefc]/g;
/** In font sizes. */
const WORD_GAP = 0.15;

function runOf({ str, transform: [a, b, c, d, x, y], width, height, dir }: TextItem): Line {
  const length = Math.hypot(a, b) || 1;
  const [alongX, alongY] = dir === "ttb" ? [b / length, -a / length] : [a / length, b / length];
  const start = x * alongX + y * alongY;
  const end = start + Math.abs(dir === "ttb" ? height : width);
  return { text: str, start, end, across: x * alongY - y * alongX, size: Math.hypot(c, d) || 1 };
}

/** Runs that are sorted from the left, with those that read from the right turned round. */
function inReadingOrder(runs: string[], isFromRight: boolean): string[] {
  const opposes = (run: string): boolean =>
    isFromRight ? LEFT_TO_RIGHT.test(run) && !/[^\P{L}\0-\u058f]/u.test(run) : RIGHT_TO_LEFT.test(run);
  const ordered = isFromRight ? runs.toReversed() : [...runs];
  for (let first = 0; first < ordered.length; first++) {
    if (!opposes(ordered[first])) continue;
    let last = first;
    for (let next = first; next < ordered.length; next++) {
      if (opposes(ordered[next])) last = next;
      else if (/\p{L}/u.test(ordered[next])) break;
    }
    ordered.splice(first, last + 1 - first, ...ordered.slice(first, last + 1).reverse());
    first = last;
  }
  return ordered;
}

/** Writers draw the runs of such a line in any order, so only their places tell how it reads. */
function bidirectionalText(runs: Line[]): string {
  const sorted = runs.filter(({ text }) => text.trim()).sort((a, b) => a.start + a.end - b.start - b.end);
  let end = sorted[0].end;
  const texts = sorted.flatMap((run) => {
    const isApart = run.start - end > WORD_GAP * run.size;
    end = Math.max(end, run.end);
    return isApart ? [" ", run.text] : [run.text];
  });
  const letters = texts.join("").match(/\p{L}/gu) ?? [];
  const isFromRight = letters.filter((letter) => RIGHT_TO_LEFT.test(letter)).length * 3 > letters.length;
  // Some writers name a mirrored bracket by its look. A pair that opens with its back to a word shows that.
  return inReadingOrder(texts, isFromRight)
    .join("")
    .replace(/(?<!\S)\)(\S[^()]*)\(/g, "($1)");
}

function drawnText(runs: Line[]): string {
  return runs
    .map((run, i) => {
      const before = runs[i - 1];
      if (!before) return run.text;
      // A raised number marks a note, and is no part of the word before it.
      const isMark =
        /^\d+$/.test(run.text) && /\p{L}{3}$/u.test(before.text) && before.across - run.across > run.size / 4;
      const isApart = run.start - before.end > 2 * WORD_GAP * run.size || run.end < before.start - run.size;
      return isMark || isApart ? ` ${run.text}` : run.text;
    })
    .join("");
}

function lineOf(runs: Line[]): Line {
  const text = runs.some((run) => RIGHT_TO_LEFT.test(run.text)) ? bidirectionalText(runs) : drawnText(runs);
  const filled = runs.filter((run) => run.text.trim());
  const { across, size } = filled.reduce((a, b) => (b.text.length > a.text.length ? b : a));
  const start = filled.reduce((least, run) => Math.min(least, run.start), Infinity);
  const end = filled.reduce((most, run) => Math.max(most, run.end), -Infinity);
  return {
    text: text
      .replace(SHAPES, (shape) => shape.normalize("NFKC"))
      .replace(/\s+/g, " ")
      .trim(),
    start,
    end,
    across,
    size,
  };
}

/** In the order in which they are drawn, which keeps columns apart. */
export function linesOf(items: TextItem[]): Line[] {
  const lines: Line[][] = [];
  let anchor: Line | undefined;
  for (const run of items.map(runOf)) {
    if (run.text.trim() === "") {
      if (run.text) lines.at(-1)?.push(run);
    } else if (anchor && Math.abs(run.across - anchor.across) < 0.6 * Math.max(run.size, anchor.size)) {
      lines.at(-1)?.push(run);
      if (run.size > anchor.size) anchor = run;
    } else {
      lines.push([run]);
      anchor = run;
    }
  }
  return lines.map(lineOf);
}
