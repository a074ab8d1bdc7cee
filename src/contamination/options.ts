import { CHAIN } from "../analysis/options.js";
import { CLUSTER } from "../cluster/options.js";
import { callback, choice, fraction, integer, kind, type OptionsOf, text, texts } from "../core/declaration.js";
import type { JobHooks } from "../core/job.js";
import { RESUME } from "../core/journal.js";
import { FORMATS } from "../formats/names.js";
import { type InputOptions, PATHS_OR_RECORDS, READ_AND_WRITE, REFERENCE } from "../records/options.js";
import type { HeldItem } from "./findings.js";

const benchmarks = kind<InputOptions["against"]>(PATHS_OR_RECORDS);

export const DECONTAMINATE = {
  name: "decontaminate",
  options: {
    against: benchmarks("the benchmarks: files, folders or index:NAME", { required: true }),
    referenceColumns: texts(
      "the columns that hold the items, of which each file uses those that it has; A+B joins two (default: the question with its context, by their usual names)",
      { flag: REFERENCE.referenceColumns.flag },
    ),
    referenceHeaderRow: REFERENCE.referenceHeaderRow,
    referenceIdColumn: text("the column that names an item, such as task_id (default: as for the inputs)"),
    referenceFormat: choice("as `inputFormat`, for the benchmarks", FORMATS),
    threshold: fraction("the share of an item that a record must hold in one place", { default: 0.8 }),
    minWords: integer("an item with fewer words is unsearchable", { default: 7, min: 4, max: 100 }),
    worker: text("take one share of the files, as in 2/8"),
    ...RESUME,
    ...READ_AND_WRITE,
    mode: choice("drop the records, add two columns, or cut the items out", ["filter", "annotate", "cut"], {
      default: "filter",
      group: "Output",
    }),
    removed: text("list each record with each item that it holds in this file", { group: "Output" }),
    report: text("write an HTML page of the findings", { group: "Output" }),
    onFinding: callback<[held: HeldItem], unknown>(
      "gets each line of `removed`, in input order; the job waits for a promise",
    ),
    ...CHAIN,
    ...CLUSTER,
  },
};

export interface DecontaminateOptions extends OptionsOf<typeof DECONTAMINATE.options>, JobHooks {}
