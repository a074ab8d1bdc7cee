import { messageOf, UsageError } from "../core/errors.js";
import { beginCall, stopwatch } from "../core/job.js";
import { withScope } from "../core/scope.js";
import { openOutput } from "../records/output.js";
import { joinLocation, requireFile } from "../storage/files.js";
import { openTable, readRows, writeOptionsOf } from "./files.js";
import { writeMetadata } from "./metadata.js";
import { DPK, type DpkOptions, type TransformName } from "./options.js";
import { type FileTask, foldersOf, planFiles, s3OptionsOf } from "./plan.js";
import type { Configure, DpkSummary, TableEditor } from "./transform.js";

const CONFIGURE: Record<TransformName, () => Promise<Configure>> = {
  similarity: async () => (await import("./similarity.js")).similarity,
  ededup: async () => (await import("./ededup.js")).ededup,
  fdedup: async () => (await import("./fdedup.js")).fdedup,
  bloom: async () => (await import("./bloom.js")).bloomTransform,
};

function transformFile(task: FileTask, editor: TableEditor, summary: DpkSummary, options: DpkOptions): Promise<void> {
  return withScope(async (scope) => {
    const table = await openTable(scope, task.input.location, options);
    const output = await openOutput(task.output, table, { ...writeOptionsOf(options), addedColumns: editor.adds });
    scope.defer(() => output.abort());
    let [read, kept] = [0, 0];
    for await (const rows of readRows(table, editor.reads)) {
      const edit = await editor.edit(rows, task);
      await output.write(rows.batch, edit);
      read += rows.batch.length;
      kept += edit.keep?.reduce((sum, flag) => sum + flag, 0) ?? rows.batch.length;
      options.onProgress?.({ stage: options.transform, done: summary.source_doc_count + read, unit: "records" });
    }
    if (read === 0) {
      summary.empty_files++;
      summary.passed_over.push({ file: task.input.relativePath, reason: "it holds no record" });
      return;
    }
    await output.commit();
    editor.endFile?.(true);
    summary.result_files++;
    summary.source_doc_count += read;
    summary.result_doc_count += kept;
    summary.result_size += (await requireFile(task.output, options)).bytes;
  });
}

/**
 * Runs one of Data Prep Kit's transforms. A file that fails is listed in the summary, and the others go on.
 *
 * @example
 * await runDpk({ transform: "ededup", dataLocalConfig: { input_folder: "raw", output_folder: "clean" } });
 */
export async function runDpk(call: DpkOptions): Promise<DpkSummary> {
  const { options: given, warnings } = beginCall(DPK, call);
  const [started, seconds] = [new Date(), stopwatch()];
  const workers = [given.runtimeNumWorkers, given.runtimeNumProcessors].find((count = 0) => count > 0);
  const options = {
    ...given,
    s3: s3OptionsOf(given),
    concurrency: given.concurrency ?? (workers && Math.min(workers, 256)),
  };
  const transform = (await CONFIGURE[options.transform]())(options);
  const folders = foldersOf(options);
  const output = transform.subfolder ? joinLocation(folders.output, transform.subfolder) : folders.output;
  const plan = await planFiles(folders, output, options);
  const waiting = plan.tasks.filter(({ isDone }) => !isDone);
  const summary: DpkSummary = {
    status: "failure",
    output,
    source_files: waiting.length,
    source_size: waiting.reduce((sum, { input }) => sum + input.bytes, 0),
    result_files: 0,
    result_size: 0,
    source_doc_count: 0,
    result_doc_count: 0,
    checkpointed_files: plan.tasks.length - waiting.length,
    empty_files: 0,
    failures: [],
    passed_over: plan.passedOver,
    warnings,
    seconds: 0,
  };
  const saveMetadata = (statistics?: object): Promise<void> => {
    summary.seconds = seconds();
    return writeMetadata({ transform, folders, started, summary, statistics }, { ...options, signal: undefined });
  };
  const failed = new Set<FileTask>();
  const fail = (task: FileTask, error: unknown): void => {
    options.signal?.throwIfAborted();
    failed.add(task);
    summary.failures.push({ file: task.input.location, reason: messageOf(error) });
    options.onWarning?.(`${task.input.location} failed: ${messageOf(error)}`);
  };

  const statistics = await withScope(async (scope) => {
    const editor = await transform.start({ ...plan, scope, folders, fail });
    for (const task of waiting) {
      if (!editor || failed.has(task)) continue;
      await transformFile(task, editor, summary, options).catch((error) => {
        fail(task, error);
        editor.endFile?.(false);
      });
    }
    return editor?.finish?.(summary);
  }).catch(async (error) => {
    // An earlier run's "success" must not stand for this one.
    if (!(error instanceof UsageError)) await saveMetadata().catch(() => undefined);
    throw error;
  });
  if (summary.failures.length === 0) summary.status = "success";
  await saveMetadata(statistics);
  return summary;
}
