import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type EnginePaths, readState } from "../files.js";
import type { Jvm, ServerRecord } from "./server.js";

function commandLine(pid: number): string {
  try {
    if (process.platform === "linux") return readFileSync(`/proc/${pid}/cmdline`, "utf8");
    const query = `(Get-CimInstance Win32_Process -Filter ProcessId=${pid}).CommandLine`;
    const [program, ...args] =
      process.platform === "win32"
        ? ["powershell", "-NoProfile", "-Command", query]
        : ["ps", "-ww", "-o", "command=", "-p", String(pid)];
    return spawnSync(program, args, { encoding: "utf8", timeout: 30_000, windowsHide: true }).stdout ?? "";
  } catch {
    return "";
  }
}

/** A pid alone proves nothing: the system hands it to another process sooner or later. */
function isRunning({ pid, id }: ServerRecord): boolean {
  return Number.isInteger(pid) && pid > 0 && commandLine(pid).includes(`-Desdedup.engine=${id}`);
}

/** The recorded JVM, if it still runs. */
export function recordedServer(paths: EnginePaths): ServerRecord | undefined {
  const record = readState<ServerRecord>(paths.record);
  return record && isRunning(record) ? record : undefined;
}

/** Takes charge of a JVM whose supervisor was killed. Jobs may be using it, so it is not restarted. */
export function adopt(record: ServerRecord): Jvm {
  const watch = async (): Promise<void> => {
    while (isRunning(record)) await sleep(process.platform === "linux" ? 100 : 2000);
  };
  const kill = (signal: NodeJS.Signals): void => {
    try {
      if (isRunning(record)) process.kill(record.pid, signal);
    } catch {
      // It ended just now.
    }
  };
  return { record, exited: watch(), kill };
}
