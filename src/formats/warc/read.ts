import type { DataFile, ReadContext } from "../../records/read/types.js";
import type { Batch } from "../../records/types.js";
import { readContent } from "../decompress.js";
import { BATCH_BYTES } from "../limits.js";
import { fieldOf, type MessageHead, parseHead } from "./head.js";
import { decodeBody, decodeText } from "./payload.js";
import { WarcCursor, type WarcRecord } from "./split.js";

const COLUMNS = ["id", "url", "date", "content_type", "language", "contents"];
const TEXT_TYPE = /^(text\/(?!css$|dns$|(x-)?(java|ecma|j)script$)[\w.+-]+|application\/xhtml\+xml)$/;
const PAGE_TYPES = ["conversion", "response", "resource"];
const OTHER_TYPES = ["request", "metadata", "revisit", "continuation"];

export interface WarcPage extends WarcRecord {
  /** The head of the payload, if the block is an HTTP response. */
  http?: MessageHead;
  /** The latest `warcinfo` record before it, which describes the crawl. */
  info?: WarcRecord;
  values: Record<string, string | null>;
}

export class WarcBatch implements Batch {
  readonly kind = "warc";
  readonly columns = COLUMNS;
  readonly length: number;

  constructor(
    readonly file: DataFile,
    readonly firstRow: number,
    readonly pages: WarcPage[],
    /** The file's first `warcinfo` record. */
    readonly info?: WarcRecord,
  ) {
    this.length = pages.length;
  }

  values(column: string): unknown[] {
    return this.pages.map(({ values }) => (COLUMNS.includes(column) ? values[column] : null));
  }

  record(row: number): Record<string, unknown> {
    return this.pages[row].values;
  }

  stringColumns(): string[] {
    return COLUMNS;
  }
}

const mediaTypeOf = (contentType = ""): string => contentType.split(/[;,\s]/, 1)[0].toLowerCase();

/** Where the final response begins, after interim ones such as `100 Continue` and `103 Early Hints`. */
function afterInterim(start: Buffer): number {
  let at = 0;
  while (/^HTTP\/[\d.]+ +1\d\d\s/.test(start.toString("latin1", at, at + 32))) {
    const length = parseHead(start.subarray(at))?.bytes.length;
    if (!length || start.toString("latin1", at + length, at + length + 5) !== "HTTP/") break;
    at += length;
  }
  return at;
}

/** The record's text and columns. For a record that is passed over, the words under which the warning counts it. */
async function readPage(
  cursor: WarcCursor,
  head: MessageHead,
  type: string,
  reading: ReadContext,
): Promise<WarcPage | string> {
  if (!PAGE_TYPES.includes(type)) return OTHER_TYPES.includes(type) ? type : "of other types";
  if (head.fields.has("warc-segment-number")) return "in segments";
  const url = fieldOf(head, "warc-target-uri")?.replace(/^<(.*)>$/, "$1") ?? null;
  // Wget stores its log and its arguments under this scheme.
  if (url?.startsWith("metadata:")) return "metadata";
  const start = await cursor.blockStart();
  const isHttp = type === "response" && start.toString("latin1", 0, 5) === "HTTP/";
  const httpAt = afterInterim(start);
  const http = isHttp ? parseHead(start.subarray(httpAt)) : undefined;
  if (isHttp && !http) return "that cannot be decoded";
  const stated = fieldOf(http ?? head, "content-type") ?? "";
  // Old servers send a page without any HTTP head.
  const contentType = mediaTypeOf(stated) === "application/http" ? "" : stated;
  const mediaType = mediaTypeOf(contentType) || mediaTypeOf(fieldOf(head, "warc-identified-payload-type"));
  if (type !== "conversion" && mediaType !== "" && !TEXT_TYPE.test(mediaType)) return "with other content than text";
  const record = await cursor.record(head);
  if (!record) return "that are set aside";
  const { block } = record;
  const body = http ? await decodeBody(http, block.subarray(httpAt + http.bytes.length)) : block;
  if (!body) return "that cannot be decoded";
  const context = { ...reading, file: { location: cursor.where } };
  // A conversion record is plain text, so a charset declaration that it quotes from its page must not count.
  const contents = await decodeText(body, contentType || (type === "conversion" ? "text/plain" : ""), context);
  if (contents === undefined) return "with other content than text";
  const values = {
    id: fieldOf(head, "warc-record-id") ?? null,
    url,
    date: fieldOf(head, "warc-date") ?? null,
    content_type: mediaType || null,
    language: fieldOf(head, "warc-identified-content-language") ?? null,
    contents,
  };
  return { ...record, http, values };
}

function reportPassedOver(counts: Map<string, number>, { file, warn }: ReadContext): void {
  if (counts.size === 0) return;
  const list = [...counts].map(([kind, count]) => `${count.toLocaleString("en-US")} ${kind}`).join(", ");
  const message = `In ${file.location}, passed over these WARC records, which no output will have: ${list}.`;
  warn(`${message} Further files with the same kinds get no warning.`, `WARC ${[...counts.keys()].sort()}`);
}

export async function* readWarc(reading: ReadContext): AsyncGenerator<WarcBatch> {
  const { file, options } = reading;
  const blocks = readContent(file, options, reading.onRead);
  const cursor = new WarcCursor(blocks, reading);
  const passedOver = new Map<string, number>();
  let firstInfo: WarcRecord | undefined;
  let info: WarcRecord | undefined;
  let pages: WarcPage[] = [];
  let firstRow = 0;
  let bytes = 0;
  try {
    for (let head = await cursor.nextHead(); head; head = await cursor.nextHead()) {
      const type = fieldOf(head, "warc-type")?.toLowerCase() ?? "";
      if (type === "warcinfo") {
        info = await cursor.record(head);
        firstInfo ??= info;
        continue;
      }
      const page = await readPage(cursor, head, type, reading);
      bytes += head.bytes.length;
      if (typeof page === "string") {
        passedOver.set(page, (passedOver.get(page) ?? 0) + 1);
        // Skipped bytes count too, since the kept pages are views that keep the whole buffer around them in memory.
        bytes += Number(fieldOf(head, "content-length"));
      } else {
        pages.push({ ...page, info });
        bytes += Math.max(page.block.length, page.values.contents?.length ?? 0);
      }
      if (bytes < BATCH_BYTES) continue;
      yield new WarcBatch(file, firstRow, pages, firstInfo);
      firstRow += pages.length;
      pages = [];
      bytes = 0;
    }
    yield new WarcBatch(file, firstRow, pages, firstInfo);
    reportPassedOver(passedOver, reading);
  } finally {
    await blocks.return(undefined);
  }
}
