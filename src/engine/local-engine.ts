import { existsSync } from "node:fs";
import type { Socket } from "node:net";
import { EngineError } from "../core/errors.js";
import { beginCall, type JobHooks, type Summary } from "../core/job.js";
import { type EnginePaths, enginePaths } from "./files.js";
import { connectToSupervisor } from "./supervisor/claim.js";
import { recordedServer } from "./supervisor/orphan.js";
import { ask, askStatus, describeEngine, type EngineStatus, reachSupervisor } from "./supervisor/protocol.js";
import { stopUnguarded } from "./supervisor/unguarded.js";

export type { EngineStatus };

const ATTEMPTS = 4;

export interface EngineLease {
  url: string;
  release(): Promise<void>;
}

async function lease(paths: EnginePaths, hooks: JobHooks): Promise<{ socket: Socket; status: EngineStatus }> {
  // A supervisor that is on its way out ends without an answer.
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    hooks.signal?.throwIfAborted();
    const socket = await reachSupervisor(paths);
    const status = socket && (await ask(socket, "lease", hooks));
    if (socket && status?.guarded) return { socket, status };
    socket?.destroy();
    if (status) await stopUnguarded(paths, hooks);
  }
  throw new EngineError(`The local engine's supervisor keeps ending. See ${paths.supervisorLog}.`);
}

/** Starts the engine if need be, and keeps it from idling out until `release` or the end of this process. */
export async function acquireLocalEngine(hooks: JobHooks = {}): Promise<EngineLease> {
  const paths = enginePaths();
  let held: Socket;
  let released = false;
  const hold = (socket: Socket): void => {
    held = socket.unref().once("close", () => renew().catch(() => {}));
    if (released) socket.destroy();
  };
  // A server that outlived its supervisor needs a new one, which must know of this job.
  const renew = async (): Promise<void> => {
    if (!released && recordedServer(paths)) hold((await lease(paths, {})).socket);
  };
  const { socket, status } = await lease(paths, hooks);
  hold(socket);
  return {
    url: status.url as string,
    async release() {
      released = true;
      held.destroy();
    },
  };
}

/**
 * Starts the engine unless it runs. It stops by itself when nobody uses it.
 *
 * @example
 * const { url } = await startEngine();
 */
export async function startEngine(given: JobHooks = {}): Promise<EngineStatus & Summary> {
  const { options: hooks, warnings } = beginCall({ name: "startEngine", options: {} }, given);
  const { socket, status } = await lease(enginePaths(), hooks);
  socket.destroy();
  return { ...status, jobs: status.jobs - 1, warnings };
}

/**
 * Stops the engine, even under a job, and waits for its end. The indices stay.
 *
 * @example
 * const { stopped } = await stopEngine();
 */
export async function stopEngine(given: JobHooks = {}): Promise<EngineStatus & Summary & { stopped: boolean }> {
  const { options: hooks, warnings } = beginCall({ name: "stopEngine", options: {} }, given);
  const paths = enginePaths();
  const { state, jobs } = await engineStatus(hooks);
  if (jobs > 0) hooks.onWarning?.("Jobs that are using the engine will fail.");
  // A server's record may have been left by a supervisor that was killed. Then a new one is started to tidy up.
  const socket = await (existsSync(paths.record) ? reachSupervisor(paths) : connectToSupervisor(paths.claims));
  if (socket) await ask(socket, "stop", hooks);
  return { ...describeEngine("stopped", paths.log), stopped: state !== "stopped", warnings };
}

/**
 * Starts nothing, and does not count as using the engine.
 *
 * @example
 * const { running, url } = await engineStatus();
 */
export async function engineStatus(given: JobHooks = {}): Promise<EngineStatus & Summary> {
  const { options: hooks, warnings } = beginCall({ name: "engineStatus", options: {} }, given);
  const paths = enginePaths();
  const status = await askStatus(paths, { signal: hooks.signal });
  if (status) return { guarded: false, ...status, warnings };
  const orphan = recordedServer(paths);
  return { ...describeEngine(orphan ? "running" : "stopped", paths.log, orphan), warnings };
}
