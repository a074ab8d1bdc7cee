/** The options of each layer of a job. A method declares its own, and `declarations.ts` joins them all. */
import { LAYOUT } from "../cluster/options.js";
import { allWith, choice, kind, number, type OptionsOf, text, texts, toggle } from "../core/declaration.js";
import type { Part } from "../core/job.js";
import { checkFraction } from "../core/options.js";
import { READ, REFERENCE, references } from "../records/options.js";

/** Which records are compared, and which of them stays, whatever the method. */
export const RULE = {
  keep: text("which duplicate stays: first, last, longest, max:COLUMN or min:COLUMN", {
    default: "first",
    needs: "keep",
  }),
  groupBy: texts("compare only records that are equal in these columns or dotted paths"),
  agreeOn: texts("records that both have a value in one of these columns, and differ in it, are not duplicates", {
    needs: "survivors",
  }),
  sameNumbers: toggle("records whose numbers or signs differ are not duplicates", { needs: "removing" }),
  pool: toggle("measure all columns and roles together, rather than each by itself", { needs: "removing" }),
  maxMemory: number("megabytes that the job may plan to use (default: 80% of the machine's)", { min: 1, max: 1e9 }),
};

/** All that a job knows. The cluster, the method, the state and the outputs get their options apart. */
export const JOB = { ...RULE, textColumns: READ.textColumns, idColumn: READ.idColumn, roles: READ.roles };

export type JobOptions = Part<typeof JOB>;

export const AGAINST = {
  against: references("remove only what duplicates these files, or index:NAME", { needs: "against" }),
  ...REFERENCE,
};

export const STATE = allWith(
  { group: "State", needs: "state" },
  {
    state: text("remember kept records in the cluster under this name"),
    worker: text("take one share of the files, as in 2/5"),
    wait: number("seconds to wait for the workers with earlier shares", {
      default: 3600,
      min: 0,
      max: 1e7,
      ignorable: true,
    }),
    takeOver: toggle("discard what another, unfinished run left in the state"),
    dryRun: toggle("decide as a real run would, and remember nothing"),
    ...allWith({ ignorable: true }, LAYOUT),
  },
);

export type StateOptions = Part<typeof STATE>;

const thresholds = kind<number[]>({
  types: ["list"],
  expected: "a list of numbers",
  check: (name, values) => values.map((value) => checkFraction(name, value)),
  flag: { parse: (given) => given.split(",").map(Number) },
});

export const RESULTS = allWith(
  { group: "Output" },
  {
    mode: choice(
      "write the kept records, the duplicates, or all with their groups",
      ["filter", "duplicates", "annotate"],
      {
        default: "filter",
        needs: "removing",
      },
    ),
    removed: text("list each removed record with its survivor and score in this file"),
    clusters: text("list each kept record with its duplicates in this file", { needs: "survivors" }),
    report: text("write an HTML page for judging the threshold", { needs: "removing" }),
    thresholds: thresholds("also count what each of these would remove, as in 0.7,0.8,0.9", { needs: "rethreshold" }),
  },
);

export interface ResultOptions extends OptionsOf<typeof RESULTS> {}
