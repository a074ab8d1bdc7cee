import { choice, integer, type OptionsOf, textOrObject } from "../core/declaration.js";
import type { JobHooks } from "../core/job.js";

export const PRESETS = ["prose", "short", "html", "code", "fingerprint"] as const;
export type PresetName = (typeof PRESETS)[number];

const group = "Analysis";

export const CHAIN = {
  preset: choice("the kind of text (default: prose)", PRESETS, { group }),
  analyzer: textOrObject("a JSON file with your own analyzer, or in a program its content, in place of the preset's", {
    group,
  }),
};

export const ANALYSIS = {
  ...CHAIN,
  shingleSize: integer(
    "the length of the runs of words (shingles) that are compared (default: the preset's; 5 for prose)",
    { max: 100, group },
  ),
};

export interface AnalysisOptions extends OptionsOf<typeof ANALYSIS>, JobHooks {}
