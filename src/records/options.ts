import {
  allWith,
  areTexts,
  choice,
  kind,
  type Option,
  type OptionsOf,
  text,
  texts,
  toggle,
} from "../core/declaration.js";
import { UsageError } from "../core/errors.js";
import type { JobHooks } from "../core/job.js";
import { option } from "../core/options.js";
import { FORMATS } from "../formats/names.js";
import { STORAGE } from "../storage/options.js";
import type { GivenRecord, Inputs, PlainRecord, Records } from "./types.js";

const headerRow = kind<number | "none">({
  types: ["number", "string"],
  expected: 'a line number or "none"',
  check: (name, value) => {
    if (value === "none" || (Number.isInteger(value) && value >= 1)) return;
    throw new UsageError(`${option(name)} must be the number of a line, from 1, or none.`);
  },
  flag: { parse: (given) => (given === "none" ? given : Number(given)) },
});

export const READ = {
  ...allWith(
    { group: "Input" },
    {
      textColumns: texts(
        "the columns or dotted paths that hold the text (default: contents, text, content, body, the columns of a usual shape of training data, or the only string column)",
        { flag: { name: "text-column", alias: "text-columns", repeated: true }, refusesNearMiss: true },
      ),
      roles: texts("in chats, read only the turns of these roles, such as user"),
      idColumn: text("the column that holds the id (default: id, document_id, doc_id or _id, else FILE:ROW)"),
      inputFormat: choice("the format, where the name does not tell; lines makes a record of each line", FORMATS),
      encoding: text("the character encoding of text files (default: detected)"),
      delimiter: text("the separator of CSV files (default: detected)"),
      headerRow: headerRow(
        "the line of a CSV file's header, from 1; with none, the columns are called 0, 1 and so on (default: detected)",
      ),
      onError: choice("whether a malformed line stops the job or is set aside", ["fail", "skip"], { default: "fail" }),
      skippedFile: text('the file that receives the lines that `onError: "skip"` sets aside'),
    },
  ),
  ...STORAGE,
  output: text("the job's output, beside which `skippedFile` goes by default", { flag: false }),
  overwrite: toggle("lets `skippedFile` replace a file", { flag: false }),
};

export interface ReadOptions extends OptionsOf<typeof READ>, JobHooks {}

/** For the tables and pages that esdedup composes, such as a list of removals. */
export const LISTS = allWith(
  { group: "Output" },
  {
    overwrite: toggle("replace existing outputs"),
    rawCells: toggle("in CSV, put no apostrophe before ids and text that a spreadsheet would run as formulas"),
  },
);

const openedInputs = kind<Inputs[]>({ types: ["list"], expected: "a list", flag: false });

export const WRITE = {
  format: choice(
    "the output's format, where the name does not tell",
    ["parquet", "arrow", "jsonl", "json", "csv", "tsv", "huggingface"],
    { group: "Output" },
  ),
  ...LISTS,
  ...STORAGE,
  protect: openedInputs("inputs that must not be written over, beside those that the output is made from"),
  parquetCodec: choice(
    "how Parquet is compressed (default: zstd where the first input has it, else snappy)",
    ["snappy", "zstd"],
    { flag: false },
  ),
};

export interface WriteOptions extends OptionsOf<typeof WRITE>, JobHooks {}

export const AS_OUTPUT = { flag: { alias: "o" }, group: "Output" } as const;
export const OUTPUT_HELP = "a file with a known extension, or a folder that mirrors the inputs";
export const INPUTS_HELP = "files, folders, globs, s3:// URLs, or - for standard input";

/** An option whose type depends on that of the caller's records. */
export function generic(help: string, types: Option["types"], expected: string): Option<unknown, "generic"> {
  return { help, types, expected, flag: false };
}

export const INPUTS = {
  inputs: texts(INPUTS_HELP, { required: true, unless: "records" }),
  records: generic("records in memory, in place of `inputs`", ["list", "object"], "an array or an iterable"),
};

/** For a job that reads records and writes some of them. */
export const READ_AND_WRITE = {
  ...INPUTS,
  ...READ,
  output: text(OUTPUT_HELP, AS_OUTPUT),
  ...WRITE,
  onRecord: generic("gets each record that `output` would", ["function"], "a function"),
};

/** The shape of `against`. Its type has only the paths, since `WithRecords` adds the records. */
export const PATHS_OR_RECORDS: Omit<Option<object | undefined>, "help" | "presence" | "default"> = {
  types: ["list", "object"],
  expected: "a list of paths, or { records }",
  fits: (value = []) => (Array.isArray(value) ? areTexts(value) : "records" in value),
};

export const references = kind<string[]>(PATHS_OR_RECORDS);

export const REFERENCE = {
  referenceColumns: texts("the text columns of the other data set, one for each of the inputs' (default: the same)", {
    flag: { name: "reference-column", alias: "reference-columns", repeated: true },
  }),
  referenceHeaderRow: headerRow("as `headerRow`, for the other data set"),
};

export interface ReferenceOptions extends OptionsOf<typeof REFERENCE> {}

/** What the readers get: a job's options, and what the job says of itself. */
export interface TextOptions extends ReadOptions {
  /** Makes a file without text an error rather than a warning, for a job that would report unread text as clean. */
  needsAllText?: boolean;
  /** The records are those that a job's own are compared with. They have options of their own, and may lack `idColumn`. */
  isReference?: boolean;
  /** Skips the checks of columns, for a few records of a stream whose columns are known to be right. */
  skipsColumnChecks?: boolean;
  /** Lets every text be null, as may happen among a few records. */
  mayLackValues?: boolean;
  /** The job's preset. Those for web pages and code read HTML with its markup. */
  preset?: string;
  /** Takes every file for a document, even one that is named as a table. */
  onlyDocuments?: boolean;
  /** A folder holds what people handed in: documents and tables side by side, and ZIP files of more. */
  isMixed?: boolean;
}

/** How messages name the option for the text columns. */
export const textOptionOf = ({ isReference }: TextOptions): string =>
  option(isReference ? "referenceColumns" : "textColumns");

export interface InputOptions<Item = GivenRecord> {
  /** Files, folders, globs, `s3://` URLs, or `-` for standard input. */
  inputs?: string[];
  /** In place of `inputs`. */
  records?: Records<Item>;
  against?: string[] | { records: Records };
}

export interface ReceiveOptions<Item = PlainRecord> {
  /** Gets each record that `output` would, in order, and the columns that the job adds. The job waits for a promise. */
  onRecord?(record: Item, added: PlainRecord): unknown;
}

/** A job's options, in which records in memory can stand for the paths that it reads, and `output` can be left out. */
export type WithRecords<Options, Item = PlainRecord> = Omit<Options, keyof InputOptions | "output"> &
  Pick<InputOptions<Item>, "records" | (keyof Options & keyof InputOptions)> & { output?: string };
