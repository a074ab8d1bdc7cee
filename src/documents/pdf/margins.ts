/** Headers, footers and page numbers would cut sentences in two, and make all who share a template look alike. */
import type { Line } from "./lines.js";

const MIN_PAGES = 3;
const PAGE_NUMBERS = [/^\d{1,5}(?![\d.])/, /(?<![\d.])\d{1,5}$/];
/** In font sizes. */
const MIN_GAP = 1.7;

/** A page's top and bottom line, where they stand apart. Each has keys that a repeat on another page would share. */
function marginLines(lines: Line[], page: number): { line: Line; keys: string[] }[] {
  const fromTop = lines.toSorted((a, b) => a.baseline - b.baseline);
  return [fromTop, fromTop.toReversed()].flatMap(([line, neighbour], side) => {
    if (!line || (neighbour && Math.abs(line.baseline - neighbour.baseline) < MIN_GAP * line.fontSize)) return [];
    const isHeading = neighbour && line.fontSize > neighbour.fontSize * 1.15 && /\p{L}/u.test(line.text);
    if (isHeading) return [];
    // A header's words change with the chapter, but its number rises with the page. At the bottom, so can a footnote's.
    const numbers = side === 0 ? PAGE_NUMBERS.flatMap((pattern) => pattern.exec(line.text) ?? []) : [];
    const keys = [`text ${line.text.replace(/\d+/, "")}`, ...numbers.map((number) => `page ${Number(number) - page}`)];
    return [{ line, keys: [...new Set(keys)].map((key) => `${Math.round(line.baseline)} ${key}`) }];
  });
}

export function withoutHeadersAndFooters(pages: Line[][]): Line[][] {
  const margins = pages.map(marginLines);
  // On a page that has no other lines, these are the text.
  const counted = margins.filter((found, page) => pages[page].length > found.length).flat();
  const counts = new Map<string, number>();
  for (const key of counted.flatMap(({ keys }) => keys)) counts.set(key, (counts.get(key) ?? 0) + 1);
  const repeated = margins.flat().filter(({ keys }) => keys.some((key) => (counts.get(key) ?? 0) >= MIN_PAGES));
  const dropped = new Set(repeated.map(({ line }) => line));
  return pages.map((lines) => lines.filter((line) => !dropped.has(line)));
}
