import { existsSync, readdirSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { OutputError, UsageError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import { exists } from "../../storage/files.js";
import { identityOf, statIfPresent } from "../../storage/local.js";
import { isTemporary } from "../../storage/temporary.js";
import { isS3, UnknownPresenceError } from "../../storage/types.js";
import type { WriteOptions } from "../options.js";
import type { Inputs } from "../types.js";

const reserved = new Set<string>();
const warnedOfBlindWrites = new WeakSet<object>();
const identities = new WeakMap<Inputs, Set<string>>();

/** One spelling for a place, with links resolved, whether it exists yet or not. */
export function canonical(location: string): string {
  if (isS3(location)) return location.replace(/\/+$/, "");
  const path = resolve(location);
  if (existsSync(path)) return realpathSync.native(path);
  return dirname(path) === path ? path : join(canonical(dirname(path)), basename(path));
}

/** Reserves places for one output of this process, until the returned function is called. */
export function reservePlaces(places: string[]): () => void {
  const taken = places.find((place) => reserved.has(place));
  if (taken) throw new UsageError(`Two outputs would be written to ${taken}. Give each its own path.`);
  for (const place of places) reserved.add(place);
  return () => {
    for (const place of places.splice(0)) reserved.delete(place);
  };
}

function identify(location: string): string[] {
  return isS3(location) ? [location] : existsSync(location) ? [identityOf(location)] : [];
}

export function checkNotInput(location: string, { protect = [] }: WriteOptions): void {
  for (const identity of identify(location)) {
    for (const inputs of protect) {
      const known =
        identities.get(inputs) ?? new Set(inputs.files.flatMap((file) => identify(file.archive ?? file.location)));
      identities.set(inputs, known);
      if (known.has(identity)) {
        throw new UsageError(`${location} is an input, and esdedup never writes over one. Name another output.`);
      }
    }
  }
}

/** Where S3 does not tell whether an object exists, a write may replace one, so it needs `overwrite` too. */
function checkBlindWrite(location: string, cause: Error, { overwrite, onWarning }: WriteOptions): void {
  const problem = `Cannot tell whether ${location} exists: access is denied`;
  if (!overwrite) {
    const advice = `Allow s3:ListBucket for its prefix, or add ${option("overwrite", true)} to write it regardless.`;
    throw new OutputError(`${problem}. ${advice}`, { cause });
  }
  if (!onWarning || warnedOfBlindWrites.has(onWarning)) return;
  warnedOfBlindWrites.add(onWarning);
  onWarning(`${problem}. If writing is denied too, the job fails at its end.`);
}

/** Refuses a place that is taken, unless it may be overwritten. An empty folder is free for a folder. */
export async function checkFree(location: string, kind: "file" | "folder", options: WriteOptions): Promise<void> {
  const stats = isS3(location) ? undefined : statIfPresent(location);
  if (stats && stats.isDirectory() !== (kind === "folder")) {
    throw new OutputError(`Cannot write the ${kind} ${location}: a ${kind === "file" ? "folder" : "file"} is there.`);
  }
  if (stats?.isDirectory() && readdirSync(location).every(isTemporary)) return;
  // S3 is asked in any case, which shows a wrong bucket or wrong credentials before the work begins.
  const isTaken = await exists(location, options, kind).catch((error) => {
    if (!(error instanceof UnknownPresenceError)) throw error;
    checkBlindWrite(location, error, options);
  });
  if (isTaken && !options.overwrite) {
    throw new OutputError(`${location} exists already. Add ${option("overwrite", true)} to replace it.`);
  }
}
