import { backOff } from "../../core/backoff.js";
import { EngineError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import type { Layout } from "../files.js";
import { claimedAddress, connectToSupervisor } from "./claim.js";
import { ask } from "./protocol.js";

/** Other commands that have just found the same engine count as jobs for a moment. */
const LOOKS = 5;

export const RESTART_WARNING =
  "An older esdedup left the local engine open to all accounts, so it is restarted, with a new URL.";

/** Stops the engine of an older esdedup, which has no guard, unless that would break a job. */
export async function stopUnguarded(layout: Layout, hooks: JobHooks): Promise<void> {
  const address = claimedAddress(layout.claims);
  for (let look = 0; look < LOOKS; look++) {
    const asking = await connectToSupervisor(layout.claims);
    const status = asking && (await ask(asking, "status", hooks));
    asking?.destroy();
    if (!status?.running || status.guarded) return;
    if (status.jobs === 0) {
      hooks.onWarning?.(RESTART_WARNING);
      const socket = await connectToSupervisor(layout.claims);
      // Another command may have replaced it meanwhile.
      if (socket && claimedAddress(layout.claims) === address) await ask(socket, "stop", hooks);
      return void socket?.destroy();
    }
    await backOff(look, hooks.signal);
  }
  throw new EngineError(
    "A job of an older esdedup is using the local engine, which it started open to all accounts. " +
      'Wait for that job to end, or run "esdedup engine stop".',
  );
}
