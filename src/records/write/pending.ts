import type { Pending } from "../types.js";

interface Writer<Arguments extends unknown[]> {
  write(...values: Arguments): Promise<void>;
  end(): Promise<void>;
  destroy(): Promise<void>;
}

/** Runs the writes into a staged output one after the other. Once one has failed, nothing can be committed. */
export function pendingOutput<Arguments extends unknown[]>(
  staged: Pending,
  writer: Writer<Arguments>,
  signal: AbortSignal | undefined,
): Pending & Pick<Writer<Arguments>, "write"> {
  let last = Promise.resolve();
  let closed = false;
  const enqueue = (step: () => Promise<void>): Promise<void> => {
    last = last.then(() => {
      signal?.throwIfAborted();
      if (closed) throw new TypeError("The output is closed.");
      return step();
    });
    return last;
  };
  const abort = async (): Promise<void> => {
    closed = true;
    await last.catch(() => {});
    await writer.destroy();
    await staged.abort();
  };
  let finished: Promise<void> | undefined;
  const finish = (): Promise<void> => {
    finished ??= enqueue(() => writer.end());
    return finished;
  };
  return {
    write: (...values) => enqueue(() => writer.write(...values)),
    finish,
    async commit() {
      try {
        await finish();
        await enqueue(staged.commit);
      } finally {
        await abort();
      }
    },
    abort,
  };
}
