import {
  partitionToWrite,
  type SelectedRows,
  selectedValues,
  type TableEncoder,
  type TablePlan,
} from "../../records/write/table-plan.js";
import { toText } from "../json/values.js";
import { isJson } from "../names.js";
import type { Sink } from "../sink.js";
import { QUOTE } from "../split.js";
import type { CsvLayout } from "./read.js";

/** A spreadsheet would run such a cell as a formula. An apostrophe in front makes it text. */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/;

const inQuotes = (text: string): string => `"${text.replaceAll('"', '""')}"`;

/** The columns of all inputs, and the dialect of the first if that has the output's format. */
async function layoutOf(plan: TablePlan): Promise<CsvLayout> {
  const { from, format, added } = plan;
  const names = new Set<string>();
  let first: CsvLayout | undefined;
  for (const file of from?.files ?? []) {
    if (file.format === "text") names.add("id").add("contents");
    else if (isJson(file.format)) {
      for (const name of (await from?.inputs.outlineOf(file))?.fields.keys() ?? []) names.add(name);
    } else {
      const head = await from?.inputs.head(file);
      for (const name of head?.columns ?? []) names.add(name);
      if (head?.kind === "csv" && file.format === format && file === from?.files[0]) first = head.layout;
    }
  }
  for (const file of from?.files ?? []) for (const { name } of partitionToWrite(plan, file)) names.add(name);
  const columns = [...new Set([...names, ...Object.keys(added)])];
  const standard = format === "tsv" ? "\t" : ",";
  return {
    columns,
    header: columns.map((name, index) => first?.header[index] ?? name),
    // Further columns would be known only by their names.
    hasHeader: !first || first.hasHeader || columns.length > first.columns.length,
    // A single column does not show its separator.
    delimiter: first && first.columns.length > 1 ? first.delimiter : standard,
    lineEnd: first?.lineEnd ?? "\n",
    needsBom: first?.needsBom ?? false,
  };
}

export async function csvEncoder(sink: Sink, plan: TablePlan): Promise<TableEncoder> {
  const { columns, header, hasHeader, delimiter, lineEnd, needsBom } = await layoutOf(plan);
  const added = new Set(Object.keys(plan.added));
  const quote = (text: string): string =>
    /["\r\n]/.test(text) || text.includes(delimiter) || (columns.length === 1 && !text.trim()) ? inQuotes(text) : text;

  const cellsOf = (selection: SelectedRows, column: string): string[] =>
    selectedValues(selection, column).map((value) => {
      if (!added.has(column) || typeof value !== "string") return quote(value === null ? "" : toText(value));
      const text = !plan.options.rawCells && FORMULA.test(value) ? `'${value}` : value;
      // A spreadsheet may expect any of these separators, and would start a cell, perhaps a formula, after it.
      return /[,;\t]/.test(text) ? inQuotes(text) : quote(text);
    });

  const compose = (selection: SelectedRows, names: string[]): string[] => {
    const cells = names.map((name) => cellsOf(selection, name));
    return selection.rows.map((_, index) => cells.map((column) => column[index]).join(delimiter));
  };

  /** Rows keep their own quoting where their cells stay in place. */
  const lines = (selection: SelectedRows): (string | Buffer)[] => {
    const { batch, rows, replace } = selection;
    const inPlace = (name: string, index: number): boolean => columns[index] === name && !added.has(name);
    if (batch.kind !== "csv" || replace || batch.layout.delimiter !== delimiter || !batch.columns.every(inPlace)) {
      return compose(selection, columns);
    }
    const width = batch.columns.length;
    const rest = columns.length > width ? compose(selection, columns.slice(width)) : undefined;
    return rows.map((row, index) => {
      const { raw, cells } = batch.rows[row];
      // An unclosed quote of a TSV row could pair with one in a later row, so such a row is quoted anew.
      const asItIs = cells.length === width && !(raw.includes(QUOTE) && cells.some((cell) => cell.startsWith('"')));
      const own = asItIs ? raw : batch.columns.map((_, column) => quote(cells[column] ?? "")).join(delimiter);
      return rest ? `${own}${delimiter}${rest[index]}` : own;
    });
  };

  const ending = Buffer.from(lineEnd);
  const write = (rows: (string | Buffer)[]): Promise<void> =>
    sink.write(Buffer.concat(rows.flatMap((row) => [typeof row === "string" ? Buffer.from(row) : row, ending])));
  if (columns.length > 0 && needsBom) await sink.write(Buffer.from("\ufeff"));
  if (columns.length > 0 && hasHeader) await write([header.map(quote).join(delimiter)]);
  return { write: (selection) => write(lines(selection)), end: async () => {} };
}
