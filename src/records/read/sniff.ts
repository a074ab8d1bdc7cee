import { startsAsPdf, startsAsZip } from "../../documents/kinds.js";
import { detectDialect } from "../../formats/csv/dialect.js";
import { readContent } from "../../formats/decompress.js";
import { firstOf } from "../../formats/streams.js";
import { Transcoder } from "../../formats/text/encoding.js";
import { WARC_START } from "../../formats/warc/split.js";
import type { StoredFile } from "../../storage/types.js";
import type { ReadOptions } from "../options.js";
import type { Format } from "../types.js";
import { isTextName } from "./columns.js";

/** The format that the start of a file shows. What is no table is a plain document. */
export async function sniffFormat(location: string, stored: StoredFile, options: ReadOptions): Promise<Format> {
  const head = (await firstOf(readContent({ location, stored }, options))) ?? Buffer.alloc(0);
  const magic = head.toString("latin1", 0, 6);
  if (magic.startsWith("PAR1")) return "parquet";
  if (magic === "ARROW1" || magic.startsWith("\xff\xff\xff\xff")) return "arrow";
  if (WARC_START.test(head.toString("latin1", 0, 16))) return "warc";
  if (startsAsPdf(head) || startsAsZip(head)) return "text";
  const transcoder = new Transcoder({ file: { location: "" }, options, warn() {} });
  const utf8 = (await firstOf(transcoder.toUtf8([head]))) ?? head;
  const text = utf8.toString("utf8", 0, 4096).trimStart();
  if (text === "" || /^\{[ \t]*["}]/.test(text)) return "jsonl";
  if (/^\[\s*(\{\s*["}]|\]\s*$)|^\{\s*"/.test(text)) return "json";
  const { header, delimiter } = detectDialect(utf8, "csv", options);
  // Prose has commas too, so a table must name its text column, or else look like nothing but a header.
  const named = header.some((name) => isTextName(name, options) && (header.length > 1 || options.textColumns?.length));
  const onlyNames = header.length > 1 && header.every((name) => /^[\w.-]{0,40}$/.test(name)) && header.at(-1) !== "";
  const hasCells =
    (options.delimiter ?? options.headerRow) !== undefined ||
    onlyNames ||
    (named && header.every((name) => name.length < 60));
  return !hasCells ? "text" : delimiter === "\t" ? "tsv" : "csv";
}
