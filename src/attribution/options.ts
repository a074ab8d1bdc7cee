import { ANALYSIS, CHAIN } from "../analysis/options.js";
import { CLUSTER } from "../cluster/options.js";
import { allWith, callback, choice, integer, kind, type OptionsOf, text, texts, toggle } from "../core/declaration.js";
import type { JobHooks } from "../core/job.js";
import { RESUME } from "../core/journal.js";
import { checkInteger } from "../core/options.js";
import { DEFAULT_INDEX } from "../corpus/options.js";
import { AS_OUTPUT, LISTS, READ, READ_AND_WRITE } from "../records/options.js";
import { STORAGE } from "../storage/options.js";
import type { VettedRecord } from "./finding.js";

const slop = kind<number | "auto">({
  types: ["number", "string"],
  expected: "a whole number or auto",
  check: (name, value) => value === "auto" || checkInteger(name, value, 0, 100),
  flag: { parse: (text) => (text === "auto" ? text : Number(text)) },
});

export const PHRASES = allWith(
  { group: "An index that esdedup did not make" },
  {
    field: text("its text field (default: a usual name, or the only text field)"),
    skip: integer("words from one phrase to the next", { default: 1 }),
    slop: slop("the moves that a phrase may need to match; auto allows one for every four words", { default: 2 }),
  },
);

export const LONGEST_RUN = 100;

export const EXAMINE = {
  index: text("the index, alias or pattern to check against", { default: DEFAULT_INDEX }),
  strict: toggle("report every shared run of `shingleSize` words, stock phrases too, and nothing that is reworded"),
  shingleSize: integer("the shortest shared run, in words", { default: 8, max: LONGEST_RUN }),
  resultSize: integer("sources listed for a record", { default: 1, max: 1000, group: "Output" }),
  ignore: texts("files or folders of wording that is allowed, such as a prompt, template or licence"),
  ignoreQuotes: toggle("what stands in quotation marks or in a block quotation does not count"),
  countReferences: toggle("shared entries of reference lists count as reuse"),
  ...PHRASES,
  ...CHAIN,
};

export interface ExamineOptions extends OptionsOf<typeof EXAMINE>, JobHooks {}

export const VET = {
  name: "vet",
  options: {
    ...READ_AND_WRITE,
    ...EXAMINE,
    eachOther: toggle("check the inputs against each other, with no index"),
    submissions: toggle(
      "with `eachOther`: each folder or ZIP file directly below the input is one author's work, and is not compared with itself",
    ),
    excludeSelf: toggle("a record does not match the indexed document that has its id and its text"),
    ...RESUME,
    mode: choice(
      "annotate adds two columns; filter writes only the records without a finding",
      ["annotate", "filter"],
      {
        default: "annotate",
        group: "Output",
      },
    ),
    annotationColumn: text("the column for the sources", { default: "similarity_score", group: "Output" }),
    report: text("write an HTML page of the findings", { group: "Output" }),
    onFinding: callback<[record: VettedRecord]>(
      "gets each record that reuses something, in input order; the job waits for a promise",
    ),
    onNotes: callback<[record: VettedRecord]>("gets each record that has notes, whatever its verdict"),
    ...CLUSTER,
  },
};

export interface VetOptions extends OptionsOf<typeof VET.options>, JobHooks {}

const COMPARING = {
  report: text("write an HTML page of the passages", { group: "Output" }),
  ...LISTS,
  encoding: READ.encoding,
  ...STORAGE,
  ...ANALYSIS,
  ...CLUSTER,
};

export interface ComparingOptions extends OptionsOf<typeof COMPARING>, JobHooks {}

const document = kind<string | { text: string }>({
  types: ["string", "object"],
  expected: "a path, or { text }",
  fits: (value) => typeof value === "string" || typeof value.text === "string",
});

export const COMPARE = {
  name: "compare",
  options: {
    a: document("the file in question, or in a program { text }", { required: true }),
    b: document("the one that may be its source", { required: true }),
    ...COMPARING,
  },
};

export interface CompareOptions extends OptionsOf<typeof COMPARE.options>, JobHooks {}

export const COMPARE_PAIRS = {
  name: "compare",
  options: {
    pairs: text("a file with two paths a line, separated by a tab", { required: true }),
    output: text("the file that gets one row for each line of `pairs`", { ...AS_OUTPUT, required: true }),
    ...COMPARING,
  },
};

export interface ComparePairsOptions extends OptionsOf<typeof COMPARE_PAIRS.options>, JobHooks {}
