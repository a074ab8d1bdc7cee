import { isAscii, isUtf8 } from "node:buffer";
import { READER_CAPS } from "../formats/limits.js";
import { decodeDocument } from "../formats/text/read.js";
import { decodeText } from "../formats/warc/payload.js";
import type { ReadContext } from "../records/read/types.js";
import { ReadingProcess } from "./process.js";
import type { ReadResult, Task } from "./types.js";

const readingProcess = new ReadingProcess(READER_CAPS);

/** Undefined for a web page that holds binary data. */
export async function extract(
  reader: Task["reader"],
  raw: Buffer,
  reading: ReadContext,
): Promise<ReadResult | undefined> {
  const { encoding, signal } = reading.options;
  if (reader !== "html") {
    if (raw.length === 0) return { reason: "it is damaged (it has no bytes)" };
    return readingProcess.read({ reader, bytes: raw }, signal);
  }
  // An editor that saves a page as UTF-8 leaves the old charset declaration in place.
  const ignoresCharset = encoding !== undefined || (isUtf8(raw) && !isAscii(raw));
  const markup = await (ignoresCharset ? decodeDocument(raw, reading) : decodeText(raw, "text/html", reading));
  return markup === undefined ? undefined : readingProcess.read({ reader, markup }, signal);
}
