import type { AgreedValues } from "../sketch/agreement.js";
import { hashText } from "../sketch/sets.js";
import type { SearchOptions } from "./options.js";
import { ExactShard } from "./search/exact.js";
import { Matches } from "./search/queries.js";
import { blocksOf, VectorIndex } from "./search/vector-index.js";
import { distinctRows, firstCopies, hasVector, rowRange, type Vectors } from "./vectors.js";

export interface SemanticDuplicateOptions extends SearchOptions {
  /** The records to visit. */
  order: Uint32Array;
  /** When above 0, that many first records are a reference set, and the others are compared only with them. */
  references: number;
  threshold: number;
  /** By record. Only records of one group are compared. */
  groups?: Float64Array;
  agreed?: AgreedValues;
  /** Scores by the mean cosine of the columns rather than by the least. */
  pool?: boolean;
}

/** By record. */
export interface SemanticDuplicates {
  /** -1 for a kept record. */
  duplicateOf: Int32Array;
  scores: Float64Array;
}

/**
 * Removes a record when its cosine to a kept record reaches the threshold. Only kept records enter the index, so
 * a flood of copies costs no more than as many different texts.
 */
export async function findSemanticDuplicates(
  vectors: Vectors,
  options: SemanticDuplicateOptions,
): Promise<SemanticDuplicates> {
  const { references, groups, agreed, threshold } = options;
  const duplicateOf = new Int32Array(vectors.count).fill(-1);
  const scores = new Float64Array(vectors.count);

  const sequence = new Uint32Array(references + options.order.length);
  sequence.set(rowRange(0, references));
  sequence.set(options.order, references);
  const ranks = new Uint32Array(new SharedArrayBuffer(vectors.count * 4));
  for (let rank = 0; rank < sequence.length; rank++) ranks[sequence[rank]] = rank;
  // One record can stand for another with the same vector only if it agrees with the same records.
  const kindOf = ({ columns, hashes }: AgreedValues, row: number): number =>
    hashText(`${groups?.[row]} ${hashes.subarray(row * columns, (row + 1) * columns)}`);
  const kinds = agreed ? Float64Array.from(scores, (_, row) => kindOf(agreed, row)) : groups;
  const first = firstCopies(vectors, sequence, kinds);
  const known = distinctRows(vectors, rowRange(0, references), first);
  const order = options.order.filter((row) => hasVector(vectors, row));
  if (order.length === 0) return { duplicateOf, scores };

  /** The earlier row with the same vector, or its survivor, or -1. An approximate search might miss even that. */
  const matchOfCopy = (row: number): number => {
    const copy = first[row];
    if (duplicateOf[copy] >= 0) return duplicateOf[copy];
    return copy === row || (references > 0 && copy >= references) ? -1 : copy;
  };

  const space = { vectors, ranks, groups, agreed, byColumn: !options.pool && (vectors.columns ?? 1) > 1 };
  const size = references > 0 ? known.length : order.length;
  const pairs = references > 0 ? size * order.length : size ** 2 / 2;
  const index = new VectorIndex(space, { steps: size + order.length, pairs }, options);
  try {
    await index.load(known);
    // Records kept within the current block, which the index does not hold yet.
    const recent = new ExactShard(vectors);
    let kept: number[] = [];
    for (const queries of blocksOf(order, "searching", options)) {
      const replies = await index.request({ add: Uint32Array.from(kept), queries, find: { threshold } });
      const matches = new Matches(space, queries, threshold);
      recent.clear();
      kept = [];
      for (const [i, row] of queries.entries()) {
        const query = queries.subarray(i, i + 1);
        for (const reply of replies) matches.offer(i, reply[i]);
        matches.offer(i, matchOfCopy(row));
        recent.scan(query, 1, matches.scores.subarray(i, i + 1), (_, other) => matches.offer(i, other));
        if (matches.rows[i] >= 0) {
          duplicateOf[row] = matches.rows[i];
          scores[row] = matches.scores[i];
        } else if (references === 0) {
          kept.push(row);
          recent.add(query);
        }
      }
    }
  } finally {
    await index.close();
  }
  return { duplicateOf, scores };
}
