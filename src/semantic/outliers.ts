import { UsageError } from "../core/errors.js";
import { partOf, runJob, type TimedSummary } from "../core/job.js";
import { option } from "../core/options.js";
import { type ReceiveOptions, type WithRecords, WRITE } from "../records/options.js";
import { openRowOutput } from "../records/output.js";
import { accountOf } from "../records/read/account.js";
import type { Columns, FileAccount, GivenRecord, PlainRecord } from "../records/types.js";
import { OUTLIERS, type OutliersOptions } from "./options.js";
import { openScoredJob, type Scored, scoreOrNull, scoreRecords, writeRecords } from "./scored-job.js";

const ANNOTATIONS: Columns = { esdedup_score: "double", esdedup_outlier: "boolean" };

export interface OutliersSummary extends TimedSummary, FileAccount {
  records: number;
  kept: number;
  removed: number;
  /** Records that could not be scored. They are kept. */
  without_text: number;
  /** The highest score of an outlier. */
  cutoff: number | null;
  text_columns: string[];
}

/** Lowest score first. Of equal scores, the later record goes first. */
function chooseOutliers({ rows, scores }: Scored, share: number, minScore: number | undefined): Uint32Array {
  const ranked = rows.filter((row) => !Number.isNaN(scores[row])).sort((a, b) => scores[a] - scores[b] || b - a);
  if (minScore !== undefined) return ranked.filter((row) => scores[row] < minScore);
  // In floating point, 0.07 of 100 is a little over 7.
  return ranked.subarray(0, Math.ceil(ranked.length * share * (1 - 1e-12)));
}

/**
 * Removes the records that are least like their nearest neighbours in meaning.
 *
 * @example
 * await outliers({ inputs: ["posts.jsonl"], output: "clean.jsonl", share: 0.05 });
 */
export async function outliers<Item extends GivenRecord = PlainRecord>(
  given: WithRecords<OutliersOptions, Item> & ReceiveOptions<Item>,
): Promise<OutliersSummary> {
  return runJob(OUTLIERS, given, async (options, scope) => {
    const { mode, share, minScore } = partOf(OUTLIERS.options, options);
    if (options.share !== undefined && minScore !== undefined) {
      throw new UsageError(`Give either ${option("share")} or ${option("minScore")}.`);
    }
    const job = await openScoredJob(options, mode === "annotate" ? ANNOTATIONS : {}, scope);
    const protect = [job.inputs, ...job.references];
    const list = await job.outputs.open(options.removed, (path) =>
      openRowOutput(path, { id: "string", score: "double" }, { ...partOf(WRITE, options), protect }),
    );

    const scored = await scoreRecords(job, options);
    const { scores } = scored;
    const chosen = chooseOutliers(scored, share, minScore);
    const isOutlier = new Uint8Array(scores.length);
    for (const row of chosen) isOutlier[row] = 1;

    await writeRecords(job, scored, async (rows, batch) => {
      const flags = rows.map((row) => isOutlier[row] === 1);
      await list?.write(job.inputs.ids(batch).flatMap((id, i) => (flags[i] ? [{ id, score: scores[rows[i]] }] : [])));
      if (mode !== "annotate") return { keep: Uint8Array.from(flags, (flag) => +(mode === "outliers" ? flag : !flag)) };
      return { add: { esdedup_score: rows.map((row) => scoreOrNull(scores[row])), esdedup_outlier: flags } };
    });
    return {
      records: scored.rows.length,
      kept: scored.rows.length - chosen.length,
      removed: chosen.length,
      text_columns: job.inputs.textColumns,
      ...accountOf(job.inputs, ...job.references),
      without_text: scored.withoutText,
      cutoff: chosen.length > 0 ? scores[chosen[chosen.length - 1]] : null,
    };
  });
}
