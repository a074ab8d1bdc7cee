import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { codeOf, EngineError, messageOf } from "../core/errors.js";
import type { JobHooks } from "../core/job.js";
import { readState, writeState } from "./files.js";

const USUAL_NOBODY = 65534;

let nobody: { uid: number; gid: number } | undefined;

/** Options for `spawn`. The server refuses to run as root, so root runs it as `nobody`. */
export function serverAccount(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  nobody ??= { uid: idOfNobody("-u"), gid: idOfNobody("-g") };
  return nobody;
}

function idOfNobody(flag: string): number {
  try {
    // macOS numbers this user -2, which `id` prints unsigned and `spawn` wants signed.
    return Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8", stdio: "pipe" })) | 0 || USUAL_NOBODY;
  } catch {
    return USUAL_NOBODY;
  }
}

/** Never follows a link, nor descends: the server may have written what lies below, so root cannot trust it. */
export function giveToServer(path: string): void {
  const account = serverAccount();
  if (account) fs.lchownSync(path, account.uid >>> 0, account.gid >>> 0);
}

/** Makes a folder that only the server can use, or checks the one that is there. */
export function ensureServerFolder(path: string): void {
  fs.mkdirSync(path, { recursive: true, mode: 0o700 });
  const me = process.getuid?.();
  if (me === undefined) return;
  const stats = fs.lstatSync(path);
  if (stats.uid === me) giveToServer(path);
  else if ((stats.uid | 0) !== serverAccount()?.uid) {
    throw new EngineError(`${path} belongs to another user. Run esdedup as before, or set ESDEDUP_HOME elsewhere.`);
  }
  // A folder that came back from a backup may be open to all.
  if (stats.isDirectory() && stats.mode & 0o077) fs.chmodSync(path, 0o700);
}

/** Only root can write to its parent, so no other user can plant a link here. */
const SHARED = "/var/lib/esdedup";

/**
 * Makes a folder of ours reachable by the server. `nobody` cannot pass through a private folder such as /root, and
 * that is not ours to open up. So the folder moves to a shared place while the server runs, and a note says where.
 * Call `putBack` when the server has ended.
 */
export function makeReachable(folder: string, hooks: JobHooks): { path: string; putBack(): void } {
  const note = `${folder}.moved`;
  const last = readState<{ name: string; folder: string }>(note);
  let path = last && /^[\da-f-]{36}$/.test(last.name) ? join(SHARED, last.name) : undefined;
  if (!path || fs.existsSync(folder) || !fs.existsSync(path)) {
    fs.mkdirSync(folder, { recursive: true });
    if (serverAccount()) fs.chmodSync(folder, 0o755);
    if (!serverAccount() || isOpenToAll(fs.realpathSync(folder))) return { path: folder, putBack: () => {} };
    // The same place each time keeps the class archive valid. A copy of the home gets a place of its own.
    if (!path || last?.folder !== folder || fs.existsSync(path)) path = join(SHARED, randomUUID());
    writeState(note, { name: basename(path), folder });
    moveOut(folder, path, hooks);
  }
  const noteFile = fs.openSync(note, "r");
  return {
    path,
    putBack() {
      // Whoever deletes ESDEDUP_HOME means to delete what it holds.
      const deleted = fs.fstatSync(noteFile).nlink === 0;
      fs.closeSync(noteFile);
      if (deleted) return fs.rmSync(path, { recursive: true, force: true });
      try {
        fs.renameSync(path, folder);
      } catch {
        // It may be on another disk. The next start finds it through the note.
      }
    },
  };
}

function isOpenToAll(path: string): boolean {
  return (fs.statSync(path).mode & 0o001) !== 0 && (dirname(path) === path || isOpenToAll(dirname(path)));
}

function moveOut(folder: string, path: string, hooks: JobHooks): void {
  const advice = `The engine runs as "nobody", who cannot reach ${folder}. Set ESDEDUP_HOME to a folder open to all users`;
  try {
    if (fs.mkdirSync(SHARED, { recursive: true })) fs.chmodSync(SHARED, 0o711);
    const { uid, mode } = fs.lstatSync(SHARED);
    if (uid !== 0 || mode & 0o022) throw new Error("others than root can write to it");
    try {
      fs.renameSync(folder, path);
    } catch (error) {
      if (codeOf(error) !== "EXDEV") throw error;
      // Copying indices to another disk could fill it, so only a new folder starts there.
      fs.rmdirSync(folder);
      fs.mkdirSync(path);
      fs.chmodSync(path, 0o755);
      hooks.onWarning?.(`${advice}; until then these files stay in ${path}.`);
    }
  } catch (error) {
    throw new EngineError(`${advice}. Moving it to ${SHARED} failed: ${messageOf(error)}`, { cause: error });
  }
}
