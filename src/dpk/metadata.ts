import { availableParallelism } from "node:os";
import { slices } from "../core/batches.js";
import { partOf } from "../core/job.js";
import { joinLocation } from "../storage/files.js";
import { writeFiles } from "./files.js";
import { LAUNCHER, type LauncherOptions } from "./options.js";
import type { Folders } from "./plan.js";
import type { DpkSummary, Transform } from "./transform.js";

interface EndedRun {
  transform: Transform;
  folders: Folders;
  started: Date;
  summary: DpkSummary;
  statistics?: object;
}

function localTime(date: Date): string {
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace("T", " ");
}

function metadataOf({ transform, folders, started, summary, statistics }: EndedRun, options: LauncherOptions): object {
  const { status, output, checkpointed_files: _, warnings: __, empty_files, failures, seconds, ...totals } = summary;
  const code = (variable: string, key: string): string =>
    process.env[variable] ?? options.runtimeCodeLocation?.[key] ?? "UNDEFINED";
  const place = (location: string): object => ({ name: location.replace(/^s3:\/\//, ""), type: "path" });
  return {
    pipeline: options.runtimePipelineId ?? "pipeline_id",
    "job details": {
      "job category": "preprocessing",
      "job name": transform.jobName,
      "job type": "pure python",
      "job id": options.runtimeJobId ?? "job_id",
      start_time: localTime(started),
      end_time: localTime(new Date()),
      status,
    },
    code: {
      github: code("GIT_URL", "github"),
      "build-date": code("BUILD_DATE", "build-date"),
      commit_hash: code("GIT_COMMIT", "commit_hash"),
      path: code("TRANSFORM_PATH", "path"),
    },
    job_input_params: {
      ...transform.params,
      checkpointing: options.dataCheckpointing ?? false,
      max_files: options.dataMaxFiles ?? -1,
      random_samples: options.dataNumSamples ?? -1,
      files_to_use: partOf(LAUNCHER, options).dataFilesToUse,
      ...(options.dataDataSets && { "data sets": options.dataDataSets }),
      num_processors: options.runtimeNumProcessors ?? 0,
    },
    execution_stats: {
      cpus: availableParallelism(),
      gpus: 0,
      memory: Number((process.memoryUsage.rss() / 2 ** 30).toFixed(2)),
      object_store: 0,
      "execution time, min": Number((seconds / 60).toFixed(3)),
    },
    job_output_stats: {
      ...totals,
      processing_time: seconds,
      ...statistics,
      ...(empty_files > 0 && { "skipped empty tables": empty_files }),
      ...(failures.length > 0 && { "transform execution exception": failures.length, failures }),
    },
    source: place(folders.input),
    target: place(output),
  };
}

/** Indented JSON in pieces, since the list of removed ids can pass the longest string. */
function* toJson(value: unknown, indent = ""): Iterable<string> {
  if (Array.isArray(value) && value.length > 0) {
    let before = "[";
    for (const items of slices(value, 10_000)) {
      yield before + items.map((item) => `\n${indent}  ${JSON.stringify(item)}`).join(",");
      before = ",";
    }
    yield `\n${indent}]`;
  } else if (typeof value === "object" && value !== null && !Array.isArray(value)) {
    for (const [i, [key, member]] of Object.entries(value).entries()) {
      yield `${i === 0 ? "{" : ","}\n${indent}  ${JSON.stringify(key)}: `;
      yield* toJson(member, `${indent}  `);
    }
    yield `\n${indent}}`;
  } else yield JSON.stringify(value ?? null);
}

/** Writes metadata.json beside the results, and in the output folder if that is another. */
export async function writeMetadata(run: EndedRun, options: LauncherOptions): Promise<void> {
  for (const folder of new Set([run.summary.output, run.folders.output])) {
    const pieces = toJson(metadataOf(run, options));
    await writeFiles([{ location: joinLocation(folder, "metadata.json"), pieces }], options);
  }
}
