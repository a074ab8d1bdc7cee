import { type AgreedValues, agree } from "../../sketch/agreement.js";
import { cosine, leastCosine, type Vectors } from "../vectors.js";
import { ExactShard, type Shard } from "./exact.js";
import { usearchShard } from "./usearch.js";

/** How many rows an approximate shard proposes for the closest one, so that ties can be settled. */
const PROPOSALS = 4;
/** The same where the closest rows may not match, being of other groups or falling short in one column. */
const FILTERED_PROPOSALS = 64;

export interface ShardRequest {
  /** Rows to add before the search. */
  add: Uint32Array;
  queries: Uint32Array;
  /** The row with the highest true cosine, if it reaches `threshold`; or the `top` highest cosines. */
  find: { threshold: number } | { top: number };
}

/** For `threshold`, a row (or -1) for each query. For `top`, that many cosines each, padded with -Infinity. */
export type ShardReply = Float64Array;

export interface SearchSpace {
  vectors: Vectors;
  /** By row. The lower rank wins a tie. */
  ranks: Uint32Array;
  /** By row. Only rows of one group match. */
  groups?: Float64Array;
  /** By row. Only rows that agree match. */
  agreed?: AgreedValues;
  /** Every column must reach the threshold, not only their mean, which is what the search bounds. */
  byColumn?: boolean;
}

/** The best match so far of each query. */
export class Matches {
  readonly rows: Float64Array;
  readonly scores: Float64Array;

  constructor(
    private readonly space: SearchSpace,
    private readonly queries: Uint32Array,
    threshold: number,
  ) {
    this.rows = new Float64Array(queries.length).fill(-1);
    this.scores = new Float64Array(queries.length).fill(threshold);
  }

  /** Every match passes through here, and so is verified by its true cosine. */
  offer(query: number, row: number): void {
    if (row < 0) return;
    const { vectors, ranks, groups, agreed, byColumn } = this.space;
    if (groups && groups[row] !== groups[this.queries[query]]) return;
    if (agreed && !agree(agreed, row, this.queries[query])) return;
    const score = (byColumn ? leastCosine : cosine)(vectors, this.queries[query], row);
    const rival = this.rows[query];
    if (score > this.scores[query] || (score === this.scores[query] && (rival < 0 || ranks[row] < ranks[rival]))) {
      this.rows[query] = row;
      this.scores[query] = score;
    }
  }
}

/** A new, empty shard, as the function that answers its requests. */
export function shardServer(space: SearchSpace, method: "exact" | "usearch"): (request: ShardRequest) => ShardReply {
  const shard = method === "exact" ? new ExactShard(space.vectors) : usearchShard(space.vectors);
  return ({ add, queries, find }) => {
    shard.add(add);
    if ("top" in find) return topCosines(shard, queries, find.top);
    const matches = new Matches(space, queries, find.threshold);
    const wanted = space.groups || space.agreed || space.byColumn ? FILTERED_PROPOSALS : PROPOSALS;
    shard.scan(queries, wanted, matches.scores, (query, row) => matches.offer(query, row));
    return matches.rows;
  };
}

/** Keeps a min-heap for each query. A query is not its own neighbour. */
function topCosines(shard: Shard, queries: Uint32Array, top: number): Float64Array {
  const heaps = new Float64Array(queries.length * top).fill(Number.NEGATIVE_INFINITY);
  const floors = new Float64Array(queries.length).fill(-1);
  shard.scan(queries, top + 1, floors, (query, row, score) => {
    const root = query * top;
    if (score <= heaps[root] || row === queries[query]) return;
    let at = 0;
    for (let child = 1; child < top; at = child, child = 2 * at + 1) {
      if (child + 1 < top && heaps[root + child + 1] < heaps[root + child]) child++;
      if (heaps[root + child] >= score) break;
      heaps[root + at] = heaps[root + child];
    }
    heaps[root + at] = score;
    floors[query] = Math.max(-1, heaps[root]);
  });
  return heaps;
}
