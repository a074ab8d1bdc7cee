import { startThread, type Thread } from "../../core/threads.js";
import type { Call, Calls, Outcome } from "./worker.js";

function crashed({ message }: Error): never {
  throw new Error(`the Parquet library stopped on damaged data or for lack of memory (${message})`);
}

/** parquet-wasm in a thread of its own, where a crash is an error that can be caught. The next call starts another. */
class ParquetThread {
  private thread: Thread<Call, Outcome> | undefined;

  /** Calling this early lets the thread load while other work goes on. */
  start(): Thread<Call, Outcome> {
    if (!this.thread || this.thread.failure) this.thread = startThread("formats/parquet/worker.js");
    return this.thread;
  }

  /** Bytes that fill their memory are moved to the thread rather than copied. */
  async call<Name extends keyof Calls>(
    name: Name,
    ...values: Parameters<Calls[Name]>
  ): Promise<ReturnType<Calls[Name]>> {
    const [first] = values;
    const moved =
      first instanceof Uint8Array && first.length === first.buffer.byteLength ? [first.buffer as ArrayBuffer] : [];
    const { result, error } = await this.start().call({ name, values }, moved).catch(crashed);
    if (error !== undefined) throw new Error(error);
    return result as ReturnType<Calls[Name]>;
  }
}

export const readingThread = new ParquetThread();
export const writingThread = new ParquetThread();
