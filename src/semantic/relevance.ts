import { partOf } from "../core/job.js";
import { RELEVANCE, type RelevanceOptions } from "./options.js";
import { BLOCK } from "./search/exact.js";
import { openIndex } from "./search/vector-index.js";
import { firstCopies, hasVector, roundCosine, rowRange, type Vectors } from "./vectors.js";

export interface Relevance {
  /** By row: the mean cosine to the nearest neighbours, or NaN without a vector or without any neighbour. */
  scores: Float64Array;
  /** The rows after the references that have a vector, without later copies. */
  distinct: Uint32Array;
}

/** The mean of the `top` highest of each shard's highest. */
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
  const distinctOf = (rows: Uint32Array, first: Uint32Array): Uint32Array =>
    rows.filter((row) => first[row] === row && hasVector(vectors, row));
  const [referenceRows, rows] = [rowRange(0, references), rowRange(references, vectors.count)];
  const first = firstCopies(vectors, rows);
  const distinct = distinctOf(rows, first);
  const known = references > 0 ? distinctOf(referenceRows, firstCopies(vectors, referenceRows)) : distinct;

  const scores = new Float64Array(vectors.count).fill(Number.NaN);
  const workload = { steps: known.length + distinct.length, pairs: known.length * distinct.length };
  const index = openIndex({ vectors, ranks: new Uint32Array() }, workload, options);
  try {
    await index.load(known);
    for (let done = 0; done < distinct.length; done += BLOCK) {
      options.onProgress?.({ stage: "scoring", done, total: distinct.length, unit: "records" });
      const queries = distinct.slice(done, done + BLOCK);
      const replies = await index.request({ add: new Uint32Array(), queries, find: { top } });
      for (const [i, row] of queries.entries()) scores[row] = meanOfTop(replies, i, top);
    }
  } finally {
    await index.close();
  }
  for (const row of rows) scores[row] = scores[first[row]];
  return { scores, distinct };
}
