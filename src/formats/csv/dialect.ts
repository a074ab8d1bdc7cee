import { UsageError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import type { ReadOptions } from "../../records/options.js";
import { findColumn, ID_NAMES, isTextName } from "../../records/read/columns.js";
import { type CsvSpan, csvScanner } from "./scan.js";

const DELIMITERS = [",", "\t", ";", "|"];
const DOS_END_OF_FILE = "\x1a";
const NAME = /^(?!-)(?=.*\p{L})[\p{L}\p{M}\p{N} _.#%$€/()[\]-]{1,60}(?<!\.)$/u;
const SAMPLE_ROWS = 50;
const MAX_TITLE_ROWS = 10;

export interface Dialect {
  delimiter: string;
  quotesOptional: boolean;
  header: string[];
  /** How many rows with content stand above the header. */
  titleRows: number;
  /** For a file that is read as one column: a separator with which it could also be a table below a title. */
  otherDelimiter?: string;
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

/** A title is one cell above a wider table, or any shorter row above a row that names the text column. */
function countTitleRows(rows: string[][], options: ReadOptions): number {
  const filled = (row: string[]): number => row.filter((cell) => cell.trim()).length;
  const top = rows.slice(0, MAX_TITLE_ROWS + 1);
  const named = top.findIndex((row) => row.some((cell) => isTextName(cell, options)));
  const isAbove = (row: string[]): boolean => row.length < top[named].length || filled(row) < filled(top[named]);
  if (named >= 0 && top.slice(0, named).every(isAbove)) return named;
  const header = top.findIndex((row) => filled(row) > 1 || !row[0].trim());
  return header > 0 && rows.slice(header).every((row) => row.length > 1) ? header : 0;
}

/** Whether cells can be column names. One like " and so on", with a space in front and within, is prose. */
const couldBeNames = (cells: string[]): boolean =>
  cells.every((cell, index) => (index === 0 && cell === "") || (NAME.test(cell.trim()) && !/^ .*\S \S/.test(cell)));

/** Whether a lone cell above wider rows is no title, but the header of one column whose values hold the separator. */
function isLoneHeader(rows: string[][], titleRows: number, options: ReadOptions): boolean {
  if (titleRows === 0 || rows.slice(0, titleRows).some((row) => row.length > 1)) return false;
  const [header, ...body] = rows.slice(titleRows);
  if (2 * body.filter((row) => row.length === 1).length > body.length) return true;
  if (header.some((cell) => isTextName(cell, options) || findColumn(ID_NAMES, cell))) return false;
  const isNumber = (cell = ""): boolean => /^\s*-?\d[\d.,:/-]*\s*$/.test(cell);
  const headsNumbers = (_: string, at: number): boolean => body.length > 0 && body.every((row) => isNumber(row[at]));
  return !couldBeNames(header) || (!header.some(headsNumbers) && !/\s/.test(rows[0][0].trim()));
}

/** Tries each separator on the start of a file, and takes the one that gives the most regular table. */
export function detectDialect(head: Buffer, format: string, options: ReadOptions): Dialect {
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(head.toString("utf8", 0, 16))?.[1];
  const fixed = parseDelimiter(options.delimiter) ?? declared;
  const candidates = fixed ? [fixed] : [format === "tsv" ? "\t" : ",", ...DELIMITERS];
  const scored = [...new Set(candidates)].map((delimiter) => {
    const rows = sampleRows(head, delimiter);
    let titleRows = declared ? 1 + countTitleRows(rows.slice(1), options) : countTitleRows(rows, options);
    let couldBeTable = false;
    if (!fixed && isLoneHeader(rows, titleRows, options)) {
      const wide = rows.slice(titleRows);
      const isTable = couldBeNames(wide[0]) && wide.every((row) => row.length === wide[0].length);
      couldBeTable = isTable && !wide[0][1].startsWith(" ");
      titleRows = 0;
    }
    const [header = [], ...body] = rows.slice(titleRows);
    const regular = body.filter((row) => row.length === header.length).length / (body.length || 1);
    const named = header.some((cell) => isTextName(cell, options));
    const score = (named ? 4 : 0) + (header.length > 1 ? 2 : 0) + regular;
    return { score, couldBeTable, dialect: { delimiter, quotesOptional: delimiter === "\t", header, titleRows } };
  });
  const { dialect } = scored.reduce((best, next) => (next.score > best.score ? next : best));
  if (dialect.header.length !== 1) return dialect;
  return { ...dialect, otherDelimiter: scored.find(({ couldBeTable }) => couldBeTable)?.dialect.delimiter };
}
