/**
 * The main thread of the reading process, which stays free to stop a reader that never returns. A thread alone would
 * not do: its limit on memory leaves out buffers, and that is where compressed data grows.
 */
import { Worker } from "node:worker_threads";
import { codeOf, messageOf } from "../core/errors.js";
import type { Answer, Caps, Task } from "./types.js";

const TICK_MS = 25;
const caps: Caps = JSON.parse(process.argv[2]);
const mebibytes = caps.memoryBytes / 2 ** 20;
const tooLarge = `it is too large: reading it takes over ${mebibytes} MiB of memory`;
const worker = new Worker(new URL("./worker.js", import.meta.url), {
  resourceLimits: { maxOldGenerationSizeMb: mebibytes },
});
let watch: NodeJS.Timeout | undefined;

function send(answer: Answer): void {
  clearInterval(watch);
  process.send?.(answer);
}

const giveUp = (reason: string): void => send({ outcome: { reason }, isSpent: true });

process.on("message", (task: Task) => {
  // Ticks are counted, since a clock would run on while the machine sleeps.
  let ticks = 0;
  watch = setInterval(() => {
    if (process.memoryUsage.rss() > caps.memoryBytes) giveUp(tooLarge);
    else if (++ticks * TICK_MS > caps.seconds * 1000) giveUp(`it is too slow: reading it takes over ${caps.seconds} s`);
  }, TICK_MS);
  worker.postMessage(task);
});
// What one document leaves in memory must not count against the next.
worker.on("message", (answer: Answer) =>
  send({ ...answer, isSpent: process.memoryUsage.rss() > caps.memoryBytes / 3 }),
);
worker.on("error", (error) => {
  if (codeOf(error) === "ERR_WORKER_OUT_OF_MEMORY") giveUp(tooLarge);
  else send({ failure: messageOf(error) });
});
// Ctrl-C reaches the whole process group, and the job decides what it means.
process.on("SIGINT", () => {});
// An orderly exit would wait for the reader.
process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
