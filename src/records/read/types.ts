import type { DocumentKind } from "../../documents/kinds.js";
import type { StoredFile } from "../../storage/types.js";
import type { TextOptions } from "../options.js";
import type { Batch, InputFile } from "../types.js";

/** A `key=value` folder. */
export interface PartitionColumn {
  name: string;
  /** Whether every folder of that key holds a 32-bit integer or null. */
  isInteger: boolean;
  value: string | number | null;
}

export interface DataFile extends InputFile {
  /** Where the bytes are: the file itself, or a temporary copy. */
  stored: StoredFile;
  /** For a part of a saved Hugging Face dataset: its folder, and its name within a DatasetDict. */
  dataset?: { folder: string; split?: string };
  /** Undefined for a table, and for a document whose bytes are its text, whatever they look like. */
  documentKind?: DocumentKind;
  /** Whether an argument names this very file. */
  isNamed?: boolean;
  partition?: PartitionColumn[];
  /** Set for a program's records, which are treated as one file of JSON Lines. */
  readMemory?(reading: ReadContext): AsyncGenerator<Batch>;
}

/** A file that an argument covers, and that is not opened. */
export interface OmittedFile extends Pick<StoredFile, "location" | "relativePath"> {
  reason: string;
  /** It lies among documents, and may well be one. */
  mayBeDocument?: boolean;
}

/** The files of one argument. */
export interface ArgumentFiles {
  /** The names of the folders down to the one at which the files' relative paths start. */
  parents: string[];
  files: DataFile[];
  omitted: OmittedFile[];
}

export interface Malformed {
  /** Tells this record from the others of its file. */
  ordinal: number;
  line?: number;
  problem: string;
  raw: Uint8Array;
}

/** What a format's reader gets for one pass over one file. */
export interface ReadContext {
  file: DataFile;
  options: TextOptions;
  /** The decompressed copy of a columnar file. */
  seekable?: StoredFile;
  /** The ordinals of the malformed records, once an earlier reading has seen them all. */
  knownMalformed?: Set<number>;
  /** Picks the columns that are needed. Default: all. */
  select?: (columns: string[]) => string[];
  onRead?: (bytes: number) => void;
  /** Warns once for all readings and files with the same `topic`, which defaults to the message. */
  warn(message: string, topic?: string): void;
  /** Fails, or sets the record aside. */
  reject(record: Malformed): void;
}
