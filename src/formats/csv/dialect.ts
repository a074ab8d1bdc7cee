import { UsageError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import type { ReadOptions, TextOptions } from "../../records/options.js";
import { idColumnsOf, isTextName } from "../../records/read/columns.js";
import { isShapeName } from "../../records/shapes.js";
import type { InputFile } from "../../records/types.js";
import { isCsv } from "../names.js";
import { CR, LF } from "../split.js";
import { type CsvSpan, csvScanner } from "./scan.js";

const DELIMITERS = [",", "\t", ";", "|"];
const DOS_END_OF_FILE = "\x1a";
const NAME = /^(?!-)(?=.*\p{L})[\p{L}\p{M}\p{N} _.#%$€/()[\]-]{1,60}(?<!\.)$/u;
const MOST_WORDS_IN_NAME = 3;
const SAMPLE_ROWS = 50;
const MAX_TITLE_ROWS = 10;

export interface Dialect {
  delimiter: string;
  quotesOptional: boolean;
  header: string[];
  /** How many rows with content stand above the header, unless `headerRow` says where that is. */
  titleRows: number;
  /** False where the first line could be the header just as well. */
  isSure: boolean;
}

export type HeaderOptions = Pick<TextOptions, "headerRow" | "isReference">;

export function headerAdvice({ isReference }: HeaderOptions): string {
  const name = isReference ? "referenceHeaderRow" : "headerRow";
  return `Name the line of the header, as in ${option(name, 1)}, or add ${option(name, "none")} if there is none.`;
}

/** For a message about something that a CSV file lacks, unless its `columns` look like a header. */
export function headerHint(files: InputFile[], options: HeaderOptions, columns?: string[]): string {
  const isGuessed = options.headerRow === undefined && files.some(({ format }) => isCsv(format));
  return isGuessed && !(columns && looksLikeHeader(columns, {}))
    ? ` The header may be another line. ${headerAdvice(options)}`
    : "";
}

export function parseDelimiter(given: string | undefined): string | undefined {
  if (given === "\\t" || given === "tab") return "\t";
  if (given === undefined || /^[^"\r\n]+$/.test(given)) return given;
  throw new UsageError(`${option("delimiter")} must be a character such as ";" or "tab", and no quote or line end.`);
}

/** Spreadsheets save an empty row as bare separators. A lone `""` is a record. */
export const isEmptyRow = ({ cells, start, end }: CsvSpan): boolean =>
  cells.length === 1
    ? end - start === cells[0].length && ["", DOS_END_OF_FILE].includes(cells[0].trim())
    : cells.every((cell) => !cell.trim());

function sampleRows(head: Buffer, delimiter: string): string[][] {
  const scan = csvScanner({ delimiter, quotesOptional: delimiter === "\t" });
  const rows: string[][] = [];
  for (let span = scan(head, 0, true); span && rows.length < SAMPLE_ROWS; span = scan(head, span.next, true)) {
    if (!isEmptyRow(span)) rows.push(span.cells);
  }
  return rows;
}

/** Whether cells can be column names. One like " and so on", with a space in front and within, is prose. */
export const couldBeNames = (cells: string[]): boolean =>
  cells.every((cell, index) => (index === 0 && cell === "") || (NAME.test(cell.trim()) && !/^ .*\S \S/.test(cell)));

const isKnownName = (cell: string, options: ReadOptions): boolean =>
  isTextName(cell, options) ||
  (!options.textColumns?.length && isShapeName(cell)) ||
  idColumnsOf([cell], options).length > 0;

/** A row with a known name, or of nothing but short names. pandas calls the column of a series "0". */
export function looksLikeHeader(cells: string[], options: ReadOptions): boolean {
  const isShortName = (cell: string): boolean =>
    ["", "0"].includes(cell) || (NAME.test(cell) && cell.split(" ").length <= MOST_WORDS_IN_NAME);
  return cells.some((cell) => isKnownName(cell, options)) || cells.every((cell) => isShortName(cell.trim()));
}

/** Rows are titles for sure if they are narrower than a row below them that has a known name or heads a column of numbers. */
function findTitles(rows: string[][], options: ReadOptions): Pick<Dialect, "titleRows" | "isSure"> {
  const isLone = (row: string[]): boolean => row[0].trim() !== "" && row.slice(1).every((cell) => !cell.trim());
  const top = rows.slice(0, MAX_TITLE_ROWS + 1);
  const named = top.findIndex((row) => row.some((cell) => isKnownName(cell, options)));
  const isAbove = (row: string[]): boolean => row.length < top[named].length || (isLone(row) && !isLone(top[named]));
  const isNamed = named >= 0 && top.slice(0, named).every(isAbove);
  const titleRows = isNamed
    ? named
    : Math.max(
        0,
        top.findIndex((row) => !isLone(row)),
      );
  const [header, ...body] = rows.slice(titleRows);
  const none = { titleRows: 0, isSure: true };
  // The values of a single column may hold the separator.
  if (titleRows === 0 || 2 * body.filter((row) => row.length === 1).length > body.length) return none;
  if (isNamed) return { titleRows, isSure: true };
  if (!couldBeNames(header) || header[1].startsWith(" ") || body.some((row) => row.length === 1)) return none;
  const isNumber = (cell = ""): boolean => /^\s*-?\d[\d.,:/-]*\s*$/.test(cell);
  return { titleRows, isSure: body.length > 0 && header.some((_, at) => body.every((row) => isNumber(row[at]))) };
}

/** The bytes from the start of a line on. */
function fromLine(head: Buffer, line: number): Buffer {
  const lineEnd = head.includes(LF) ? LF : CR;
  let start = 0;
  for (let above = 1; above < line && start < head.length; above++)
    start = head.indexOf(lineEnd, start) + 1 || head.length;
  return head.subarray(start);
}

/** Tries each separator on the start of a file, and takes the one that gives the most regular table. */
export function detectDialect(head: Buffer, format: string, options: ReadOptions): Dialect {
  const { headerRow } = options;
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(head.toString("utf8", 0, 16))?.[1];
  const fixed = parseDelimiter(options.delimiter) ?? declared;
  const candidates = fixed ? [fixed] : [format === "tsv" ? "\t" : ",", ...DELIMITERS];
  const start = fromLine(head, typeof headerRow === "number" ? headerRow : declared ? 2 : 1);
  const scored = [...new Set(candidates)].map((delimiter) => {
    const rows = sampleRows(start, delimiter);
    const { titleRows, isSure } = headerRow === undefined ? findTitles(rows, options) : { titleRows: 0, isSure: true };
    const [first = [], ...body] = rows.slice(titleRows);
    const width = (headerRow === "none" ? (body[0] ?? first) : first).length;
    const regular = body.length === 0 ? 1 : body.filter((row) => row.length === width).length / body.length;
    // The first row of a table that R wrote lacks the cell above the names of the rows.
    const header =
      headerRow === "none"
        ? Array.from({ length: Math.max(width, first.length) }, (_, column) => String(column))
        : first;
    const isNamed = header.some((cell) => isTextName(cell, options));
    // Without a header, only cells in like numbers tell a table from lines of prose.
    const hasColumns =
      header.length > 1 && (headerRow !== "none" || (regular > 0.9 && Math.min(width, first.length) > 1));
    const score = (isNamed && headerRow !== "none" ? 4 : 0) + (hasColumns ? 2 : 0) + regular;
    const above = titleRows + Number(declared !== undefined && typeof headerRow !== "number");
    return { score, dialect: { delimiter, quotesOptional: delimiter === "\t", header, titleRows: above, isSure } };
  });
  return scored.reduce((best, next) => (next.score > best.score ? next : best)).dialect;
}
