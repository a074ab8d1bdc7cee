import { ANALYSIS } from "../analysis/options.js";
import { CLUSTER } from "../cluster/options.js";
import { allWith, callback, choice, fraction, integer, kind, type OptionsOf, text } from "../core/declaration.js";
import type { JobHooks } from "../core/job.js";
import { AS_OUTPUT, INPUTS, LISTS, READ, REFERENCE } from "../records/options.js";
import type { PlainRecord, Records } from "../records/types.js";
import { ENCODER, SEARCH } from "../semantic/options.js";

export const SETS = {
  setColumn: text("compare this column's lists of integers or strings, instead of text; it needs no engine"),
  ...READ,
  ...ANALYSIS,
  ...CLUSTER,
};

export interface SetOptions extends OptionsOf<typeof SETS>, JobHooks {}

/** Two records with their ids, and their Jaccard distance. */
export type JoinedPair = { datasetA: PlainRecord; datasetB: PlainRecord; distCol: number };

/** A path, or records in memory. */
export type JoinSide = string | Records | { records: Records };

const side = kind<JoinSide>({ types: ["string", "list", "object"], expected: "a path or records" });

export const JOIN = {
  name: "join",
  options: {
    a: side("a file, folder or glob", { required: true, unless: "records" }),
    b: side("another, best the smaller of the two, since it is indexed in memory", { required: true }),
    records: INPUTS.records,
    distance: fraction("pairs have a Jaccard distance below this", { default: 0.2 }),
    ...SETS,
    ...REFERENCE,
    output: text("where the pairs go, as datasetA, datasetB and distCol", {
      ...AS_OUTPUT,
      required: true,
      unless: "onPair",
    }),
    ...LISTS,
    onPair: callback<[pair: JoinedPair], unknown>(
      "gets each pair, beside or in place of `output`; the job waits for a promise",
    ),
  },
};

export interface JoinOptions extends Omit<OptionsOf<typeof JOIN.options>, "onPair">, JobHooks {
  a: string;
  b: string;
}

export interface JoinRecordsOptions extends Omit<OptionsOf<typeof JOIN.options>, "a" | "output">, JobHooks {
  a?: JoinSide;
  /** In place of `a`. */
  records?: Records;
  output?: string;
}

export const NEIGHBORS = {
  name: "neighbors",
  options: {
    ...INPUTS,
    text: text("the text to look for; for a set column, its members as a JSON list or with commas", { required: true }),
    k: integer("how many records", { default: 10 }),
    method: choice("compare by shared words or by meaning", ["minhash", "semantic"], {
      default: "minhash",
      applies: (method, name): boolean => name in READ || !(name in (method === "semantic" ? SETS : ENCODER)),
    }),
    ...SETS,
    output: text("also write the neighbours to this file", AS_OUTPUT),
    ...LISTS,
    ...ENCODER,
    ...allWith({ flag: { hidden: true } }, SEARCH),
  },
};

export interface NeighborsOptions extends OptionsOf<typeof NEIGHBORS.options>, JobHooks {}
