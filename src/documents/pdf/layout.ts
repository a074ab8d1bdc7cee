/** From the lines of pages to paragraphs. */
import { FULL_WIDTH_FORMS, UNSPACED_SCRIPTS } from "../../text/scripts.js";
import { Dehyphenator } from "./hyphens.js";
import type { Line } from "./lines.js";
import { RIGHT_TO_LEFT } from "./runs.js";

const UNSPACED = new RegExp(`[${UNSPACED_SCRIPTS}${FULL_WIDTH_FORMS}]`, "u");
/** A line that breaks within "32-bit", or within a web address after one of its first parts. */
const BREAKS_IN_TOKEN = /\d-$|https?:(\/\/([\w-]+\.)?)?$|\bwww\.$|https?:\/\/\S+[-_=]$/;

/** The line spacing within paragraphs, in font sizes. Only a line that fills its width is sure to be continued. */
function lineSpacing(pages: Line[][]): number {
  const spacings = pages.flatMap((lines) =>
    lines.slice(1).flatMap((next, i) => {
      const spacing = (next.baseline - lines[i].baseline) / next.fontSize;
      return spacing > 0.8 && spacing < 3 && !endsEarly(lines[i], next) ? [spacing] : [];
    }),
  );
  return spacings.sort((a, b) => a - b)[Math.floor(spacings.length / 3)] ?? 1.2;
}

/** Whether the next line's first word would have fitted on this one, so that the author meant the break. */
function endsEarly(line: Line, next: Line, previous = next): boolean {
  const room = RIGHT_TO_LEFT.test(line.text)
    ? line.start - Math.min(next.start, previous.start)
    : Math.max(next.end, previous.end) - line.end;
  const wordLength = UNSPACED.test(next.text[0]) ? 1 : next.text.split(" ", 1)[0].length;
  return room > (wordLength + 3) * line.fontSize * 0.7;
}

function endsParagraph(line: Line, next: Line, spacing: number): boolean {
  const gap = (next.baseline - line.baseline) / Math.max(line.fontSize, next.fontSize);
  if (gap > spacing * 1.25 || Math.abs(next.fontSize - line.fontSize) > 0.12 * line.fontSize) return true;
  const endsSentence = /[.!?:。！？؟]["'’”»」)\d]{0,4}$/.test(line.text);
  const indent = RIGHT_TO_LEFT.test(next.text) ? line.end - next.end : next.start - line.start;
  // A negative gap leads up to the next column, where an unfinished sentence goes on.
  return endsSentence && (gap < 0 || indent > 0.8 * next.fontSize);
}

function pageText(lines: Line[], spacing: number, dehyphenator: Dehyphenator): string {
  const texts = lines.map((line, i) => {
    const next = lines[i + 1];
    if (!next) return line.text;
    if (endsParagraph(line, next, spacing)) return `${line.text}\n\n`;
    const dehyphenated = dehyphenator.dehyphenate(line.text, next.text);
    if (dehyphenated) return dehyphenated;
    if (BREAKS_IN_TOKEN.test(line.text.slice(-200))) return line.text;
    if (next.baseline > line.baseline && endsEarly(line, next, lines[i - 1])) return `${line.text}\n`;
    return UNSPACED.test(line.text.slice(-1)) && UNSPACED.test(next.text[0]) ? line.text : `${line.text} `;
  });
  return texts.join("");
}

/** One text for each page. A word that is broken between two pages goes to the first. */
export function pageTexts(pages: Line[][]): string[] {
  const dehyphenator = new Dehyphenator(pages.flat().map(({ text }) => text));
  const spacing = lineSpacing(pages);
  const texts = pages.map((lines) => pageText(lines, spacing, dehyphenator));
  for (let page = 1; page < texts.length; page++) {
    const tail = /^\p{Ll}\S*/u.exec(texts[page])?.[0] ?? "";
    const dehyphenated = dehyphenator.dehyphenate(texts[page - 1], tail);
    if (!dehyphenated) continue;
    texts[page - 1] = dehyphenated + tail;
    texts[page] = texts[page].slice(tail.length).trimStart();
  }
  return texts;
}
