import { choice } from "../../core/declaration.js";
import { amount } from "../../core/format.js";
import { type EngineStatus, engineStatus, startEngine, stopEngine } from "../../engine/local-engine.js";
import { defineCommand } from "../command.js";

function describe({ state, url, pid, version, guarded, jobs }: EngineStatus): string {
  if (state !== "running") return `The local engine is ${state}.`;
  const note = guarded ? "" : ' An older esdedup left it open to all accounts; "esdedup engine start" replaces it.';
  return `The local engine is running at ${url} (OpenSearch ${version}, pid ${pid}, ${amount(jobs, "job")}).${note}`;
}

export default defineCommand({
  options: { action: choice("what to do", ["start", "stop", "status"], { required: true }) },
  examples: [
    ["engine start", "Start the engine ahead of a job; it stops after ten idle minutes"],
    ["engine status --json", "Get its URL"],
    ["engine stop", "Stop it now; its indices stay"],
  ],
  async run({ action }, terminal) {
    const status = await { start: startEngine, stop: stopEngine, status: engineStatus }[action](terminal.hooks);
    terminal.result(status, describe(status));
  },
});
