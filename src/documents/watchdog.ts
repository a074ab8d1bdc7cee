/**
 * The main thread of the reading process, which stays free to report a reader that is too slow or too large. A worker
 * without a process would not do: its limit on memory leaves out buffers, and that is where compressed data grows.
 */
import { Worker } from "node:worker_threads";
import { codeOf, messageOf } from "../core/errors.js";
import type { READER_CAPS } from "../formats/limits.js";
import type { Reply, Task } from "./types.js";

const TICK_MS = 25;
const { seconds, memoryBytes }: typeof READER_CAPS = JSON.parse(process.argv[2]);
const mebibytes = memoryBytes / 2 ** 20;
const tooLarge = `it is too large: reading it takes over ${mebibytes} MiB of memory`;
const worker = new Worker(new URL("./worker.js", import.meta.url), {
  resourceLimits: { maxOldGenerationSizeMb: mebibytes },
});
let timer: NodeJS.Timeout | undefined;

function send(reply: Reply): void {
  clearInterval(timer);
  process.send?.(reply);
}

const giveUp = (reason: string): void => send({ result: { reason }, needsRestart: true });

process.on("message", (task: Task) => {
  // Counted in ticks, since a clock would run on while the machine sleeps.
  let elapsedMs = 0;
  timer = setInterval(() => {
    elapsedMs += TICK_MS;
    if (process.memoryUsage.rss() > memoryBytes) giveUp(tooLarge);
    else if (elapsedMs > seconds * 1000) giveUp(`it is too slow: reading it takes over ${seconds} s`);
  }, TICK_MS);
  worker.postMessage(task);
});
// What one document leaves in memory must not count against the next.
worker.on("message", (reply: Reply) => send({ ...reply, needsRestart: process.memoryUsage.rss() > memoryBytes / 3 }));
worker.on("error", (error) => {
  if (codeOf(error) === "ERR_WORKER_OUT_OF_MEMORY") giveUp(tooLarge);
  else send({ failure: messageOf(error) });
});
// Ctrl-C reaches the whole process group, and the parent decides what it means.
process.on("SIGINT", () => {});
// The parent is gone. An orderly exit would wait for a busy reader.
process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
