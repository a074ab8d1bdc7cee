import type { WriteOptions } from "../options.js";
import type { FileInputs } from "../read/file-inputs.js";
import { withoutPartition } from "../read/partitions.js";
import type { StoredBatch } from "../read/readers.js";
import type { DataFile, PartitionColumn } from "../read/types.js";
import type { Batch, Columns, Edit, Format } from "../types.js";

export type TableFormat = Exclude<Format, "text">;

/** What one output file is made from. */
export interface TablePlan {
  location: string;
  /** `arrows` is Arrow's stream format, and `dataset` the part of it that Hugging Face can load. */
  format: TableFormat | "arrows" | "dataset";
  /** Undefined for a table that has only added columns. */
  from?: { inputs: FileInputs; files: DataFile[] };
  /** Whether the file stands for one input and keeps its layout. */
  mirrors: boolean;
  added: Columns;
  options: WriteOptions;
}

/** A `blank` batch has no columns of its own, only added ones. */
type WritableBatch = StoredBatch | ({ kind: "blank" } & Pick<Batch, "length" | "columns" | "values">);

/** The rows of a batch that are to be written, in rising order, and the changes to them. */
export interface SelectedRows extends Pick<Edit, "add" | "replace"> {
  batch: WritableBatch;
  rows: number[];
  /** The columns of `key=value` folders, for an output that does not have those folders. */
  partition?: Map<string, unknown[]>;
}

export interface TableEncoder {
  write(selection: SelectedRows): Promise<void>;
  /** Writes what ends the file. */
  end(): Promise<void>;
}

/** The `key=value` folders of an input that the output needs as columns. A mirrored file has them in its path. */
export const partitionToWrite = ({ mirrors, format }: TablePlan, file: DataFile): PartitionColumn[] =>
  mirrors && format !== "dataset" ? [] : (file.partition ?? []);

export function selectRows(given: WritableBatch, { keep, add, replace }: Edit, added: Columns): SelectedRows {
  const batch = given.kind === "blank" ? given : withoutPartition(given);
  if (batch.kind === "arrow" && batch.layout.partial)
    throw new TypeError("A batch that was read in part cannot be written.");
  const lists = [keep, ...Object.keys(added).map((name) => add?.[name] ?? []), ...Object.values(replace ?? {})];
  if (lists.some((list) => list && list.length !== batch.length)) {
    throw new TypeError("An edit needs one entry a record, in each added column too.");
  }
  const rows: number[] = [];
  for (let row = 0; row < batch.length; row++) if (!keep || keep[row]) rows.push(row);
  const changes = Object.entries(replace ?? {}).filter(([, texts]) => rows.some((row) => texts[row] !== undefined));
  return { batch, rows, add, replace: changes.length > 0 ? Object.fromEntries(changes) : undefined };
}

export const isEdited = ({ add, replace }: SelectedRows, column: string): boolean =>
  Object.hasOwn(add ?? {}, column) || Object.hasOwn(replace ?? {}, column);

/** A column as it is to be written: one value a selected row. */
export function selectedValues(
  { batch, rows, add = {}, replace = {}, partition }: SelectedRows,
  column: string,
): unknown[] {
  const values = Object.hasOwn(add, column) ? add[column] : (partition?.get(column) ?? batch.values(column));
  const texts = Object.hasOwn(replace, column) ? replace[column] : undefined;
  return rows.map((row) => texts?.[row] ?? values[row] ?? null);
}
