import type { Comparison } from "../attribution/compare.js";
import { amount, excerpt } from "../core/format.js";
import type { PageOrLine } from "../text/places.js";
import { WIDE_CHARACTERS } from "../text/scripts.js";

const LONGEST_SHOWN = 600;
const KINDS = { verbatim: "verbatim", edited: "lightly edited", reworded: "reworded", summary: "perhaps a summary" };
const WIDE = new RegExp(`[${WIDE_CHARACTERS}]`, "gu");

function widthOf(text: string): number {
  return [...text.replace(/\p{M}/gu, "")].length + (text.match(WIDE)?.length ?? 0);
}

function wrap(text: string, width: number): string[] {
  const lines = [""];
  for (const word of text.split(/(?<= )/)) {
    for (const part of widthOf(word) > width ? word : [word]) {
      if (widthOf((lines[lines.length - 1] + part).trimEnd()) > width) lines.push("");
      lines[lines.length - 1] += part;
    }
  }
  return lines.map((line) => line.trimEnd());
}

/** A passage on the left and its source on the right, each under its name and offsets. */
export function sideBySide(passage: Comparison["passages"][number], names: [string, string]): string {
  const width = Math.max(20, (Math.min(process.stdout.columns || 100, 160) - 5) >> 1);
  const column = (name: string, { page, line }: PageOrLine, range: string, text: string): string[] => [
    ...wrap(`${excerpt(name, 200)} ${range}${page ? `, page ${page}` : line ? `, line ${line}` : ""}`, width),
    ...wrap(excerpt(text, LONGEST_SHOWN), width),
  ];
  const {
    start,
    end,
    source_start,
    source_end,
    source_page,
    source_line,
    source_file,
    kind,
    quoted,
    holders = 1,
  } = passage;
  const isNamed = !source_file || names[1].startsWith(source_file);
  const left = column(names[0], passage, `[${start}:${end}]`, passage.text);
  const sourcePlace = { page: source_page, line: source_line };
  const right = column(
    isNamed ? names[1] : `${names[1]} of ${source_file}`,
    sourcePlace,
    `[${source_start}:${source_end}]`,
    passage.source_text.text,
  );
  left.unshift(`${KINDS[kind]}${quoted ? ", quoted" : ""}`);
  right.unshift(holders > 1 ? `also in ${amount(holders - 1, "other document")}` : "");
  return Array.from({ length: Math.max(left.length, right.length) }, (_, i) => {
    const cell = left[i] ?? "";
    return `  ${cell}${" ".repeat(Math.max(0, width - widthOf(cell)))} | ${right[i] ?? ""}`.trimEnd();
  }).join("\n");
}
