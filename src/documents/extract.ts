import { isAscii, isUtf8 } from "node:buffer";
import { READER_CAPS } from "../formats/limits.js";
import { decodeDocument } from "../formats/text/read.js";
import { decodeText } from "../formats/warc/payload.js";
import type { Reading } from "../records/read/types.js";
import { ReadingProcess } from "./process.js";
import type { Outcome, Task } from "./types.js";

const reader = new ReadingProcess(READER_CAPS);

/** Undefined for binary data. */
function decodePage(raw: Buffer, reading: Reading): Promise<string | undefined> {
  // An editor that saves a page as UTF-8 leaves its old declaration in place.
  const overrules = reading.options.encoding !== undefined || (isUtf8(raw) && !isAscii(raw));
  return overrules ? decodeDocument(raw, reading) : decodeText(raw, "text/html", reading);
}

/** Undefined for a web page that holds binary data. */
export async function extract(kind: Task["reader"], raw: Buffer, reading: Reading): Promise<Outcome | undefined> {
  const { signal } = reading.options;
  if (kind !== "html")
    return raw.length === 0
      ? { reason: "it is damaged (it has no bytes)" }
      : reader.read({ reader: kind, bytes: raw }, signal);
  const markup = await decodePage(raw, reading);
  return markup === undefined ? undefined : reader.read({ reader: kind, markup }, signal);
}
