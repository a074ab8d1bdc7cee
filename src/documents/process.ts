import { type ChildProcess, fork } from "node:child_process";
import { EsdedupError } from "../core/errors.js";
import { packageFile } from "../core/paths.js";
import type { READER_CAPS } from "../formats/limits.js";
import type { ReadResult, Reply, Task } from "./types.js";

const IDLE_MS = 5000;

/** Reads one document at a time in a child process, which starts on demand and is ended when it has been idle. */
export class ReadingProcess {
  private child: ChildProcess | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(private readonly caps: typeof READER_CAPS) {}

  read(task: Task, signal?: AbortSignal): Promise<ReadResult> {
    const result = this.queue.then(() => this.run(task, signal));
    this.queue = result.catch(() => {});
    return result;
  }

  private async run(task: Task, signal?: AbortSignal): Promise<ReadResult> {
    signal?.throwIfAborted();
    clearTimeout(this.idleTimer);
    if (!this.child?.connected) {
      this.child = fork(packageFile("dist/documents/watchdog.js"), [JSON.stringify(this.caps)], {
        execArgv: [],
        serialization: "advanced",
        stdio: ["ignore", "ignore", "ignore", "ipc"],
      });
    }
    const reply = await request(this.child, task, signal);
    if ("failure" in reply || reply.needsRestart) this.stop();
    else this.idleTimer = setTimeout(() => this.stop(), IDLE_MS).unref();
    signal?.throwIfAborted();
    if ("result" in reply) return reply.result;
    throw new EsdedupError(`The reader of documents failed (${reply.failure}). Check that esdedup is fully installed.`);
  }

  private stop(): void {
    this.child?.kill("SIGKILL");
    this.child = undefined;
  }
}

/** The child keeps this process alive only until it has replied. */
function request(child: ChildProcess, task: Task, signal?: AbortSignal): Promise<Reply> {
  return new Promise((resolve) => {
    const settle = (reply: Reply): void => {
      child.off("message", settle).off("exit", onExit).off("error", onError).unref();
      child.channel?.unref();
      signal?.removeEventListener("abort", onAbort);
      resolve(reply);
    };
    const onError = ({ message }: Error): void => settle({ failure: message });
    const onAbort = (): void => settle({ failure: "interrupted" });
    const onExit = (code: number | null, killedBy: string | null): void => {
      const reason = `its reader was ended by ${killedBy}, as for lack of memory`;
      settle(killedBy ? { result: { reason }, needsRestart: true } : { failure: `exit code ${code}` });
    };
    child.on("message", settle).on("exit", onExit).on("error", onError).ref();
    child.channel?.ref();
    signal?.addEventListener("abort", onAbort);
    // An error in sending is ignored, since the exit that follows tells why.
    child.send?.(task, () => {});
  });
}
