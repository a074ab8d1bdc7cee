/** Divides the files of a job among several processes. */

import { UsageError } from "../core/errors.js";
import { option } from "../core/options.js";
import type { InputFile } from "./types.js";

function parseWorker(worker = "1/1"): [number: number, workers: number] {
  const [number, workers] = (/^(\d+)\/(\d+)$/.exec(worker) ?? []).slice(1).map(Number);
  if (number >= 1 && number <= workers) return [number, workers];
  throw new UsageError(`${option("worker")} must be like 2/5, for the second of five workers, not "${worker}".`);
}

/** For each file, which of the n workers of "i/n" takes it. Each takes consecutive files of about the same total size. */
export function workersOf(files: InputFile[], worker?: string): number[] {
  const [, workers] = parseWorker(worker);
  const total = files.reduce((sum, { bytes }) => sum + bytes + 1, 0);
  let before = 0;
  return files.map(({ bytes }) => {
    const middle = before + (bytes + 1) / 2;
    before += bytes + 1;
    return Math.floor((middle / total) * workers) + 1;
  });
}

/** The files of worker "i/n". */
export function shareOf(files: InputFile[], worker?: string): InputFile[] {
  const [number] = parseWorker(worker);
  const workers = workersOf(files, worker);
  return files.filter((_, i) => workers[i] === number);
}
