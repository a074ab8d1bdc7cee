import { setImmediate as yieldToEvents } from "node:timers/promises";
import { EsdedupError } from "../../core/errors.js";
import { type JobHooks, partOf } from "../../core/job.js";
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
/** A graph's answers depend on which rows it holds, so every machine must have the same number of graphs. */
const GRAPHS = 2;

/** How much an index will be asked to do. */
interface Workload {
  /** Rows added plus queries. */
  steps: number;
  /** Pairs that an exact search would compare. */
  pairs: number;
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

/** Rows in slices of the size that one request takes, reported as the progress of a stage. */
export function* blocksOf(rows: Uint32Array, stage: string, hooks: JobHooks): Iterable<Uint32Array> {
  for (let done = 0; done < rows.length; done += BLOCK) {
    hooks.onProgress?.({ stage, done, total: rows.length, unit: "records" });
    yield rows.slice(done, done + BLOCK);
  }
}

/** Rows are dealt out to the shards, each in its own thread, and every query goes to all of them. */
export class VectorIndex {
  readonly #shards: Thread<ShardRequest, ShardReply>[];
  #added = 0;

  constructor(
    space: SearchSpace,
    workload: Workload,
    private readonly options: SearchOptions,
  ) {
    const method = chooseMethod(workload, options);
    if (method === "exact" && workload.pairs * space.vectors.dimensions < THREAD_WORK) {
      const answer = shardServer(space, method);
      this.#shards = [{ call: (request) => yieldToEvents(request).then(answer), close: async () => undefined }];
    } else {
      const length = method === "exact" ? THREADS : GRAPHS;
      this.#shards = Array.from({ length }, () => startThread("semantic/search/worker.js", { space, method }));
    }
  }

  /** Adds at most a block of rows, then asks at most a block of queries. Gives each shard's reply. */
  request({ add, queries, find }: ShardRequest): Promise<ShardReply[]> {
    this.options.signal?.throwIfAborted();
    const shards = this.#shards;
    const shares = shards.map((_, shard) => add.filter((_, i) => (this.#added + i) % shards.length === shard));
    this.#added += add.length;
    return Promise.all(shards.map((shard, i) => shard.call({ add: shares[i], queries, find })));
  }

  /** Adds any number of rows. */
  async load(rows: Uint32Array): Promise<void> {
    for (const add of blocksOf(rows, "indexing", this.options)) {
      await this.request({ add, queries: new Uint32Array(), find: { top: 1 } });
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#shards.map((shard) => shard.close()));
  }
}
