import pMap from "p-map";
import { inBatches } from "../../core/batches.js";
import { UsageError } from "../../core/errors.js";
import { beginCall, partOf } from "../../core/job.js";
import { option } from "../../core/options.js";
import { openInScope } from "../../core/scope.js";
import type { Records } from "../../records/types.js";
import { lengthOf } from "../../text/texts.js";
import { DEDUPLICATOR, type DeduplicatorOptions } from "../declarations.js";
import { chooseMethod } from "../methods.js";
import { toStored } from "../state/load.js";
import { startStateJob } from "../state/open.js";
import { explainFailure, openStore, type StoredRecord } from "../state/store.js";
import { IncomingReader, type IncomingRecord } from "./incoming.js";
import { type Removal, StateClient } from "./state-client.js";

const weigh = ({ texts }: IncomingRecord): number => lengthOf(texts);
/** What is decided under one lease, for which other programs wait, and what is analysed in one request. */
const LEASE = { items: 5000, weight: 8_000_000, weigh };
const REQUEST = { items: 1000, weight: 300_000, weigh };

/** What a deduplicator says of one record. Both `duplicateOf` and `score` are null for a new one. */
export interface Answer {
  /** The record's own id, or a new UUID if it has none. */
  id: string;
  duplicateOf: string | null;
  score: number | null;
}

export interface Deduplicator {
  /** Answers as `add` would now, and remembers nothing. */
  check(records: Records): Promise<Answer[]>;
  /** Remembers the records that are new. An id that comes with another text loses its earlier one. */
  add(records: Records): Promise<Answer[]>;
  /** Lets the records with these ids count no more. Resolves to how many of the ids were known. */
  forget(ids: Iterable<string | number | bigint>): Promise<number>;
  /** Waits for the calls that are under way, and lets go of the cluster. */
  close(): Promise<void>;
}

function answersOf(incoming: IncomingRecord[], removals: Removal[]): Answer[] {
  let next = 0;
  return incoming.map(({ id, parts }) => {
    const removal = parts.length > 0 ? removals[next++] : undefined;
    return { id, duplicateOf: removal?.duplicate_of.id ?? null, score: removal?.score ?? null };
  });
}

function idsIn(ids: Iterable<unknown>): string[] {
  const all = typeof ids === "object" && ids && Symbol.iterator in ids ? [...ids] : [undefined];
  if (all.every((id) => ["string", "number", "bigint"].includes(typeof id))) return all.map(String);
  throw new UsageError("Give forget a list of ids.");
}

/**
 * Lets a program ask whether records are duplicates before it stores them.
 *
 * @example
 * const seen = await openDeduplicator({ state: "articles" });
 * const [{ duplicateOf }] = await seen.add([{ id: "a1", text: "The ferry leaves at nine." }]);
 * await seen.close();
 */
export async function openDeduplicator(given: DeduplicatorOptions): Promise<Deduplicator> {
  const { dryRun, keep } = (given ?? {}) as { dryRun?: boolean; keep?: string };
  if (dryRun) throw new UsageError(`In place of ${option("dryRun")}, call check.`);
  const options = partOf(DEDUPLICATOR.options, beginCall(DEDUPLICATOR, given).options);
  const method = chooseMethod(DEDUPLICATOR.options, { ...options, keep });
  return openInScope(async (scope) => {
    const { job, measure, spec } = await startStateJob(scope, { async *read() {} }, method, options);
    const { rule } = job.records;
    const cluster = await job.cluster();
    const store = await openStore(scope, cluster, spec, options);
    const client = new StateClient(store, measure, rule, options.wait);
    const incoming = new IncomingReader({ ...job.options, onProgress: undefined }, rule, job.mismatches.ungrouped);
    const analyse = async (some: IncomingRecord[]): Promise<StoredRecord[]> => {
      const withText = some.filter(({ parts }) => parts.length > 0).map((one) => ({ ...one, order: 0 }));
      const { concurrency } = cluster.limits;
      return (
        await pMap(inBatches([withText], REQUEST), (batch) => toStored(batch, measure, rule), { concurrency })
      ).flat();
    };

    const underWay = new Set<Promise<unknown>>();
    let writing: Promise<unknown> = Promise.resolve();
    let isClosed = false;
    /** Writes take effect in the order of their calls. */
    const call = <Result>(writes: boolean, work: () => Promise<Result>): Promise<Result> => {
      if (isClosed) return Promise.reject(new UsageError("This deduplicator is closed."));
      const result = (writes ? writing.then(work) : work()).catch((error) => explainFailure(store, error));
      const settled: Promise<unknown> = result.catch(() => {}).finally(() => underWay.delete(settled));
      underWay.add(settled);
      if (writes) writing = settled;
      return result;
    };
    return {
      check: (records) =>
        call(false, async () => {
          const all: IncomingRecord[] = [];
          for await (const some of incoming.read(records)) all.push(...some);
          return answersOf(all, await client.check(analyse(all)));
        }),
      add: (records) =>
        call(true, async () => {
          const answers: Answer[] = [];
          for await (const some of inBatches(incoming.read(records), LEASE)) {
            const stored = await analyse(some);
            const emptied = some.filter(({ parts, hasOwnId }) => hasOwnId && parts.length === 0);
            if (emptied.length > 0) await client.empty(emptied.map(({ id }) => id));
            answers.push(...answersOf(some, stored.length > 0 ? await client.add(stored) : []));
          }
          return answers;
        }),
      forget: (ids) => call(true, () => client.forget(idsIn(ids))),
      async close() {
        isClosed = true;
        await Promise.all(underWay);
        await scope.close();
      },
    };
  });
}
