import { isDeepStrictEqual } from "node:util";
import { chainOf } from "../analysis/analyzer-file.js";
import { type Analysis, type Chain, definitionOf } from "../analysis/chain.js";
import { tokensOf } from "../analysis/tokens.js";
import type { Cluster } from "../cluster/cluster.js";
import { fieldsOf, type Mappings } from "../cluster/indices.js";
import { slices } from "../core/batches.js";
import { UsageError } from "../core/errors.js";

const LONGEST_WORD = 100;
const WORDS_PER_REQUEST = 2000;
/** A prior for the share of documents that have a term, by the term's length. It weighs as much as five texts. */
const PRIOR = { weight: 5, byLength: [1, 0.6, 0.6, 0.5, 0.2, 0.05], otherwise: 0.01 };

export interface Vocabulary {
  /** What the index's analyzer makes of a word. Undefined for one that was too long to ask about. */
  termsOf(word: string): string[] | undefined;
  /** A guess at the share of the index's documents that have a term. */
  shareOf(term: string): number;
}

/** Analyses the words of some texts, and takes the texts as a sample of the index. */
export async function vocabularyOf(cluster: Cluster, chain: Chain, texts: string[]): Promise<Vocabulary> {
  const distinct = new Set<string>();
  for (const text of texts) for (const word of text.split(" ")) if (word.length <= LONGEST_WORD) distinct.add(word);
  const terms = new Map<string, string[]>();
  for (const words of slices([...distinct], WORDS_PER_REQUEST)) {
    for (const [i, tokens] of (await tokensOf(cluster, chain, words)).entries()) terms.set(words[i], tokens);
  }

  const counts = new Map<string, number>();
  for (const text of texts) {
    const present = new Set(text.split(" ").flatMap((word) => terms.get(word) ?? []));
    for (const term of present) counts.set(term, (counts.get(term) ?? 0) + 1);
  }
  return {
    termsOf: (word) => terms.get(word),
    shareOf(term) {
      // The text that the term comes from is no evidence.
      const others = (counts.get(term) ?? 1) - 1;
      return (others + PRIOR.weight * (PRIOR.byLength[term.length] ?? PRIOR.otherwise)) / (texts.length + PRIOR.weight);
    },
  };
}

/** Tokenizers that end a token at every space, and filters that see one token at a time and make at most one of it. */
const TOKENIZERS = /^(standard|whitespace|letter|lowercase|uax_url_email)$/;
const FILTERS =
  /^(lowercase|uppercase|asciifolding|stop|stemmer|porter_stem|kstem|snowball|keyword_marker|stemmer_override|elision|apostrophe|decimal_digit|cjk_width|length|trim|truncate|\w+_normalization)$/;

interface TextField {
  type?: string;
  analyzer?: string;
  search_analyzer?: string;
  search_quote_analyzer?: string;
}

function chainByWord(field: TextField, analysis: Partial<Analysis> = {}): Chain | undefined {
  const defined = analysis.analyzer ?? {};
  const own = [field.search_quote_analyzer, field.search_analyzer, field.analyzer].find(Boolean);
  const fallback = ["default_search_quoted", "default_search", "default"].find((name) => defined[name]);
  const name = (own === "default" ? undefined : own) ?? fallback ?? "standard";
  try {
    const chain = chainOf({ ...analysis, analyzer: { [name]: defined[name] ?? { type: name } } });
    const isPlain = chain.filter.map(definitionOf).every(({ type, preserve_original, remove_trailing }) => {
      return FILTERS.test(type) && String(preserve_original) !== "true" && String(remove_trailing) !== "false";
    });
    const splitsAtSpaces = chain.char_filter.length === 0 && TOKENIZERS.test(definitionOf(chain.tokenizer).type);
    return field.type === "text" && splitsAtSpaces && isPlain ? chain : undefined;
  } catch (error) {
    // The analyzer belongs to a plugin, so its chain is unknown.
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/** The chain that analyses phrases in all the indices, if it gives a word the same terms whatever stands beside it. */
export async function wordChainOf(
  cluster: Cluster,
  index: string,
  indices: Map<string, Mappings>,
  fieldName: string,
): Promise<Chain | undefined> {
  type Settings = Record<string, { settings: { index?: { analysis?: Analysis } } } | undefined>;
  const settings = await cluster.request<Settings>({ method: "GET", path: [index, "_settings"] });
  const chains = [...indices].flatMap(([name, mappings]) => {
    const field = fieldsOf(mappings).get(fieldName);
    return field ? [chainByWord(field, settings[name]?.settings.index?.analysis)] : [];
  });
  return chains.every((chain) => isDeepStrictEqual(chain, chains[0])) ? chains[0] : undefined;
}
