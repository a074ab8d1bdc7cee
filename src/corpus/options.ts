import { CHAIN } from "../analysis/options.js";
import { CLUSTER, LAYOUT } from "../cluster/options.js";
import { type OptionsOf, text, toggle } from "../core/declaration.js";
import type { JobHooks } from "../core/job.js";
import { RESUME } from "../core/journal.js";
import { DELETION_SAFEGUARDS } from "../core/mistakes.js";
import { INPUTS, READ } from "../records/options.js";

export const DEFAULT_INDEX = "esdedup";

export const INDEX = {
  name: "index",
  acts: (): boolean => true,
  refuses: DELETION_SAFEGUARDS,
  options: {
    ...INPUTS,
    index: text("the index to create or add to", {
      default: DEFAULT_INDEX,
      synonyms: ["indexName", "indexes", "indices", "name", "target"],
    }),
    sync: toggle(
      "make the index equal the inputs: replace edited documents, and if all were stored, prune missing ones",
    ),
    ...RESUME,
    ...READ,
    ...CHAIN,
    ...LAYOUT,
    ...CLUSTER,
  },
};

export interface IndexOptions extends OptionsOf<typeof INDEX.options>, JobHooks {}
