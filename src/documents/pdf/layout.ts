/** From the lines of pages to paragraphs. */
import { Hyphens } from "./hyphens.js";
import { type Line, RIGHT_TO_LEFT } from "./lines.js";

const UNSPACED =
  /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\uff01-\uff60]/u;
/** A line that breaks within "32-bit", or within a web address after one of its first parts. */
const RUNS_ON = /\d-$|https?:(\/\/([\w-]+\.)?)?$|\bwww\.$|https?:\/\/\S+[-_=]$/;

/** The usual step from a line to the next, in font sizes. Only lines that fill their width are sure to be continued. */
function usualStep(pages: Line[][]): number {
  const steps = pages.flatMap((lines) =>
    lines.slice(1).flatMap((line, i) => {
      const step = (line.across - lines[i].across) / line.size;
      return step > 0.8 && step < 3 && !stopsShort(lines[i], line) ? [step] : [];
    }),
  );
  return steps.sort((a, b) => a - b)[Math.floor(steps.length / 3)] ?? 1.2;
}

/** Whether the next line's first word would have fitted on this one, so that the author meant the break. */
function stopsShort(line: Line, next: Line, previous = next): boolean {
  const room = RIGHT_TO_LEFT.test(line.text)
    ? line.start - Math.min(next.start, previous.start)
    : Math.max(next.end, previous.end) - line.end;
  const word = UNSPACED.test(next.text[0]) ? 1 : next.text.split(" ", 1)[0].length;
  return room > (word + 3) * line.size * 0.7;
}

function beginsParagraph(line: Line, next: Line, step: number): boolean {
  const gap = (next.across - line.across) / Math.max(line.size, next.size);
  if (gap > step * 1.25 || Math.abs(next.size - line.size) > 0.12 * line.size) return true;
  const endsSentence = /[.!?:。！？؟]["'’”»」)\d]{0,4}$/.test(line.text);
  const indent = RIGHT_TO_LEFT.test(next.text) ? line.end - next.end : next.start - line.start;
  // A step back up leads to the next column, where a sentence may go on.
  return endsSentence && (gap < 0 || indent > 0.8 * next.size);
}

function pageText(lines: Line[], step: number, hyphens: Hyphens): string {
  return lines
    .map((line, i) => {
      const next = lines[i + 1];
      if (!next) return line.text;
      if (beginsParagraph(line, next, step)) return `${line.text}\n\n`;
      const mended = hyphens.mend(line.text, next.text);
      if (mended !== undefined) return mended;
      if (RUNS_ON.test(line.text.slice(-200))) return line.text;
      if (next.across > line.across && stopsShort(line, next, lines[i - 1])) return `${line.text}\n`;
      return UNSPACED.test(line.text.slice(-1)) && UNSPACED.test(next.text[0]) ? line.text : `${line.text} `;
    })
    .join("");
}

/** One text a page. A word that runs on to the next page stays on the page where it begins. */
export function layOut(pages: Line[][]): string[] {
  const hyphens = new Hyphens(pages.flat().map(({ text }) => text));
  const step = usualStep(pages);
  const texts = pages.map((lines) => pageText(lines, step, hyphens));
  for (let page = 1; page < texts.length; page++) {
    const [taken, rest] = /^(\p{Ll}\S*)\s*/u.exec(texts[page]) ?? [];
    const mended = rest && hyphens.mend(texts[page - 1], rest);
    if (!taken || !mended) continue;
    texts[page - 1] = mended + rest;
    texts[page] = texts[page].slice(taken.length);
  }
  return texts;
}
