import { createHash, randomBytes } from "node:crypto";
import { readdir, rm, stat, writeFile } from "node:fs/promises";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { codeOf, EsdedupError, InputError, messageOf } from "../core/errors.js";
import { describeLocal } from "./local.js";
import type { StoredFile } from "./types.js";

const HOST = createHash("sha256").update(hostname()).digest("hex").slice(0, 8);
const NAME = /^\.esdedup-([0-9a-f]{8})-(\d+)-[0-9a-f]{12}\.tmp$/;
/** There is no telling whether a process on another host still runs, so its files count as stale after this long. */
const OTHER_HOST_MS = 7 * 24 * 3600 * 1000;

const swept = new Set<string>();

export const isTemporary = (name: string): boolean => NAME.test(name);

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

async function removeIfStale(folder: string, name: string): Promise<void> {
  const [, host, pid] = NAME.exec(name) ?? [];
  const path = join(folder, name);
  const stale = host === HOST ? !isRunning(Number(pid)) : Date.now() - (await stat(path)).mtimeMs > OTHER_HOST_MS;
  if (stale) await rm(path, { recursive: true, force: true });
}

/** A fresh hidden name in a folder. The first call for a folder removes what killed runs have left there. */
export async function temporaryPath(folder: string): Promise<string> {
  if (!swept.has(folder)) {
    swept.add(folder);
    const names = await readdir(folder).catch(() => []);
    await Promise.allSettled(names.filter(isTemporary).map((name) => removeIfStale(folder, name)));
  }
  return join(folder, `.esdedup-${HOST}-${process.pid}-${randomBytes(6).toString("hex")}.tmp`);
}

/** Temporary copies of what cannot be read twice, or not out of order. */
export class TemporaryCopies {
  private readonly paths: string[] = [];

  async save(name: string, chunks: AsyncIterable<Uint8Array>): Promise<StoredFile> {
    const path = await temporaryPath(tmpdir());
    this.paths.push(path);
    try {
      await writeFile(path, chunks, { flag: "wx", mode: 0o600 });
      return describeLocal(path, await stat(path));
    } catch (cause) {
      if (cause instanceof EsdedupError) throw cause;
      const advice = "Set TMPDIR to a folder with room for it.";
      throw new InputError(`Cannot copy ${name} to ${tmpdir()}: ${messageOf(cause)}. ${advice}`, { cause });
    }
  }

  async clear(): Promise<void> {
    await Promise.all(this.paths.splice(0).map((path) => rm(path, { force: true })));
  }
}
