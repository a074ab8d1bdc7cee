import type { TimedSummary } from "../core/job.js";
import type { Scope } from "../core/scope.js";
import type { Columns, Edit } from "../records/types.js";
import type { DpkOptions } from "./options.js";
import type { FilePlan, Folders, Task } from "./plan.js";
import type { Rows } from "./tables.js";

/** Under Data Prep Kit's names. Rows count only in files that were written. */
export interface Totals {
  source_files: number;
  source_size: number;
  result_files: number;
  result_size: number;
  source_doc_count: number;
  result_doc_count: number;
}

export interface DpkSummary extends Totals, TimedSummary {
  status: "success" | "failure";
  /** The folder with the results and metadata.json. */
  output: string;
  /** Files that checkpointing skipped, and files without a row. */
  checkpointed_files: number;
  empty_files: number;
  failures: { file: string; reason: string }[];
}

export interface RunContext extends FilePlan {
  scope: Scope;
  folders: Folders;
  /** Counts a file as failed and leaves it out. */
  fail(task: Task, error: unknown): void;
}

/** A transform that has started. It gets the files one after another. */
export interface Editor {
  /** The columns that `edit` is given. */
  reads: string[];
  adds?: Columns;
  edit(rows: Rows, task: Task): Edit | Promise<Edit>;
  /** Called after each file. What a file without an output has left behind must be undone. */
  settle?(isWritten: boolean): void;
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
  start(context: RunContext): Promise<Editor | undefined>;
}

/** Checks a transform's options, before anything is read or written. */
export type Configure = (options: DpkOptions) => Transform;
