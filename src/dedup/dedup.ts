import { UsageError } from "../core/errors.js";
import { partOf, runJob, type TimedSummary } from "../core/job.js";
import { option } from "../core/options.js";
import { linesHint } from "../records/inputs.js";
import type { ReceiveOptions, WithRecords } from "../records/options.js";
import { accountOf } from "../records/read/account.js";
import type { FileAccount, GivenRecord, PlainRecord } from "../records/types.js";
import { shareOf } from "../records/workers.js";
import type { DecidedBatch } from "./decisions.js";
import { DEDUP, type DedupOptions } from "./declarations.js";
import { lookingElsewhere } from "./elsewhere.js";
import type { DedupFigures, Job } from "./job.js";
import { chooseMethod, type MethodName } from "./methods.js";
import { STATE } from "./options.js";
import { openOutputs } from "./outputs.js";
import { decidedBatches, startJob } from "./run.js";
import { InputSource } from "./source.js";

export interface DedupSummary extends DedupFigures, TimedSummary, FileAccount {
  records: number;
  kept: number;
  removed: number;
  without_text: number;
  method: MethodName;
  /** Removed records as a share of all: those that are copies of their survivor, the others, and both. */
  exact_ratio: number;
  near_ratio: number;
  duplicate_ratio: number;
  /** The columns that were read as the text. */
  text_columns: string[];
  /** Malformed lines that were set aside. */
  skipped: number;
}

type Given = WithRecords<DedupOptions, GivenRecord> & ReceiveOptions<never>;

function checkStateOptions({ state, worker, takeOver, dryRun, against = [], thresholds }: Given): void {
  if (state === undefined && (worker !== undefined || takeOver || dryRun)) {
    throw new UsageError(`${option("worker")}, ${option("takeOver")} and ${option("dryRun")} need ${option("state")}.`);
  }
  if (dryRun && worker !== undefined) {
    throw new UsageError(
      `Workers meet in the state, so ${option("dryRun", true)} cannot be combined with ${option("worker")}.`,
    );
  }
  const hasReference = !Array.isArray(against) || against.length > 0;
  if (state !== undefined && (hasReference || thresholds)) {
    throw new UsageError(
      `${option("state")} cannot be combined with ${option("against")} or ${option("thresholds")}. Run those first.`,
    );
  }
}

/** A run that writes no records must have been meant so, above all if a state remembers them. */
function checkOutputs(options: Given): void {
  const { output, onRecord, removed, clusters, report, thresholds, state, dryRun, countOnly } = options;
  if (output || onRecord || dryRun) return;
  const hasList = removed || clusters || report;
  if (state !== undefined) {
    const advice = `To only look, add ${option("dryRun", true)}.`;
    if (!hasList) throw new UsageError(`Give ${option("output", "OUT")} for the result. ${advice}`);
    options.onWarning?.(
      `This run writes no records, but the state remembers them, and later runs remove their copies. ${advice}`,
    );
  }
  if (hasList || thresholds || countOnly) return;
  throw new UsageError(
    `Give ${options.records ? `${option("onRecord")} or ${option("output")}` : option("output", "OUT")} for the result, or only ${option("removed")}, ${option("report")} or ${option("thresholds")} to look first.`,
  );
}

/**
 * Removes duplicate records.
 *
 * @example
 * const { removed } = await dedup({ inputs: ["reviews.jsonl"], output: "clean.parquet", threshold: 0.9 });
 *
 * const kept: string[] = [];
 * await dedup({ records: ["a b", "c", "a b"], onRecord: (text) => kept.push(text) });
 */
export async function dedup<Item extends GivenRecord = PlainRecord>(
  given: WithRecords<DedupOptions, Item> & ReceiveOptions<Item>,
): Promise<DedupSummary> {
  return runJob(DEDUP, given, async (options, scope) => {
    const method = chooseMethod(DEDUP.options, options);
    checkStateOptions(options);
    checkOutputs(options);
    const source = await InputSource.open(scope, options);
    const hint = await linesHint(source.inputs, options);
    if (hint) options.onWarning?.(hint);
    const { state, worker } = options;
    const files = shareOf(source.inputs.files, worker);
    const outputs = await openOutputs(scope, source, method, { files, sharesFolder: worker !== undefined }, options);

    let job: Job<InputSource>;
    let batches: AsyncIterable<DecidedBatch>;
    if (state === undefined) {
      job = startJob(scope, source, method, options);
      batches = decidedBatches(job, method, outputs.wanted);
    } else {
      const { startStateJob } = await import("./state/open.js");
      const { decideWithState } = await import("./state/stateful.js");
      const started = await startStateJob(scope, source, method, { ...options, state });
      job = started.job;
      batches = decideWithState(started, files, outputs.wanted, partOf(STATE, options));
    }
    const { records, removed, exact, withoutText } = await outputs.write(lookingElsewhere(job, batches), job.figures);
    job.endStage("write", records);
    const ratio = (count: number): number => count / (records || 1);
    return {
      records,
      kept: records - removed,
      removed,
      without_text: withoutText,
      method: method.name,
      exact_ratio: ratio(exact),
      near_ratio: ratio(removed - exact),
      duplicate_ratio: ratio(removed),
      text_columns: source.inputs.textColumns,
      skipped: source.inputs.skipped,
      ...accountOf(source.inputs, source.references),
      ...job.figures,
    };
  });
}
