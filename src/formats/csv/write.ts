import {
  partitionToWrite,
  type SelectedRows,
  selectedValues,
  type TableEncoder,
  type TablePlan,
} from "../../records/write/table-plan.js";
import { toText } from "../json/values.js";
import type { Sink } from "../sink.js";
import { QUOTE } from "../split.js";
import type { CsvLayout } from "./read.js";

/** A spreadsheet would run such a cell as a formula. An apostrophe in front makes it text. */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/;

/** The columns of all inputs, and the dialect of the first if that has the output's format. */
async function layoutOf(plan: TablePlan): Promise<CsvLayout> {
  const { from, format, added } = plan;
  const names = new Set<string>();
  let model: CsvLayout | undefined;
  for (const file of from?.files ?? []) {
    if (file.format === "text") names.add("id").add("contents");
    else if (file.format === "json" || file.format === "jsonl") {
      for (const name of (await from?.inputs.shapeOf(file))?.fields.keys() ?? []) names.add(name);
    } else {
      const head = await from?.inputs.head(file);
      for (const name of head?.columns ?? []) names.add(name);
      if (head?.kind === "csv" && file.format === format && file === from?.files[0]) model = head.layout;
    }
  }
  for (const file of from?.files ?? []) for (const { name } of partitionToWrite(plan, file)) names.add(name);
  const columns = [...new Set([...names, ...Object.keys(added)])];
  const standard = format === "tsv" ? "\t" : ",";
  return {
    columns,
    header: columns.map((name, index) => model?.header[index] ?? name),
    // A single column does not show its separator.
    delimiter: model && model.columns.length > 1 ? model.delimiter : standard,
    lineEnd: model?.lineEnd ?? "\n",
    marked: model?.marked ?? false,
  };
}

export async function csvEncoder(sink: Sink, plan: TablePlan): Promise<TableEncoder> {
  const { columns, header, delimiter, lineEnd, marked } = await layoutOf(plan);
  const added = new Set(Object.keys(plan.added));
  const quote = (text: string): string =>
    /["\r\n]/.test(text) || text.includes(delimiter) || (columns.length === 1 && !text.trim())
      ? `"${text.replaceAll('"', '""')}"`
      : text;

  const cellsOf = (selection: SelectedRows, column: string): string[] =>
    selectedValues(selection, column).map((value) => {
      if (!added.has(column) || typeof value !== "string") return quote(value === null ? "" : toText(value));
      // Where a spreadsheet expects another separator, it would start a cell after an unquoted one.
      const text = !plan.options.rawCells && FORMULA.test(value) ? `'${value}` : value;
      return /[,;\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : quote(text);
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
      // Next to other rows, a quote that TSV never closed could find a partner.
      const asItIs = cells.length === width && !(raw.includes(QUOTE) && cells.some((cell) => cell.startsWith('"')));
      const own = asItIs ? raw : batch.columns.map((_, column) => quote(cells[column] ?? "")).join(delimiter);
      return rest ? `${own}${delimiter}${rest[index]}` : own;
    });
  };

  const ending = Buffer.from(lineEnd);
  const write = (rows: (string | Buffer)[]): Promise<void> =>
    sink.write(Buffer.concat(rows.flatMap((row) => [typeof row === "string" ? Buffer.from(row) : row, ending])));
  if (columns.length > 0) await write([(marked ? "\ufeff" : "") + header.map(quote).join(delimiter)]);
  return { write: (selection) => write(lines(selection)), end: async () => {} };
}
