/** Running heads and page numbers would cut sentences in two, and make all who share a template look alike. */
import type { Line } from "./lines.js";

const MIN_PAGES = 3;
const PAGE_NUMBERS = [/^\d{1,5}(?![\d.])/, /(?<![\d.])\d{1,5}$/];
/** In font sizes. */
const MIN_GAP = 1.7;

interface Edge {
  line: Line;
  /** What it would have in common with a running line of another page, beside its place. */
  marks: string[];
}

/** The top and the bottom line, where they stand apart from the rest. */
function edgesOf(lines: Line[], page: number): Edge[] {
  const sorted = lines.toSorted((a, b) => a.across - b.across);
  return [sorted, sorted.toReversed()].flatMap(([line, neighbour], side) => {
    if (!line || (neighbour && Math.abs(line.across - neighbour.across) < MIN_GAP * line.size)) return [];
    if (neighbour && line.size > neighbour.size * 1.15 && /\p{L}/u.test(line.text)) return [];
    // A head changes with the chapter, but its number counts along. At the foot, the numbers of notes do so too.
    const numbers = side === 0 ? PAGE_NUMBERS.flatMap((end) => end.exec(line.text) ?? []) : [];
    const marks = [`text ${line.text.replace(/\d+/, "")}`, ...numbers.map((number) => `page ${Number(number) - page}`)];
    return [{ line, marks: [...new Set(marks)].map((mark) => `${Math.round(line.across)} ${mark}`) }];
  });
}

export function withoutMargins(pages: Line[][]): Line[][] {
  const edges = pages.map(edgesOf);
  const counts = new Map<string, number>();
  for (const [page, found] of edges.entries()) {
    // Where such lines are all that there is, they are the text.
    if (pages[page].length <= found.length) continue;
    for (const mark of found.flatMap(({ marks }) => marks)) counts.set(mark, (counts.get(mark) ?? 0) + 1);
  }
  return pages.map((lines, page) => {
    const running = edges[page].filter(({ marks }) => marks.some((mark) => (counts.get(mark) ?? 0) >= MIN_PAGES));
    return lines.filter((line) => !running.some((edge) => edge.line === line));
  });
}
