import type { AnalysisOptions } from "../analysis/options.js";
import type { ClusterOptions } from "../cluster/options.js";
import { InputError } from "../core/errors.js";
import { openScope } from "../core/scope.js";
import { KEPT } from "../dedup/decisions.js";
import type { SortKey } from "../dedup/keep/column-order.js";
import { sortByKeys } from "../dedup/keep/keep.js";
import { chooseMethod } from "../dedup/methods.js";
import { decideAll, startJob } from "../dedup/run.js";
import type { Source, SourceBatch } from "../dedup/source.js";
import { requireFile } from "../storage/files.js";
import type { StorageOptions } from "../storage/options.js";
import type { Task } from "./plan.js";
import { openTable, type Rows, readRows } from "./tables.js";
import type { RunContext } from "./transform.js";

export interface NearDuplicates {
  /** The ids of removed rows, less those that a kept row has too. */
  ids: string[];
  /** For each row, whether it duplicates a kept one. */
  among(rows: Rows, task: Task): Promise<boolean[]>;
}

function idKey(id: string): SortKey {
  if (/^-?\d+$/.test(id)) return BigInt(id);
  return id.trim() && Number.isFinite(Number(id)) ? Number(id) : id || null;
}

/** Decides over all files, checkpointed ones too, so that a rerun agrees with the run before it. */
export async function findNearDuplicates(
  { scope, tasks, fail }: RunContext,
  columns: [text: string, id: string],
  options: ClusterOptions & StorageOptions & AnalysisOptions & { threshold: number },
): Promise<NearDuplicates> {
  /** The records of each file that was read to its end. No other record may be the reason for a removal. */
  const ranges = new Map<Task, { start: number; end: number }>();
  async function* read(): AsyncIterable<SourceBatch> {
    let end = 0;
    for (const task of tasks) {
      const start = end;
      const own = openScope();
      try {
        const table = await openTable(own, task.input.location, options);
        for await (const rows of readRows(table, columns, { alone: true })) {
          const [texts, ids] = rows.columns;
          yield { ids: ids.map((id) => id ?? ""), texts: texts.map((text) => [text]) };
          end += texts.length;
          options.onProgress?.({ stage: "reading", done: end, unit: "records" });
        }
        ranges.set(task, { start, end });
      } catch (error) {
        fail(task, error);
      } finally {
        await own.close();
      }
    }
  }
  const source: Source = {
    read,
    // Among texts of one length, the lowest id stays.
    inputOrder(records) {
      const flags = new Uint8Array(job.records.count);
      for (const { start, end } of ranges.values()) flags.fill(1, start, end);
      const whole = records.filter((record) => flags[record]);
      return sortByKeys(whole, (record) => idKey(job.records.id(record)));
    },
  };
  const method = chooseMethod({}, { ...options, method: "minhash" });
  const job = startJob(scope, source, method, { ...options, keep: "longest" }, { verbatim: true });
  const { decisions } = await decideAll(job, method);
  const { records, duplicateOf } = decisions;

  const ids = new Set(Array.from(decisions.removed(), (record) => records.id(record)));
  for (const [record, survivor] of duplicateOf.entries()) if (survivor === KEPT) ids.delete(records.id(record));
  ids.delete("");
  return {
    ids: [...ids],
    async among({ batch, first }, task) {
      // Rows are told by their place, which holds only for the file that was compared.
      if (first === 0 && (await requireFile(task.input.location, options)).version !== task.input.version) {
        throw new InputError("The file changed during the run. Run again once nothing writes to it.");
      }
      const start = (ranges.get(task)?.start as number) + first;
      return Array.from(duplicateOf.subarray(start, start + batch.length), (survivor) => survivor !== KEPT);
    },
  };
}
