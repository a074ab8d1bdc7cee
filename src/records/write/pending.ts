import type { WriteOptions } from "../options.js";
import type { Pending } from "../types.js";
import type { StagedOutput } from "./stage.js";

export interface Content<Arguments extends unknown[]> {
  write(...values: Arguments): Promise<void>;
  end(): Promise<void>;
  destroy(): Promise<void>;
}

/** Runs the writes one after the other. Once one has failed, nothing can be committed. */
export function pendingOutput<Arguments extends unknown[]>(
  stage: StagedOutput,
  content: Content<Arguments>,
  { signal }: WriteOptions,
): Pending & Pick<Content<Arguments>, "write"> {
  let last = Promise.resolve();
  let closed = false;
  const inTurn = (step: () => Promise<void>): Promise<void> => {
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
    await content.destroy();
    await stage.abort();
  };
  let finished: Promise<void> | undefined;
  const finish = (): Promise<void> => {
    finished ??= inTurn(() => content.end());
    return finished;
  };
  return {
    write: (...values) => inTurn(() => content.write(...values)),
    finish,
    async commit() {
      try {
        await finish();
        await inTurn(stage.commit);
      } finally {
        await abort();
      }
    },
    abort,
  };
}
