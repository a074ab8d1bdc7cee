import { withStage } from "../analysis/catalogue.js";
import { type Chain, type Definition, definitionOf } from "../analysis/chain.js";

/** Joins each token with the next, and lets a lone token pass. */
const PAIRS: Definition = {
  type: "shingle",
  min_shingle_size: 2,
  max_shingle_size: 2,
  output_unigrams: false,
  output_unigrams_if_no_shingles: true,
};
/**
 * A round of pairing makes a token span one more word, but doubles its length: "a b" and "b c" become "a b b c".
 * Three rounds make one token of a text of up to four words.
 */
const MOST_ROUNDS = 3;

/**
 * The chain of a `near` subfield. One shingle filter would leave a shorter text without terms, or as loose words in any
 * order. So shingles grow a word at a time, and a text that runs out of words stays one token.
 */
export function nearChain(chain: Chain, shingleSize: number): Chain {
  const rounds = Math.max(0, Math.min(MOST_ROUNDS, shingleSize - 2));
  const paired = { ...chain, filter: [...chain.filter, ...Array<Definition>(rounds).fill(PAIRS)] };
  return withStage(paired, "near", { shingleSize: shingleSize - rounds });
}

/** Format 1 made its shingles in one step, and none of a shorter text. */
export function nearChainOfFormat1(chain: Chain, shingleSize: number): Chain {
  const near = withStage(chain, "near", { shingleSize });
  if (shingleSize === 1) return near;
  const position = chain.filter.length;
  const { output_unigrams_if_no_shingles: _, ...shingles } = definitionOf(near.filter[position]);
  return { ...near, filter: near.filter.map((filter, i) => (i === position ? shingles : filter)) };
}
