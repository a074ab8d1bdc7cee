import { setImmediate as nextTurn } from "node:timers/promises";
import { EsdedupError } from "../../core/errors.js";
import { partOf } from "../../core/job.js";
import { option } from "../../core/options.js";
import { startThread, THREADS, type Thread } from "../../core/threads.js";
import { SEARCH, type SearchOptions } from "../options.js";
import { BLOCK } from "./exact.js";
import { type SearchSpace, type ShardReply, type ShardRequest, shardServer } from "./queries.js";
import { loadUsearch } from "./usearch.js";

/** Inserting or looking up one vector in a graph costs about as much as this many exact comparisons. */
const COMPARISONS_PER_GRAPH_STEP = 100_000;
/** Below this many multiplications, starting threads takes longer than the search. */
const THREAD_WORK = 2e9;
/** A graph's answers depend on what it holds, so their number must not follow the machine's cores. */
const GRAPHS = 2;

/** How much an index will be asked to do. */
export interface Workload {
  /** Rows added plus queries. */
  steps: number;
  /** Pairs that an exact search would compare. */
  pairs: number;
}

export interface VectorIndex {
  /** Adds at most a block of rows, then asks at most a block of queries. Gives each shard's reply. */
  request(request: ShardRequest): Promise<ShardReply[]>;
  /** Adds any number of rows. */
  load(rows: Uint32Array): Promise<void>;
  close(): Promise<void>;
}

function chooseMethod({ steps, pairs }: Workload, options: SearchOptions): "exact" | "usearch" {
  const { search } = partOf(SEARCH, options);
  if (search === "exact" || (search === "auto" && pairs <= steps * COMPARISONS_PER_GRAPH_STEP)) return "exact";
  if (loadUsearch()) return "usearch";
  const problem = "The optional package usearch is not installed, or has no build for this system.";
  if (search === "usearch") throw new EsdedupError(`${problem} Use ${option("search", "exact")}.`);
  options.onWarning?.(`${problem} Searching exactly, which is slower for so many records.`);
  return "exact";
}

function startShards(
  space: SearchSpace,
  workload: Workload,
  options: SearchOptions,
): Thread<ShardRequest, ShardReply>[] {
  const method = chooseMethod(workload, options);
  if (method === "exact" && workload.pairs * space.vectors.dimensions < THREAD_WORK) {
    const answer = shardServer(space, method);
    return [{ call: (request) => nextTurn(request).then(answer), close: async () => undefined }];
  }
  const length = method === "exact" ? THREADS : GRAPHS;
  return Array.from({ length }, () => startThread("semantic/search/worker.js", { space, method }));
}

/** Rows are dealt out to one shard a thread, and every query goes to all of them. */
export function openIndex(space: SearchSpace, workload: Workload, options: SearchOptions): VectorIndex {
  const shards = startShards(space, workload, options);
  let added = 0;
  const request = ({ add, queries, find }: ShardRequest): Promise<ShardReply[]> => {
    options.signal?.throwIfAborted();
    const shares = shards.map((_, shard) => add.filter((_, i) => (added + i) % shards.length === shard));
    added += add.length;
    return Promise.all(shards.map((shard, i) => shard.call({ add: shares[i], queries, find })));
  };
  return {
    request,
    async load(rows) {
      for (let done = 0; done < rows.length; done += BLOCK) {
        options.onProgress?.({ stage: "indexing", done, total: rows.length, unit: "records" });
        await request({ add: rows.slice(done, done + BLOCK), queries: new Uint32Array(), find: { top: 1 } });
      }
    },
    async close() {
      await Promise.all(shards.map((shard) => shard.close()));
    },
  };
}
