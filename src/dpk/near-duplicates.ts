import { CLUSTER } from "../cluster/options.js";
import { InputError } from "../core/errors.js";
import { HOOKS, partOf } from "../core/job.js";
import { packageFile } from "../core/paths.js";
import { KEPT } from "../dedup/decisions.js";
import type { SortKey } from "../dedup/keep/column-order.js";
import { sortByKeys } from "../dedup/keep/keep.js";
import { chooseMethod } from "../dedup/methods.js";
import { decideAll, startJob } from "../dedup/run.js";
import type { Source, SourceBatch } from "../dedup/source.js";
import { requireFile } from "../storage/files.js";
import { type ColumnBatch, readColumns } from "./files.js";
import { type DpkOptions, FDEDUP } from "./options.js";
import type { FileTask } from "./plan.js";
import type { RunContext } from "./transform.js";

export interface NearDuplicates {
  /** The ids of removed rows, less those that a kept row has too. */
  ids: string[];
  /** For each row, whether it duplicates a kept one. */
  areDuplicates(rows: ColumnBatch, task: FileTask): Promise<boolean[]>;
}

function idKey(id: string): SortKey {
  if (/^-?\d+$/.test(id)) return BigInt(id);
  return id.trim() && Number.isFinite(Number(id)) ? Number(id) : id || null;
}

/** Decides over all files, checkpointed ones too, so that a rerun agrees with the run before it. */
export async function findNearDuplicates(
  { scope, tasks, fail }: RunContext,
  options: DpkOptions,
): Promise<NearDuplicates> {
  const own = partOf(FDEDUP, options);
  const columns = [own.contentsColumn, own.documentIdColumn];
  /** The records of each file that was read to its end. No other record may be the reason for a removal. */
  const ranges = new Map<FileTask, { start: number; end: number }>();
  async function* read(): AsyncIterable<SourceBatch> {
    let end = 0;
    for (const task of tasks) {
      const start = end;
      try {
        for await (const rows of readColumns(task.input.location, columns, options)) {
          const [texts, ids] = rows.columns;
          yield { ids: ids.map((id) => id ?? ""), texts: texts.map((text) => [text]) };
          end += texts.length;
          options.onProgress?.({ stage: "reading", done: end, unit: "records" });
        }
        ranges.set(task, { start, end });
      } catch (error) {
        fail(task, error);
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
  const { wordShingleSize: shingleSize, jaccardSimilarityThreshold: threshold } = own;
  const analyzer = packageFile(`analyzers/dpk/${own.shingleOption}.json`);
  const method = chooseMethod({}, { ...partOf(HOOKS, options), method: "minhash", analyzer, shingleSize, threshold });
  const job = startJob(scope, source, method, { ...partOf(CLUSTER, options), keep: "longest" }, { verbatim: true });
  const { decisions } = await decideAll(job, method);
  const { records, duplicateOf } = decisions;

  const ids = new Set(Array.from(decisions.removed(), (record) => records.id(record)));
  for (const [record, survivor] of duplicateOf.entries()) if (survivor === KEPT) ids.delete(records.id(record));
  ids.delete("");
  return {
    ids: [...ids],
    async areDuplicates({ batch, first }, task) {
      // Rows are identified by their position, so the file must still be the one that was compared.
      if (first === 0 && (await requireFile(task.input.location, options)).version !== task.input.version) {
        throw new InputError("The file changed during the run. Run again once nothing writes to it.");
      }
      const start = (ranges.get(task)?.start as number) + first;
      return Array.from(duplicateOf.subarray(start, start + batch.length), (survivor) => survivor !== KEPT);
    },
  };
}
