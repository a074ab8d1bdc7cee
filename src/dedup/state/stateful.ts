import { refresh } from "../../cluster/indices.js";
import { InputError } from "../../core/errors.js";
import { Spool } from "../../core/spool.js";
import type { InputFile } from "../../records/types.js";
import type { DecidedBatch } from "../decisions.js";
import type { OutputNeeds } from "../method.js";
import type { StateOptions } from "../options.js";
import type { InputSource } from "../source.js";
import { findCollisions, KeyLog } from "./collisions.js";
import { Decider } from "./decide.js";
import { copyHead, discardRun, updateHead } from "./head.js";
import { withLease } from "./leases.js";
import { loadFiles } from "./load.js";
import type { StateJob } from "./open.js";
import { readDecisions } from "./read-decisions.js";
import { awaitEarlier, checkStillHeld, joinRun, type Run, type RunFile } from "./run.js";
import { checkNotDropped, explainFailure, FILE_SPAN, openStore, type Store } from "./store.js";

/** Loading and the search for shared bands run on all workers at once. Only the few candidates are decided in turn. */
async function decideFiles(
  { job, measure }: StateJob<InputSource>,
  store: Store,
  run: Run,
  files: RunFile[],
  options: StateOptions,
): Promise<void> {
  const { scope } = job;
  const seconds = options.wait;
  const file = files[0].number;
  const end = files[files.length - 1].number + 1;

  const unloaded = files.filter(({ isLoaded }) => !isLoaded);
  const log = scope.own(new KeyLog(measure.near?.width ?? 1));
  const isFirstAttempt = unloaded.length === files.length;
  const loaded = await loadFiles(job, store, measure, unloaded, isFirstAttempt ? log : undefined).catch(
    async (error) => {
      // The mended file will be another file, so this run can never finish and must not hold the state.
      if (error instanceof InputError && options.worker === undefined) {
        await updateHead(store, (head) => (head.run === run.head.run ? discardRun(head) : head));
      }
      throw error;
    },
  );
  job.endStage("load", loaded);

  await awaitEarlier(store, run, { file, are: "loaded", seconds });
  // No program begins to add while a run is unfinished, but one may have been at it.
  if (run.head.turn?.holder) await withLease(store, { records: 0, seconds, isRun: true }, async () => {});
  await refresh(store.cluster, store.index);
  if (!isFirstAttempt) await log.fetch(store, { from: file * FILE_SPAN, to: end * FILE_SPAN });
  const ranges = scope.own(new Spool());
  let done = 0;
  const onProgress = (records: number): void => {
    done = records;
    options.onProgress?.({ stage: "searching", done, total: Math.max(done, loaded), unit: "records" });
  };
  for await (const range of findCollisions(store, log, onProgress)) ranges.add(JSON.stringify(range));
  job.endStage("find shared bands", done);

  await awaitEarlier(store, run, { file, are: "decided", seconds });
  const decider = new Decider(store, measure, job.records.rule);
  let verified = 0;
  for (let entry = 0; entry < ranges.length; entry++) {
    verified += await decider.decide(JSON.parse(ranges.text(entry)), run.head);
    options.onProgress?.({ stage: "verifying", done: verified, unit: "records" });
  }
  await updateHead(store, (head) => {
    checkStillHeld(store, head, file);
    return head.decided >= end ? head : { ...head, decided: end };
  });
  job.endStage("verify", verified);
}

/** `dedup --state`: decides in the cluster what no earlier run has decided, then reads the decisions back. */
export async function* decideWithState(
  started: StateJob<InputSource>,
  share: InputFile[],
  wanted: OutputNeeds,
  options: StateOptions,
): AsyncIterable<DecidedBatch> {
  const { job, measure, spec } = started;
  const { scope, source, figures } = job;
  const cluster = await job.cluster();
  const store = await openStore(scope, cluster, spec, options);
  if (share.length === 0) return;
  try {
    await copyHead(store);
    const deadline = Date.now() + 1000 * options.wait;
    const run = await joinRun(store, source.inputs, share, { ...options, deadline });
    const files = run.files.slice(-share.length);
    const undecided = files.filter(({ number }) => number >= run.head.decided);
    Object.assign(figures, {
      threshold: measure.threshold,
      files_known: files.length - undecided.length,
      dry_run: options.dryRun,
    });
    if (undecided.length > 0) await decideFiles(started, store, run, undecided, options);
    await refresh(cluster, store.index);
    // Format 1 cannot be searched by survivor, and later workers may not have decided yet.
    const groupSizes = wanted.groupSizes && store.format > 1 && options.worker === undefined;
    yield* readDecisions(job, store, run, files, { ...wanted, groupSizes });
    await checkNotDropped(store);
  } catch (error) {
    await explainFailure(store, error);
  }
}
