import assert from "node:assert/strict";
import { resolve } from "node:path";
import { EngineError, type EngineStatus, EsdedupError, engineStatus, startEngine, stopEngine } from "esdedup";
import { same, strings } from "./support.js";

/** ESDEDUP_MAVEN_MIRROR names a server that has no files, so the engine cannot be fetched. */
export async function useEngine(): Promise<void> {
  // In any other home, `stopEngine` could stop an engine that others use.
  assert.equal(resolve(process.env.ESDEDUP_HOME ?? ""), resolve("home"));
  const status: EngineStatus = await engineStatus();
  same<[boolean, string, number]>([status.running, status.state, status.jobs], [false, "stopped", 0]);
  same<[string | null, number | null, string | null]>([status.url, status.pid, status.version], [null, null, null]);
  same<boolean>(status.guarded ?? false, false);
  strings(status.log);
  const { stopped, running } = await stopEngine({ onWarning: () => {} });
  same<boolean[]>([stopped, running], [false, false]);

  const starting: Promise<EngineStatus> = startEngine({ onProgress: () => {} });
  await assert.rejects(starting, EngineError);
  assert.ok(new EngineError("mine", { cause: 1 }) instanceof EsdedupError);
  await stopEngine();
}
