import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync } from "node:fs";
import type { Socket } from "node:net";
import { dirname, parse } from "node:path";
import { createInterface } from "node:readline";
import { EngineError, messageOf } from "../../core/errors.js";
import { type JobHooks, type Progress, untilAborted } from "../../core/job.js";
import { packageFile } from "../../core/paths.js";
import type { EnginePaths } from "../files.js";
import { connectToSupervisor } from "./claim.js";

/** The one line that a client sends. A lease lasts as long as its connection, which the system closes on a kill. */
type Command = "lease" | "status" | "stop";

export interface EngineStatus {
  running: boolean;
  state: "stopped" | "starting" | "running" | "stopping";
  url: string | null;
  /** Of the JVM. */
  pid: number | null;
  /** Of OpenSearch. */
  version: string | null;
  /** Whether it runs with the guard that keeps others out, as one that an older esdedup started does not. */
  guarded?: boolean;
  /** How many jobs hold the engine. */
  jobs: number;
  log: string;
}

/** The JSON lines that the supervisor sends. A status or an error is the last; an empty one is a heartbeat. */
export interface SupervisorMessage {
  progress?: Progress;
  warning?: string;
  error?: string;
  status?: EngineStatus;
}

export function describeEngine(
  state: EngineStatus["state"],
  log: string,
  server?: { url: string; pid: number; version: string; guarded?: boolean },
  jobs = 0,
): EngineStatus {
  const { url = null, pid = null, version = null, guarded = false } = server ?? {};
  return { running: state === "running", state, url, pid, version, guarded, jobs, log };
}

const SILENCE_MS = 120_000;

/** Connects to the supervisor, starting one if need be. Of several that start at once, all but one end again. */
export async function reachSupervisor(paths: EnginePaths): Promise<Socket | undefined> {
  try {
    const socket = await connectToSupervisor(paths.claims);
    if (socket) return socket;
    mkdirSync(dirname(paths.claims), { recursive: true });
    mkdirSync(paths.claims, { recursive: true, mode: 0o700 });
    const log = openSync(paths.supervisorLog, "w", 0o600);
    const script = packageFile("dist/engine/supervisor/supervisor-main.js");
    const child = spawn(process.execPath, [script, JSON.stringify(paths)], {
      cwd: parse(process.execPath).root,
      env: { ...process.env, NODE_OPTIONS: undefined },
      detached: true,
      windowsHide: true,
      stdio: ["ignore", log, log, "ipc"],
    });
    closeSync(log);
    const signal = AbortSignal.timeout(SILENCE_MS);
    await Promise.race([once(child, "message", { signal }), once(child, "exit", { signal })]).finally(() => {
      if (child.connected) child.disconnect();
      child.unref();
    });
    return await connectToSupervisor(paths.claims);
  } catch (error) {
    if (error instanceof EngineError) throw error;
    const advice = `Set ESDEDUP_HOME to a folder of your own, or name a cluster in ESDEDUP_URL.`;
    throw new EngineError(`Cannot reach the local engine: ${messageOf(error)}. ${advice}`, { cause: error });
  }
}

/** Gives the answer and leaves the connection open, or gives undefined if the supervisor ended first. */
export async function ask(socket: Socket, request: Command, hooks: JobHooks): Promise<EngineStatus | undefined> {
  const lines = createInterface({ input: socket }).on("error", () => {});
  const answer = new Promise((resolve, reject) => {
    hooks.signal?.throwIfAborted();
    socket.setTimeout(SILENCE_MS, () => reject(new EngineError("The local engine's supervisor does not answer.")));
    socket.once("close", () => resolve(undefined));
    lines.on("line", (line) => {
      try {
        const { progress, warning, error, status }: SupervisorMessage = JSON.parse(line);
        if (progress) hooks.onProgress?.(progress);
        if (warning) hooks.onWarning?.(warning);
        if (error) reject(new EngineError(error));
        if (status) resolve(status);
      } catch (error) {
        reject(error);
      }
    });
    socket.write(`${request}\n`);
  });
  try {
    return (await untilAborted(answer, hooks.signal)) as EngineStatus | undefined;
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    socket.setTimeout(0);
  }
}

/** Undefined if no supervisor runs. */
export async function askStatus({ claims }: EnginePaths, hooks: JobHooks): Promise<EngineStatus | undefined> {
  const socket = await connectToSupervisor(claims);
  return socket && ask(socket, "status", hooks).finally(() => socket.destroy());
}
