// Cuts jobs short, so that a release leaves its unfinished work behind.

/** To be given as a job's callback. */
export function interrupt() {
  throw new Error("interrupted");
}

/** An `onProgress` that interrupts a job once it has done some of a stage. */
export function interruptIn(wanted) {
  return ({ stage, done }) => {
    if (stage === wanted && done > 0) interrupt();
  };
}

export async function mustBeInterrupted(job) {
  const [{ status, reason }] = await Promise.allSettled([job]);
  if (status !== "rejected") throw new Error("A job that was to be interrupted ran to its end.");
  if (!/interrupted/.test(reason.message)) throw reason;
}
