import { availableParallelism } from "node:os";
import { parentPort, Worker } from "node:worker_threads";
import { packageFile } from "./paths.js";

/** More threads than this only wait for the main one. */
export const THREADS = Math.min(8, availableParallelism());

/** A function that runs in a worker thread. It answers in the order of the calls, and keeps no idle process alive. */
export interface Thread<Request, Reply> {
  /** Why it has stopped. Every call that is unanswered, or comes later, fails with this. */
  failure?: Error;
  /** The buffers in `transfer` are moved to the thread rather than copied. */
  call(request: Request, transfer?: ArrayBuffer[]): Promise<Reply>;
  close(): Promise<void>;
}

/** Starts a script below `dist/`, which calls `serve`. */
export function startThread<Request, Reply>(script: string, workerData?: unknown): Thread<Request, Reply> {
  const worker = new Worker(packageFile(`dist/${script}`), { workerData, execArgv: [] });
  const waiting: { resolve(reply: Reply): void; reject(error: Error): void }[] = [];
  let answered: Promise<unknown> = Promise.resolve();
  const thread: Thread<Request, Reply> = {
    call(request, transfer) {
      if (thread.failure) return Promise.reject(thread.failure);
      worker.postMessage(request, transfer);
      worker.ref();
      const reply = new Promise<Reply>((resolve, reject) => waiting.push({ resolve, reject }));
      // Without its value, which may be large.
      answered = Promise.allSettled([reply]).then(() => undefined);
      return reply;
    },
    async close() {
      // Ending a thread inside a native call can take the whole process down.
      await answered;
      await worker.terminate();
    },
  };
  const fail = (error: Error): void => {
    thread.failure ??= error;
    for (const { reject } of waiting.splice(0)) reject(thread.failure);
  };
  worker.on("error", fail).on("exit", () => fail(new Error("A worker thread stopped early.")));
  worker.on("message", (reply: Reply) => {
    waiting.shift()?.resolve(reply);
    if (waiting.length === 0) worker.unref();
  });
  worker.unref();
  return thread;
}

/** Answers the calls to this thread. An error stops the thread. `transferOf` names the buffers that a reply moves. */
export function serve<Request, Reply>(
  answer: (request: Request) => Reply,
  transferOf?: (reply: Reply) => ArrayBuffer[],
): void {
  parentPort?.on("message", (request: Request) => {
    const reply = answer(request);
    parentPort?.postMessage(reply, transferOf?.(reply));
  });
}
