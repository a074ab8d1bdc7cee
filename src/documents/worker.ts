/** The thread in which the readers run. */
import { parentPort } from "node:worker_threads";
import { messageOf } from "../core/errors.js";
import { excerpt } from "../core/format.js";
import { asBuffer } from "../formats/streams.js";
import { type Extracted, type Reply, type Task, UnreadableError } from "./types.js";

/** Blames any error on the document. The caller imports the reader, so that a broken installation is not blamed on it. */
async function attempt<Input>(read: (input: Input) => Extracted | Promise<Extracted>, input: Input): Promise<Reply> {
  try {
    return { result: await read(input) };
  } catch (error) {
    const detail = excerpt(messageOf(error), 100).replace(/\.$/, "");
    return { result: { reason: error instanceof UnreadableError ? error.message : `it is damaged (${detail})` } };
  }
}

async function replyTo(task: Task): Promise<Reply> {
  if (task.reader === "html") return attempt((await import("./html.js")).readHtml, task.markup);
  if (task.reader === "pdf") return attempt((await import("./pdf/read.js")).readPdf, asBuffer(task.bytes));
  if (task.reader === "notebook") return attempt((await import("./notebook.js")).readNotebook, asBuffer(task.bytes));
  return attempt((await import("./office.js")).readOffice, asBuffer(task.bytes));
}

// The fonts of a damaged PDF can make PDF.js reject a promise late, which must not fail the next document.
process.on("unhandledRejection", () => {});
parentPort?.on("message", async (task: Task) => {
  parentPort?.postMessage(await replyTo(task).catch((error) => ({ failure: messageOf(error) })));
});
