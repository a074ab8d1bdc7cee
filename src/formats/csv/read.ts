import { InputError } from "../../core/errors.js";
import { amount, excerpt } from "../../core/format.js";
import { option } from "../../core/options.js";
import { distinctNames, listColumns } from "../../records/read/columns.js";
import type { DataFile, ReadContext } from "../../records/read/types.js";
import type { Batch } from "../../records/types.js";
import { readContent } from "../decompress.js";
import { MAX_COLUMNS } from "../limits.js";
import { splitRecords } from "../split.js";
import { peek } from "../streams.js";
import { Transcoder } from "../text/encoding.js";
import { detectDialect, type HeaderOptions, headerAdvice, isEmptyRow, looksLikeHeader } from "./dialect.js";
import { csvScanner } from "./scan.js";

/** What the batches of one file share. */
export interface CsvLayout {
  /** The header as it is written, or else the numbers of the columns. */
  header: string[];
  hasHeader: boolean;
  /** The header, trimmed and with repeated names numbered. */
  columns: string[];
  delimiter: string;
  lineEnd: string;
  /** Whether a copy needs a byte-order mark, without which spreadsheets do not expect UTF-8. */
  needsBom: boolean;
}

export class CsvBatch implements Batch {
  readonly kind = "csv";
  readonly length: number;
  readonly columns: string[];

  constructor(
    readonly file: DataFile,
    readonly firstRow: number,
    readonly layout: CsvLayout,
    readonly rows: { raw: Buffer; cells: string[] }[],
  ) {
    this.length = rows.length;
    this.columns = layout.columns;
  }

  values(column: string): unknown[] {
    const index = this.columns.indexOf(column);
    return this.rows.map(({ cells }) => cells[index] ?? null);
  }

  record(row: number): Record<string, unknown> {
    return Object.fromEntries(this.columns.map((name, index) => [name, this.rows[row].cells[index] ?? null]));
  }

  /** A column without a name is a row number, or comes from a separator at the end of each line. */
  stringColumns(): string[] {
    return this.columns.filter((_, index) => this.layout.header[index].trim() !== "");
  }
}

export function doubtfulHeader({ header, delimiter }: CsvLayout, file: DataFile, options: HeaderOptions): InputError {
  const line = JSON.stringify(excerpt(header.join(delimiter), 60));
  return new InputError(`Cannot tell whether ${line} is the header of ${file.location}. ${headerAdvice(options)}`);
}

/** Where the very first row is too long, the fault is more likely the header's. */
function firstRowAdvice({ isReference }: HeaderOptions): string {
  const name = option(isReference ? "referenceHeaderRow" : "headerRow");
  return ` (if the header is on another line, name that with ${name}; if it lacks a cell above R's names of rows, start it with a separator)`;
}

export async function* readCsv(reading: ReadContext): AsyncGenerator<CsvBatch> {
  const { file, options } = reading;
  const transcoder = new Transcoder(reading);
  const [head, blocks] = await peek(transcoder.toUtf8(readContent(file, options, reading.onRead)));
  const { header, titleRows, isSure, ...syntax } = detectDialect(head, file.format, options);
  const { headerRow } = options;
  if (!isSure) {
    const doubt = `Cannot tell whether the first line of ${file.location} is its header, or a title above the columns ${listColumns(header)}.`;
    throw new InputError(`${doubt} ${headerAdvice(options)}`);
  }
  const hasHeader = headerRow !== "none";
  const firstLine = typeof headerRow === "number" ? headerRow : undefined;
  const noHeader = (): InputError =>
    new InputError(`No row of ${file.location} starts on line ${firstLine}. ${headerAdvice(options)}`);
  if (firstLine && header.length === 0 && head.length > 0) throw noHeader();
  const width = header.length;
  const layout = {
    header,
    hasHeader,
    columns: distinctNames(header.map((name) => name.trim())),
    delimiter: syntax.delimiter,
    lineEnd: /\r?\n/.exec(head.toString("latin1", 0, 2 ** 16))?.[0] ?? "\n",
    needsBom: transcoder.converted,
  };
  const padded = width > 1 && header.slice(1).every((name) => name.startsWith(" "));
  let rowsAbove = titleRows + Number(hasHeader);
  let firstRow = 0;
  let isBare = true;
  for await (const records of splitRecords(blocks, csvScanner({ ...syntax, padded, width }), file.location)) {
    const rows: CsvBatch["rows"] = [];
    for (const record of records) {
      const { span, raw, line, problem } = record;
      const { cells } = span;
      if (isEmptyRow(span) || line < (firstLine ?? 1)) continue;
      if (rowsAbove > 0) {
        rowsAbove--;
        if (rowsAbove > 0 || !hasHeader) continue;
        if (line !== (firstLine ?? line)) throw noHeader();
        const fault = width > MAX_COLUMNS ? `it has over ${MAX_COLUMNS} columns` : problem;
        if (fault) throw new InputError(`${file.location}, line ${line}: the header is unusable: ${fault}.`);
        if (titleRows > 0) reading.warn(`The header of ${file.location} is on line ${line}; all above it is left out.`);
        continue;
      }
      const isFirst = isBare;
      isBare = false;
      if (problem) reading.reject({ ...record, problem });
      else if (cells.length === width) rows.push({ raw, cells });
      else {
        const mismatch = `it has ${amount(cells.length, "cell")} where the ${hasHeader ? "header" : "first row"} has ${width}`;
        if (cells.slice(width).some((cell) => cell.trim()))
          reading.reject({
            ...record,
            problem: isFirst && hasHeader ? `${mismatch}${firstRowAdvice(options)}` : mismatch,
          });
        else rows.push({ raw, cells });
        if (cells.length > width) continue;
        const message = `${file.location}, line ${line}: ${mismatch}. Such rows are kept, with the last cells empty.`;
        reading.warn(message, `short rows in ${file.location}`);
      }
    }
    yield new CsvBatch(file, firstRow, layout, rows);
    firstRow += rows.length;
  }
  // A file of one line would count as empty.
  if (isBare && headerRow === undefined && !looksLikeHeader(header, options))
    throw doubtfulHeader(layout, file, options);
}
