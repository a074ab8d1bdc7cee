/** The thread in which the readers run. */
import { parentPort } from "node:worker_threads";
import { messageOf } from "../core/errors.js";
import { excerpt } from "../core/format.js";
import { type Answer, type Extracted, type Task, Unreadable } from "./types.js";

async function load(task: Task): Promise<() => Extracted | Promise<Extracted>> {
  if (task.reader === "html") return (await import("./html.js")).readHtml.bind(null, task.markup);
  const read =
    task.reader === "pdf" ? (await import("./pdf/read.js")).readPdf : (await import("./office.js")).readOffice;
  return () => read(task.bytes);
}

async function answer(task: Task): Promise<Answer> {
  const read = await load(task);
  try {
    return { outcome: await read() };
  } catch (error) {
    const detail = excerpt(messageOf(error), 100).replace(/\.$/, "");
    return { outcome: { reason: error instanceof Unreadable ? error.message : `it is damaged (${detail})` } };
  }
}

// PDF.js leaves promises about the fonts of a damaged file unattended, which must not be blamed on the next one.
process.on("unhandledRejection", () => {});
parentPort?.on("message", async (task: Task) => {
  parentPort?.postMessage(await answer(task).catch((error) => ({ failure: messageOf(error) })));
});
