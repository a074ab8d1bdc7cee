import { existsSync } from "node:fs";
import type { Socket } from "node:net";
import { EngineError } from "../core/errors.js";
import type { JobHooks } from "../core/job.js";
import { beginCall, type Summary } from "../core/job.js";
import { engineLayout, type Layout } from "./files.js";
import { connectToSupervisor } from "./supervisor/claim.js";
import { recordedServer } from "./supervisor/orphan.js";
import { ask, describeEngine, type EngineStatus, reachSupervisor } from "./supervisor/protocol.js";
import { stopUnguarded } from "./supervisor/unguarded.js";

export type { EngineStatus };

const ATTEMPTS = 4;

export interface EngineLease {
  url: string;
  release(): Promise<void>;
}

async function lease(layout: Layout, hooks: JobHooks): Promise<{ socket: Socket; status: EngineStatus }> {
  // A supervisor that is on its way out ends without an answer.
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    hooks.signal?.throwIfAborted();
    const socket = await reachSupervisor(layout);
    const status = socket && (await ask(socket, "lease", hooks));
    if (socket && status?.guarded) return { socket, status };
    socket?.destroy();
    if (status) await stopUnguarded(layout, hooks);
  }
  throw new EngineError(`The local engine's supervisor keeps ending. See ${layout.supervisorLog}.`);
}

/** Starts the engine if need be, and keeps it from idling out until `release` or the end of this process. */
export async function acquireLocalEngine(hooks: JobHooks = {}): Promise<EngineLease> {
  const layout = engineLayout();
  let held: Socket;
  let released = false;
  const hold = (socket: Socket): void => {
    held = socket.unref().once("close", () => renew().catch(() => {}));
    if (released) socket.destroy();
  };
  // A server that outlived its supervisor needs a new one, which must know of this job.
  const renew = async (): Promise<void> => {
    if (!released && recordedServer(layout)) hold((await lease(layout, {})).socket);
  };
  const { socket, status } = await lease(layout, hooks);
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
  const { socket, status } = await lease(engineLayout(), hooks);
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
  const layout = engineLayout();
  const { state, jobs } = await engineStatus(hooks);
  if (jobs > 0) hooks.onWarning?.("Jobs that are using the engine will fail.");
  // A record without a supervisor means a kill, after which a new supervisor tidies up.
  const socket = await (existsSync(layout.record) ? reachSupervisor(layout) : connectToSupervisor(layout.claims));
  if (socket) await ask(socket, "stop", hooks);
  return { ...describeEngine("stopped", layout.log), stopped: state !== "stopped", warnings };
}

/**
 * Starts nothing, and does not count as using the engine.
 *
 * @example
 * const { running, url } = await engineStatus();
 */
export async function engineStatus(given: JobHooks = {}): Promise<EngineStatus & Summary> {
  const { options: hooks, warnings } = beginCall({ name: "engineStatus", options: {} }, given);
  const layout = engineLayout();
  const socket = await connectToSupervisor(layout.claims);
  const status = socket && (await ask(socket, "status", { signal: hooks.signal }));
  socket?.destroy();
  if (status) return { guarded: false, ...status, warnings };
  const orphan = recordedServer(layout);
  return { ...describeEngine(orphan ? "running" : "stopped", layout.log, orphan), warnings };
}
