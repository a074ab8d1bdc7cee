import { type ChildProcess, fork } from "node:child_process";
import { EsdedupError } from "../core/errors.js";
import { packageFile } from "../core/paths.js";
import type { Answer, Caps, Outcome, Task } from "./types.js";

const IDLE_MS = 5000;

/** Reads one document at a time in a process of its own. It starts on demand, and ends when it is idle or spent. */
export class ReadingProcess {
  private child: ChildProcess | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private idle: NodeJS.Timeout | undefined;

  constructor(private readonly caps: Caps) {}

  read(task: Task, signal?: AbortSignal): Promise<Outcome> {
    const outcome = this.queue.then(() => this.run(task, signal));
    this.queue = outcome.catch(() => {});
    return outcome;
  }

  private async run(task: Task, signal?: AbortSignal): Promise<Outcome> {
    signal?.throwIfAborted();
    clearTimeout(this.idle);
    const answer = await this.ask(task, signal);
    if ("failure" in answer || answer.isSpent) this.stop();
    else this.idle = setTimeout(() => this.stop(), IDLE_MS).unref();
    signal?.throwIfAborted();
    if ("outcome" in answer) return answer.outcome;
    throw new EsdedupError(
      `The reader of documents failed (${answer.failure}). Check that esdedup is fully installed.`,
    );
  }

  private ask(task: Task, signal?: AbortSignal): Promise<Answer> {
    const child = this.child?.connected ? this.child : this.start();
    return new Promise((resolve) => {
      const settle = (answer: Answer): void => {
        child.off("message", settle).off("exit", onExit).off("error", onError).unref();
        child.channel?.unref();
        signal?.removeEventListener("abort", onAbort);
        resolve(answer);
      };
      const onError = ({ message }: Error): void => settle({ failure: message });
      const onAbort = (): void => settle({ failure: "interrupted" });
      const onExit = (code: number | null, killer: string | null): void =>
        settle(
          killer
            ? { outcome: { reason: `its reader was ended by ${killer}, as for lack of memory` }, isSpent: true }
            : { failure: `exit code ${code}` },
        );
      child.on("message", settle).on("exit", onExit).on("error", onError).ref();
      child.channel?.ref();
      signal?.addEventListener("abort", onAbort);
      // If the task cannot be sent, the exit tells why.
      child.send?.(task, () => {});
    });
  }

  private start(): ChildProcess {
    this.child = fork(packageFile("dist/documents/watchdog.js"), [JSON.stringify(this.caps)], {
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    return this.child;
  }

  private stop(): void {
    this.child?.kill("SIGKILL");
    this.child = undefined;
  }
}
