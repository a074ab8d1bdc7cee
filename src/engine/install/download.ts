import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { backOff } from "../../core/backoff.js";
import { EngineError, messageOf, UsageError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { hasProxy } from "../../core/proxy.js";
import { saveOverHttp } from "./http.js";
import { mavenFile } from "./maven.js";
import { findProgram, saveWithManager } from "./package-manager.js";
import { pypiFile } from "./pypi.js";
import type { RemoteFile, Transfer } from "./registry.js";
import type { Artifact, Wheel } from "./releases.js";

const ATTEMPTS = 3;
const ABANDONED_MS = 24 * 3600 * 1000;

const remoteOf = (file: Artifact | Wheel): RemoteFile => ("groupId" in file ? mavenFile(file) : pypiFile(file));

export function wasDownloaded(file: Artifact | Wheel, folder: string): boolean {
  return existsSync(join(folder, remoteOf(file).name));
}

/** The path of the file in `folder`, fetched unless a copy with the pinned checksum is there. */
export async function download(file: Artifact | Wheel, folder: string, hooks: JobHooks): Promise<string> {
  const remote = remoteOf(file);
  const { name, manager, mirror } = remote;
  const path = join(folder, name);
  if (existsSync(path) && (await sha256(path)) === remote.sha256) return path;
  await mkdir(folder, { recursive: true });
  await removeAbandoned(folder);
  const transfer: Transfer = {
    signal: hooks.signal,
    onBytes: (done, total) => hooks.onProgress?.({ stage: `fetching ${name}`, done, total, unit: "bytes" }),
  };
  let damaged = false;
  for (let attempt = 1; ; attempt++) {
    const scratch = await mkdtemp(join(folder, "partial-"));
    const draft = join(scratch, name);
    try {
      // Maven ignores the proxy, but may know a mirror that the proxy does not reach, so attempts alternate with HTTP.
      const isDirect = process.env[mirror.variable] || (manager.ignoresProxy && hasProxy() && attempt % 2 === 1);
      const program = isDirect ? undefined : await findProgram(manager, scratch, hooks.signal);
      if (program) await saveWithManager(manager, program, scratch, damaged, transfer);
      else await saveOverHttp(await remote.locate(mirrorUrl(remote), hooks.signal), draft, transfer);
      const actual = await sha256(draft);
      damaged = actual !== remote.sha256;
      if (damaged) throw new Error(`its SHA-256 checksum is ${actual}, not ${remote.sha256}`);
      await rename(draft, path);
      return path;
    } catch (error) {
      hooks.signal?.throwIfAborted();
      if (error instanceof UsageError) throw error;
      if (attempt === ATTEMPTS) {
        throw new EngineError(
          `Cannot fetch ${name} for the local engine: ${messageOf(error)}.\nCheck the network, set ` +
            `${mirror.variable} to ${mirror.kind}, put the file in ${folder}, or name a cluster in ESDEDUP_URL.`,
          { cause: error },
        );
      }
    } finally {
      await rm(scratch, { recursive: true, force: true });
    }
    await backOff(attempt, hooks.signal);
  }
}

function mirrorUrl({ mirror: { variable } }: RemoteFile): string | undefined {
  const url = process.env[variable];
  if (!url) return undefined;
  if (!/^https?:/i.test(url) || !URL.canParse(url)) throw new Error(`${variable} is not an http or https URL`);
  return url.replace(/\/*$/, "/");
}

async function sha256(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}

async function removeAbandoned(folder: string): Promise<void> {
  for (const name of (await readdir(folder)).filter((name) => name.startsWith("partial-"))) {
    const changed = (await stat(join(folder, name)).catch(() => undefined))?.mtimeMs ?? 0;
    if (Date.now() - changed > ABANDONED_MS) await rm(join(folder, name), { recursive: true, force: true });
  }
}
