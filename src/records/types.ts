import type { Extracted } from "../documents/types.js";

export type Format = "parquet" | "arrow" | "jsonl" | "json" | "csv" | "tsv" | "warc" | "lines" | "text";

/** Records in memory: all strings, or all objects. An iterable is read once. */
export type Records<Item = GivenRecord> = Iterable<Item> | AsyncIterable<Item>;

/** Null and undefined stand for a record without text. */
export type GivenRecord = string | object | null | undefined;

/** A record of a file, as a program gets it. */
export type PlainRecord = Record<string, unknown>;

export interface InputFile {
  /** The path or URL, as messages show it. */
  location: string;
  /** The path below the folder or glob that was given, with forward slashes. */
  relativePath: string;
  format: Format;
  bytes: number;
  /** The columns that have been read as its text. */
  textColumns?: string[];
  /** What the reader of a document says of it, once it has been read. */
  extraction?: Omit<Extracted, "text">;
  /** How many names of `relativePath` lie below the folder, ZIP file or glob that was given. */
  depth?: number;
  /** The outermost ZIP file in which it lies. */
  archive?: string;
}

export interface LeftOut {
  /** Its path below the folder that was given. */
  file: string;
  reason: string;
}

/** What the summary of a command says of the files that it did not read. */
export interface FileAccount {
  /** Documents whose text could not be had, such as scanned or encrypted PDFs. Nothing is known about them. */
  unread: LeftOut[];
  /** Every other file that gave no record, hidden files and the markers of jobs aside. */
  passed_over: LeftOut[];
}

/** Consecutive records of one file. A batch keeps their stored form, so that they pass through unchanged. */
export interface Batch {
  file: InputFile;
  /** The row of the first record in its file, from 0. */
  firstRow: number;
  length: number;
  columns: string[];
  /** A column as plain values: null where missing, bigint past 2^53, arrays for lists, objects for structs. */
  values(column: string): unknown[];
  /** One record as a plain object. */
  record(row: number): Record<string, unknown>;
}

export interface TextBatch {
  batch: Batch;
  ids: string[];
  /** The names that the text columns have in this file. */
  textColumns: string[];
  /** The columns are those of a usual shape of training data. */
  isShape: boolean;
  /** For each record, one entry a text column. In a shape, empty ones at the end are left off. */
  texts: (string | null)[][];
  /** The same, as the values that the texts were made from. */
  values: unknown[][];
}

/** How a job takes the columns of a usual shape of training data. */
export interface ShapeReading {
  /** Gives each its own text. Default: they are joined into one. */
  apart?: boolean;
  /** For a search for duplicates, where records that have only a setting would all be equal. They then have no text. */
  needsMoreThanSettings?: boolean;
  /** Leaves out system prompts and tools once this says so, as beside a reference that has none. */
  ignoresSettings?(): boolean;
  /** Why only one column is read, as stored data may demand. It is worded to end a sentence. */
  heldBack?: string;
}

export interface PassOptions {
  /** Default: every file. */
  files?: InputFile[];
  /** Reports progress under this name. */
  stage?: string;
  /** Lets columnar formats read only these, beside the text and id. Such batches cannot be written. */
  only?: string[];
  /** Dotted paths that the job needs beside the text, by the option that names them. Some record must have each. */
  needs?: Record<string, string[]>;
}

/** The files of a job, which can be read any number of times, always as the same records in the same order. */
export interface Inputs {
  files: InputFile[];
  /** Works on files without a text column too. */
  batches(options?: PassOptions): AsyncIterable<Batch>;
  textBatches(options?: PassOptions): AsyncIterable<TextBatch>;
  /** The ids of a batch's records. */
  ids(batch: Batch): string[];
  /** The SHA-256 of a file's bytes, in hex. */
  contentHash(file: InputFile): Promise<string>;
  /** How the usual shapes of training data are read. Change it before reading. */
  readonly shapes: ShapeReading;
  /** The columns that have been read as text so far. */
  readonly textColumns: string[];
  /** How many malformed lines were set aside. */
  readonly skipped: number;
  /** The files that the arguments cover, and that were not opened. */
  readonly omitted: Pick<InputFile, "relativePath">[];
  /** Complete once a pass has ended. `name` picks how the files are called. */
  account(name: "relativePath" | "location"): FileAccount;
  close(): Promise<void>;
}

/** The type of a column that esdedup composes. `json` is a string in typed formats and a value in JSON. */
export type ColumnType =
  "string" | "int64" | "double" | "boolean" | "json" | { list: ColumnType } | { struct: Record<string, ColumnType> };

export type Columns = Record<string, ColumnType>;

export interface Edit {
  /** One entry a record of the batch: nonzero writes it. Default: all. */
  keep?: Uint8Array;
  /** One value a record of the batch, for every added column. */
  add?: Record<string, unknown[]>;
  /** Values of existing columns with other strings in them, one entry a record; undefined leaves the value. */
  replace?: Record<string, unknown[]>;
}

/** Something being written that nobody sees until `commit`. `abort` is safe at any time, also after `commit`. */
export interface Pending {
  /** Writes the rest out, still unseen, so that a full disk shows before any output of a job appears. */
  finish?(): Promise<void>;
  commit(): Promise<void>;
  abort(): Promise<void>;
}

export interface RecordOutput extends Pending {
  write(batch: Batch, edit?: Edit): Promise<void>;
}

export interface RowOutput extends Pending {
  write(rows: Record<string, unknown>[]): Promise<void>;
}

export interface FileOutput extends Pending {
  write(data: string | Uint8Array): Promise<void>;
}
