import { Worker } from "node:worker_threads";
import { packageFile } from "../../core/paths.js";
import type { Calls } from "./worker.js";

/**
 * parquet-wasm in a thread of its own, where a crash is an error that can be caught. An idle thread does not keep
 * the process alive, and a crashed one is replaced by the next call.
 */
class ParquetThread {
  private worker: Worker | undefined;
  private readonly waiting = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  private lastId = 0;

  /** Calling this early lets the thread load while other work goes on. */
  start(): Worker {
    if (this.worker) return this.worker;
    const worker = new Worker(packageFile("dist/formats/parquet/worker.js"), { execArgv: [] });
    worker.on("message", ({ id, result, error }) => {
      if (error === undefined) this.waiting.get(id)?.resolve(result as never);
      else this.waiting.get(id)?.reject(new Error(error));
      this.waiting.delete(id);
      if (this.waiting.size === 0) worker.unref();
    });
    worker.on("error", (cause) => {
      this.worker = undefined;
      const error = new Error(`the Parquet library stopped on damaged data or for lack of memory (${cause.message})`);
      for (const { reject } of this.waiting.values()) reject(error);
      this.waiting.clear();
    });
    worker.unref();
    this.worker = worker;
    return worker;
  }

  /** Bytes that fill their memory are moved to the thread rather than copied. */
  call<Name extends keyof Calls>(name: Name, ...values: Parameters<Calls[Name]>): ReturnType<Calls[Name]> {
    const worker = this.start();
    const id = ++this.lastId;
    const [first] = values;
    const moved = first instanceof Uint8Array && first.length === first.buffer.byteLength ? [first.buffer] : [];
    worker.ref();
    return new Promise((resolve, reject) => {
      this.waiting.set(id, { resolve, reject });
      worker.postMessage({ id, name, values }, moved as ArrayBuffer[]);
    }) as ReturnType<Calls[Name]>;
  }
}

export const readingThread = new ParquetThread();
export const writingThread = new ParquetThread();
