import { CLUSTER } from "../cluster/options.js";
import {
  areTexts,
  choice,
  type FlagForm,
  flagName,
  fraction,
  integer,
  kind,
  number,
  type OptionsOf,
  type OptionTable,
  text,
  texts,
  toggle,
} from "../core/declaration.js";
import { UsageError } from "../core/errors.js";
import type { JobHooks } from "../core/job.js";
import { checkChoice } from "../core/options.js";
import { parseLiteral } from "../core/python-literal.js";
import { STORAGE } from "../storage/options.js";

const TRANSFORMS = ["similarity", "ededup", "fdedup", "bloom"] as const;
export type TransformName = (typeof TRANSFORMS)[number];

/** What Data Prep Kit takes as a dict literal, with its own keys. */
export type Dict = Record<string, string | null | undefined>;

const dict = kind<Dict>({ types: ["object"], expected: "an object of strings" });

/** A choice that releases have typed as any string. */
const oneOf = (...choices: string[]): typeof text =>
  kind<string>({ types: ["string"], expected: "a string", check: (name, value) => checkChoice(name, value, choices) });

/** Data Prep Kit's flags take Python literals for dicts and lists, and a word for a boolean. */
const PARSERS: Record<string, FlagForm["parse"]> = {
  boolean: (given) => /^(yes|true|t|y|1)$/i.test(given.trim()),
  list(given, flag) {
    const value = parseLiteral(flag, given);
    if (value === null || (Array.isArray(value) && areTexts(value))) return value ?? undefined;
    throw new UsageError(`${flag} must be a list of strings, as in "['a', 'b']".`);
  },
  object(given, flag) {
    const value = parseLiteral(flag, given);
    if (value === null) return undefined;
    const isDict = typeof value === "object" && !Array.isArray(value);
    if (isDict && areTexts(Object.values(value).filter((item) => item !== null))) return value;
    throw new UsageError(`${flag} must be a dict of strings, as in "{'key': 'value'}".`);
  },
};

function parseColumn(given: string, flag: string): string {
  if (given === "") throw new UsageError(`${flag} needs a name.`);
  return given;
}

/** Spells the flags as Data Prep Kit does: with underscores, and also under their early names without a prefix. */
export function withDpkFlags<Table extends OptionTable>(group: string, table: Table): Table {
  const entries = Object.entries(table).map(([key, option]) => {
    const name = flagName(key).replaceAll("-", "_");
    const alias = /^(?:data|runtime|ededup)_(.*)/.exec(name)?.[1];
    const parse = name.endsWith("_column") ? parseColumn : PARSERS[option.types[0]];
    return [key, { ...option, group, flag: { ...option.flag, name, alias, parse } }];
  });
  return Object.fromEntries(entries);
}

export const LAUNCHER = withDpkFlags("Launcher (dicts and lists are Python literals; booleans take a value)", {
  dataLocalConfig: dict("{'input_folder': ..., 'output_folder': ...}, each the current folder by default"),
  dataS3Config: dict("the same, each as bucket/prefix, and optionally the keys of `dataS3Cred`"),
  dataS3Cred: dict("access_key, secret_key, url and region"),
  dataCheckpointing: toggle("skip the inputs whose output exists"),
  dataMaxFiles: number("take only the first files"),
  dataNumSamples: number("take only some files, at random"),
  dataDataSets: texts("the sub-folders to read"),
  dataFilesToUse: texts("extensions of the inputs", { default: [".parquet"] }),
  dataFilesToCheckpoint: texts("extensions of the outputs that count as done"),
  runtimePipelineId: text("for metadata.json"),
  runtimeJobId: text("for metadata.json"),
  runtimeCodeLocation: dict("github, commit_hash and path, for metadata.json"),
  runtimeNumProcessors: number("as `concurrency`"),
  runtimeNumWorkers: number("as `concurrency`"),
});

export const DEFAULT_LOGIN = "elastic";
export const DEFAULT_INDEX = "mydata";

export const SIMILARITY = withDpkFlags("similarity", {
  similarityEsEndpoint: text("the cluster, as `url`; it may end in an index"),
  similarityEsUserid: text(`for basic auth (default: ${DEFAULT_LOGIN})`),
  similarityEsPwd: text("its password; ESDEDUP_PASSWORD keeps it off the command line"),
  similarityEsIndex: text(`the index to search (default: ${DEFAULT_INDEX})`),
  similarityShingleSize: integer("words in a phrase", { default: 8 }),
  similarityResultSize: integer("documents to list for a row", { default: 1, max: 10_000 }),
  similarityAnnotationColumn: text("the added column", { default: "similarity_score" }),
  similarityDocTextColumn: text("the column that holds the text", { default: "contents" }),
});

export const EDEDUP = withDpkFlags("ededup", {
  ededupDocColumn: text("the column that holds the text", { default: "contents" }),
  ededupDocIdColumn: text("the column that holds the id", { default: "document_id" }),
  ededupUseSnapshot: toggle("start from the hashes of an earlier run", { default: false }),
  ededupSnapshotDirectory: text("where they are (default: snapshot in the output folder)"),
  ededupNumHashes: integer("write the snapshot in this many shards, as Ray does", { default: 0, min: 0, max: 4096 }),
});

export const FDEDUP = withDpkFlags("fdedup", {
  inputFolder: text("the folder to read"),
  outputFolder: text("the folder above cleaned, duplicates or annotated"),
  useS3: toggle("both folders are bucket/prefix"),
  contentsColumn: text("the column that holds the text", { default: "contents" }),
  documentIdColumn: text("the column that holds the id", { default: "int_id_column" }),
  wordShingleSize: integer("tokens in a shingle", { default: 5, max: 100 }),
  shingleOption: oneOf("word", "char")("what a token is: word or char", { default: "word" }),
  jaccardSimilarityThreshold: fraction("the least similarity of a duplicate", { default: 0.75 }),
  operationMode: oneOf(
    "filter_duplicates",
    "filter_non_duplicates",
    "annotate",
  )("what is written: filter_duplicates, filter_non_duplicates or annotate", { default: "filter_duplicates" }),
  services: text("the stages to run, with commas (default: all)"),
  duplicateListLocation: text('the list that `services: "DataCleaning"` applies'),
});

export const BLOOM = withDpkFlags("bloom", {
  modelNameOrPath: text("the filter", { default: "../bf.bloom" }),
  annotationColumn: text("the added column", { default: "is_in_GneissWeb" }),
  docTextColumn: text("the column to look up", { default: "id" }),
});

function applies(transform: string, name: string, { group = "" }: { group?: string }): boolean {
  if (name in CLUSTER || name.startsWith("runtimeNum")) return transform === "similarity" || transform === "fdedup";
  return group === transform || !(TRANSFORMS as readonly string[]).includes(group);
}

export const DPK = {
  name: "runDpk",
  // It replaces the files in its output folder, as Data Prep Kit does.
  acts: (): boolean => true,
  options: {
    transform: choice("what to run", TRANSFORMS, { required: true, applies }),
    ...SIMILARITY,
    ...EDEDUP,
    ...FDEDUP,
    ...BLOOM,
    ...LAUNCHER,
    ...STORAGE,
    ...CLUSTER,
  },
};

/** Data Prep Kit's flags in camel case, with its defaults. */
export interface DpkOptions extends OptionsOf<typeof DPK.options>, JobHooks {}

export type LauncherOptions = Pick<DpkOptions, keyof typeof LAUNCHER | keyof typeof STORAGE | keyof JobHooks>;
