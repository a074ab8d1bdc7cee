import type { TimedSummary } from "../core/job.js";
import type { Scope } from "../core/scope.js";
import type { Columns, Edit, FileAccount, LeftOut } from "../records/types.js";
import type { ColumnBatch } from "./files.js";
import type { DpkOptions } from "./options.js";
import type { FilePlan, FileTask, Folders } from "./plan.js";

/** Under Data Prep Kit's names. Rows count only in files that were written. */
export interface Totals {
  source_files: number;
  source_size: number;
  result_files: number;
  result_size: number;
  source_doc_count: number;
  result_doc_count: number;
}

export interface DpkSummary extends Totals, TimedSummary, Pick<FileAccount, "passed_over"> {
  status: "success" | "failure";
  /** The folder with the results and metadata.json. */
  output: string;
  /** Files that checkpointing skipped, and files without a row. */
  checkpointed_files: number;
  empty_files: number;
  failures: LeftOut[];
}

export interface RunContext extends FilePlan {
  scope: Scope;
  folders: Folders;
  /** Counts a file as failed and leaves it out. */
  fail(task: FileTask, error: unknown): void;
}

/** A transform that has started. It gets the files one after another. */
export interface TableEditor {
  /** The columns that `edit` is given. */
  reads: string[];
  adds?: Columns;
  edit(rows: ColumnBatch, task: FileTask): Edit | Promise<Edit>;
  /** Called after a file is written, or has failed. What was remembered of a failed one must be forgotten. */
  endFile?(isWritten: boolean): void;
  /** Called after the last file. Gives the transform's own statistics. */
  finish?(totals: Totals): Promise<object>;
}

export interface Transform {
  jobName: string;
  /** For metadata.json, so without secrets. */
  params: object;
  /** Where below the output folder the files go. */
  subfolder?: string;
  /** Undefined for a run that writes no table. */
  start(context: RunContext): Promise<TableEditor | undefined>;
}

/** Checks a transform's options, before anything is read or written. */
export type Configure = (options: DpkOptions) => Transform;
