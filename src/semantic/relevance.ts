import { partOf } from "../core/job.js";
import { RELEVANCE, type RelevanceOptions } from "./options.js";
import { blocksOf, VectorIndex } from "./search/vector-index.js";
import { distinctRows, firstCopies, roundCosine, rowRange, type Vectors } from "./vectors.js";

export interface Relevance {
  /** By row: the mean cosine to the nearest neighbours, or NaN without a vector or without any neighbour. */
  scores: Float64Array;
  /** The rows after the references that have a vector, without later copies. */
  distinct: Uint32Array;
}

/** The mean of a query's `top` highest cosines, of which each shard has sent its own. */
function meanOfTop(replies: Float64Array[], query: number, top: number): number {
  const all = new Float64Array(replies.length * top);
  for (const [i, reply] of replies.entries()) all.set(reply.subarray(query * top, (query + 1) * top), i * top);
  const best = all.sort().subarray(-top).filter(Number.isFinite);
  return Math.min(1, roundCosine(best.reduce((sum, score) => sum + score, 0) / best.length));
}

/**
 * Scores how typical each record is: among the first `references` rows if there are any, else among the others.
 * Copies count once as neighbours, so that repeating a stray record does not make it typical.
 */
export async function scoreRelevance(
  vectors: Vectors,
  references: number,
  options: RelevanceOptions,
): Promise<Relevance> {
  const top = partOf(RELEVANCE, options).neighbors;
  const rows = rowRange(references, vectors.count);
  const first = firstCopies(vectors, rows);
  const distinct = distinctRows(vectors, rows, first);
  const known = references > 0 ? distinctRows(vectors, rowRange(0, references)) : distinct;

  const scores = new Float64Array(vectors.count).fill(Number.NaN);
  const workload = { steps: known.length + distinct.length, pairs: known.length * distinct.length };
  const index = new VectorIndex({ vectors, ranks: new Uint32Array() }, workload, options);
  try {
    await index.load(known);
    for (const queries of blocksOf(distinct, "scoring", options)) {
      const replies = await index.request({ add: new Uint32Array(), queries, find: { top } });
      for (const [i, row] of queries.entries()) scores[row] = meanOfTop(replies, i, top);
    }
  } finally {
    await index.close();
  }
  for (const row of rows) scores[row] = scores[first[row]];
  return { scores, distinct };
}
