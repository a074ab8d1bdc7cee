import { option } from "../core/options.js";

/** A character filter, tokenizer or token filter: the name of a built-in one, or its definition. */
export type Component = string | Definition;

export interface Definition {
  type: string;
  [parameter: string]: unknown;
}

/** An analyzer with every part spelled out, which `_analyze` takes without an index. */
export interface Chain {
  char_filter: Component[];
  tokenizer: Component;
  filter: Component[];
}

/** The body of the engine's `analysis` setting. */
export interface Analysis {
  analyzer: Record<string, Partial<Definition>>;
  char_filter?: Record<string, Definition>;
  tokenizer?: Record<string, Definition>;
  filter?: Record<string, Definition>;
}

/**
 * What the standard tokenizer does not split at although it parts two words, as in `self.size`, `Note:This` and `a_b`.
 * The pattern matches the punctuation before it looks behind, which is quicker.
 */
export const JOINT_PATTERN = String.raw`_|[.:](?<=\p{L}.)(?=\p{L})`;

export function definitionOf(component: Component): Definition {
  return typeof component === "string" ? { type: component } : component;
}

export function componentsOf(chain: Chain): Definition[] {
  return [...chain.char_filter, chain.tokenizer, ...chain.filter].map(definitionOf);
}

/** How many tokens of a text the chain lets through, if not all. */
export function limitOf(chain: Chain): number | undefined {
  const limit = chain.filter.map(definitionOf).find(({ type }) => type === "limit");
  return limit && Number(limit.max_token_count ?? 1);
}

/** The chain without any `limit` filter, which would hide all but the opening of a text. */
export function withoutLimit(chain: Chain): Chain {
  return { ...chain, filter: chain.filter.filter((component) => definitionOf(component).type !== "limit") };
}

/** Chains as an `analysis` setting, in which a definition that they share stands once. */
export function toAnalysis(chains: Record<string, Chain>): Analysis {
  const analysis: Required<Analysis> = { char_filter: {}, tokenizer: {}, filter: {}, analyzer: {} };
  const names = new Map<string, string>();
  for (const [analyzer, chain] of Object.entries(chains)) {
    const name = (kind: keyof Chain, component: Component): string => {
      if (typeof component === "string") return component;
      const key = kind + JSON.stringify(component);
      let label = names.get(key) ?? `${analyzer}_${component.type}`;
      while (!names.has(key) && label in analysis[kind]) label += "_2";
      names.set(key, label);
      analysis[kind][label] = component;
      return label;
    };
    analysis.analyzer[analyzer] = {
      type: "custom",
      char_filter: chain.char_filter.map((component) => name("char_filter", component)),
      tokenizer: name("tokenizer", chain.tokenizer),
      filter: chain.filter.map((component) => name("filter", component)),
    };
  }
  return analysis;
}

/** A limit below this hides most of an ordinary document. */
const SAFE_LIMIT = 1000;

const isOn = (value: unknown): boolean => String(value) === "true";

function makesGraph({ type, ...parameters }: Definition): boolean {
  if (/^(synonym|synonym_graph|multiplexer|keyword_repeat)$/.test(type)) return true;
  const stacking = ["preserve_original", "catenate_words", "catenate_numbers", "catenate_all"];
  return stacking.some((parameter) => isOn(parameters[parameter]));
}

function mixesSizes({ type, min_shingle_size = 2, max_shingle_size = 2, output_unigrams = true }: Definition): boolean {
  return type === "shingle" && (isOn(output_unigrams) || Number(min_shingle_size) !== Number(max_shingle_size));
}

/** What in a user's chain would make similarities mislead. */
export function chainHazards(chain: Chain, shingleSize: number): string[] {
  const components = componentsOf(chain);
  const ownShingles = components.findIndex(({ type }) => type === "shingle");
  const beforeShingles = shingleSize > 1 ? components : components.slice(0, Math.max(0, ownShingles));
  const graph = beforeShingles.find(makesGraph);
  const limit = components.find(
    ({ type, max_token_count = 1 }) => type === "limit" && Number(max_token_count) < SAFE_LIMIT,
  );
  const hazards = [
    beforeShingles.some(({ type }) => type === "stop") &&
      'The analyzer drops stop words before the shingles, so texts that differ only in words such as "not" look equal.',
    graph &&
      `The analyzer's ${graph.type} filter can make a token graph before the shingles, which then join alternatives as if they followed each other. Prefer rules that replace one word by one word.`,
    components.some(mixesSizes) &&
      "The analyzer mixes shingle sizes, and its short shingles raise the similarity of unrelated texts. Use one size, without unigrams.",
    ownShingles >= 0 &&
      shingleSize > 1 &&
      `The analyzer makes shingles itself, and esdedup joins ${shingleSize} of those into one. Give ${option("shingleSize", 1)} to compare them as they are.`,
    limit &&
      `The analyzer's limit filter keeps only the first ${limit.max_token_count ?? 1} tokens, so texts with the same opening look equal.`,
  ];
  return hazards.filter((hazard) => typeof hazard === "string");
}
