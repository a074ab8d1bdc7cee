import { allWith, choice, integer, kind, number, type OptionsOf, text, toggle } from "../core/declaration.js";
import type { JobHooks, Part } from "../core/job.js";
import { AS_OUTPUT, OUTPUT_HELP, READ_AND_WRITE, REFERENCE, type ReadOptions, references } from "../records/options.js";
import type { Encoder } from "./encoders/types.js";

const SEARCHES = ["auto", "exact", "usearch"] as const;
export const STRATEGIES = ["mmr", "msd", "dpp", "cover", "ssd"] as const;
export const DEFAULT_MODEL = "minishlab/potion-base-8M";

export type Search = (typeof SEARCHES)[number];
export type Strategy = (typeof STRATEGIES)[number];

const encoder = kind<Encoder | string>({ types: ["string", "object", "function"], expected: "an encoder or a path" });

export const ENCODER = allWith(
  { group: "Semantic" },
  {
    embeddingColumn: text("the column of ready vectors"),
    model: text(
      `a Model2Vec folder, or a hub id such as owner/name@revision (default: ${DEFAULT_MODEL}); with \`embeddingUrl\`, the model's name there`,
    ),
    wholeText: toggle("let Model2Vec read all of a text, not only its first 512 tokens", { ignorable: true }),
    embeddingUrl: text("an OpenAI-compatible embeddings API; its key comes from ESDEDUP_EMBEDDING_API_KEY"),
    encoder: encoder("a JavaScript module that exports your own encoder, or in a program the encoder itself"),
    embeddingBatchSize: integer("values in one request or call of the encoder", { default: 32, ignorable: true }),
    embeddingConcurrency: integer("requests to `embeddingUrl` at once", { default: 4, ignorable: true }),
  },
);

export type EncoderSettings = Part<typeof ENCODER>;

/** Pass the same read options as the inputs were opened with. */
export interface EncoderOptions extends OptionsOf<typeof ENCODER>, ReadOptions {}

export const SEARCH = {
  search: choice("how neighbours are found; auto is exact unless the input is large", SEARCHES, {
    default: "auto",
    group: "Semantic",
    ignorable: true,
  }),
};

export interface SearchOptions extends OptionsOf<typeof SEARCH>, JobHooks {}

export const RELEVANCE = {
  neighbors: integer("a record's score is its mean cosine to this many nearest", { default: 100, max: 10_000 }),
  ...SEARCH,
};

export interface RelevanceOptions extends OptionsOf<typeof RELEVANCE>, JobHooks {}

/** What `outliers` and `representatives` share. */
const SCORED = {
  against: references("score records by their neighbours in these inputs, not among themselves"),
  ...REFERENCE,
  ...ENCODER,
  ...RELEVANCE,
  ...READ_AND_WRITE,
  output: text(OUTPUT_HELP, { ...AS_OUTPUT, required: true, unless: "onRecord" }),
};

export interface ScoredJobOptions extends OptionsOf<typeof SCORED>, JobHooks {}

export const OUTLIERS = {
  name: "outliers",
  options: {
    share: number("the share of the records to remove, lowest scores first", { default: 0.1, min: 0, max: 1 }),
    minScore: number("remove what scores below this, instead of a share", { min: -1, max: 1 }),
    ...SCORED,
    mode: choice(
      "whether `output` gets the other records, only the outliers, or all with esdedup_score and esdedup_outlier",
      ["filter", "outliers", "annotate"],
      { default: "filter", group: "Output" },
    ),
    removed: text("list each outlier's id and score in this file", { group: "Output" }),
  },
};

export interface OutliersOptions extends OptionsOf<typeof OUTLIERS.options>, JobHooks {}

export const REPRESENTATIVES = {
  name: "representatives",
  options: {
    count: integer("how many to pick", { default: 10, flag: { alias: "k" } }),
    strategy: choice("how picks are kept apart", STRATEGIES, { default: "mmr" }),
    diversity: number("from 0, the most typical, to 1, the most varied", { default: 0.5, min: 0, max: 1 }),
    candidates: integer(
      "pick among this many most typical records (default: a tenth, from 100 to 1000, or twice `count`)",
    ),
    ...SCORED,
    mode: choice(
      "whether `output` gets the picked records in input order, or all with esdedup_score and esdedup_rank",
      ["filter", "annotate"],
      { default: "filter", group: "Output" },
    ),
  },
};

export interface RepresentativesOptions extends OptionsOf<typeof REPRESENTATIVES.options>, JobHooks {}
