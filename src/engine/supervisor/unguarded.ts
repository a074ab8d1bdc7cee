import { backOff } from "../../core/backoff.js";
import { EngineError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import type { EnginePaths } from "../files.js";
import { claimedAddress, connectToSupervisor } from "./claim.js";
import { ask, askStatus } from "./protocol.js";

/** Other commands that have just found the same engine count as jobs for a moment, so it is asked again. */
const ATTEMPTS = 5;

export const RESTART_WARNING =
  "An older esdedup left the local engine open to all accounts, so it is restarted, with a new URL.";

/** Stops the engine of an older esdedup, which has no guard, unless that would break a job. */
export async function stopUnguarded(paths: EnginePaths, hooks: JobHooks): Promise<void> {
  const address = claimedAddress(paths.claims);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const status = await askStatus(paths, hooks);
    if (!status?.running || status.guarded) return;
    if (status.jobs === 0) {
      hooks.onWarning?.(RESTART_WARNING);
      const socket = await connectToSupervisor(paths.claims);
      // Another command may have replaced it meanwhile.
      if (socket && claimedAddress(paths.claims) === address) await ask(socket, "stop", hooks);
      socket?.destroy();
      return;
    }
    await backOff(attempt, hooks.signal);
  }
  throw new EngineError(
    "A job of an older esdedup is using the local engine, which it started open to all accounts. " +
      'Wait for that job to end, or run "esdedup engine stop".',
  );
}
