/** Turns the bytes that a server sent into text. Like a browser, it takes what there is of a page that breaks off. */
import { isUtf8 } from "node:buffer";
import { brotliDecompressSync, constants, inflateRawSync, inflateSync } from "node:zlib";
import { gunzipWhole } from "../../compression/gzip.js";
import { MAX_RECORD_BYTES } from "../limits.js";
import { type DecodingContext, isKnownEncoding } from "../text/encoding.js";
import { decodeDocument } from "../text/read.js";
import type { MessageHead } from "./head.js";

const ZLIB = { maxOutputLength: MAX_RECORD_BYTES, finishFlush: constants.Z_SYNC_FLUSH };
const BROTLI = { maxOutputLength: MAX_RECORD_BYTES, finishFlush: constants.BROTLI_OPERATION_FLUSH };
const DECOMPRESSORS = new Map<string, (bytes: Buffer) => Buffer | Promise<Buffer>>([
  ["gzip", (bytes) => gunzipWhole(bytes, ZLIB)],
  // Servers send this with and without zlib's wrapper.
  ["deflate", (bytes) => ((bytes[0] & 15) === 8 ? inflateSync : inflateRawSync)(bytes, ZLIB)],
  ["br", (bytes) => brotliDecompressSync(bytes, BROTLI)],
  ["zstd", async (bytes) => (await import("../../compression/zstd.js")).unzstdSync(bytes, MAX_RECORD_BYTES)],
]);
const CHUNK_SIZE = /^(?:\r?\n)?([\da-f]{1,16})[ \t]*(?:;[^\n]*)?\r?\n/i;
const CHARSET = /charset\s*=\s*["']?\s*([\w.:-]+)/i;
const DECLARATION = /<meta\s[^<>]*?charset\s*=\s*["']?\s*([\w.:-]+)|^\s*<\?xml\s[^<>]*?encoding=["']([\w.:-]+)/i;
const DECLARATION_BYTES = 8192;

/** Undoes chunked transfer. A body without chunks is kept, since some crawlers join them and leave the header. */
function joinChunks(body: Buffer): Buffer {
  const chunks: Buffer[] = [];
  for (let at = 0; at < body.length; ) {
    const line = CHUNK_SIZE.exec(body.toString("latin1", at, at + 256));
    if (!line) return chunks.length > 0 && body.length - at <= 20 ? Buffer.concat(chunks) : body;
    const start = at + line[0].length;
    at = start + Number.parseInt(line[1], 16);
    if (at === start) break;
    chunks.push(body.subarray(start, at));
  }
  return Buffer.concat(chunks);
}

/** Compressed data is full of the control characters that text does not have. */
const hasControls = (bytes: Buffer): boolean =>
  bytes.subarray(0, 1024).some((byte) => byte < 9 || (byte > 13 && byte < 27));

/** Undoes an HTTP message's transfer and content encodings. Undefined if they are damaged or grow past the limit. */
export async function decodeBody(http: MessageHead, sent: Buffer): Promise<Buffer | undefined> {
  const listed = ["content-encoding", "transfer-encoding"].flatMap((name) => http.fields.get(name) ?? []);
  const codings = listed.join().toLowerCase().replaceAll("x-gzip", "gzip").split(",");
  let body = sent;
  for (const coding of codings.map((name) => name.trim()).reverse()) {
    if (coding === "chunked") body = joinChunks(body);
    const decompress = DECOMPRESSORS.get(coding);
    // Some crawlers decompress the body and leave the header.
    if (!decompress || (!hasControls(body) && isUtf8(body))) continue;
    try {
      const plain = await decompress(body);
      if (plain.length === 0 && !hasControls(body) && body.length > 2) continue;
      body = plain;
    } catch {
      if (hasControls(body)) return undefined;
    }
  }
  return body;
}

/** The encoding that browsers take a label for: `iso-8859-1`, for one, means windows-1252. */
function webEncoding(label: string | undefined): string | undefined {
  // Node lacks this one, which has no other label.
  if (label?.toLowerCase() === "iso-8859-16") return "iso-8859-16";
  try {
    return label && new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function declaredEncoding(body: Buffer, contentType: string): string | undefined {
  const sent = webEncoding(CHARSET.exec(contentType)?.[1]);
  if (sent || !/html|xml|^$/i.test(contentType)) return sent;
  const start = body.toString("latin1", 0, DECLARATION_BYTES).replace(/<!--.*?(-->|$)/gs, "");
  const [, meta, xml] = DECLARATION.exec(start) ?? [];
  // A declaration that can be read as ASCII is not in UTF-16.
  return webEncoding(meta ?? xml)?.replace(/^utf-16.*/, "utf-8");
}

/** Undefined for binary data. A byte-order mark decides, then the content type, then the page's own declaration. */
export async function decodeText(
  body: Buffer,
  contentType: string,
  context: DecodingContext,
): Promise<string | undefined> {
  const declared = declaredEncoding(body, contentType);
  // iconv-lite lacks a few of the web's encodings, such as ISO-2022-JP.
  if (declared && !(await isKnownEncoding(declared))) return new TextDecoder(declared).decode(body);
  return decodeDocument(body, { ...context, options: { encoding: declared ?? context.options.encoding } });
}
