import { isUtf8 } from "node:buffer";
import type { DataFile, ReadContext } from "../../records/read/types.js";
import type { Batch } from "../../records/types.js";
import { type DecodingContext, decodeLeniently, Transcoder } from "./encoding.js";

/** A plain document: the one record `{id, contents}`. */
export class DocumentBatch implements Batch {
  readonly kind = "document";
  readonly firstRow = 0;
  readonly length = 1;
  readonly columns = ["id", "contents"];

  constructor(
    readonly file: DataFile,
    /** Decompressed, but in the file's own encoding. */
    readonly raw: Buffer,
    private readonly contents: string,
    /** Whether the text was taken out of another format, into which no edit can be put back. */
    readonly isExtracted: boolean,
  ) {}

  values(column: string): unknown[] {
    return [this.columns.includes(column) ? this.record()[column] : null];
  }

  record(): Record<string, unknown> {
    return { id: this.file.relativePath, contents: this.contents };
  }

  stringColumns(): string[] {
    return this.columns;
  }
}

const BINARY_MAGIC = ["%PDF-1.", "PK\x03\x04", "PAR1\x15"];

/** Text extracted from other formats is often strewn with zero bytes, but unlike binary data it is valid UTF-8. */
export function looksBinary(raw: Buffer, text: string): boolean {
  const head = text.slice(0, 4096);
  if (BINARY_MAGIC.some((magic) => head.startsWith(magic))) return true;
  return head.split("\0").length - 1 > Math.max(2, head.length / 500) && !isUtf8(raw);
}

export function rejectBinary({ file, reject }: ReadContext): void {
  reject({ ordinal: 0, problem: "it holds binary data, not text", raw: Buffer.from(file.location) });
}

/** Undefined for binary data. */
export async function decodeDocument(raw: Buffer, context: DecodingContext): Promise<string | undefined> {
  let text = "";
  // A guess at the encoding is worth a warning only if this turns out to be text.
  const warnings: Parameters<DecodingContext["warn"]>[] = [];
  const transcoder = new Transcoder({ ...context, warn: (...warning) => warnings.push(warning) });
  for await (const utf8 of transcoder.toUtf8([raw])) text += await decodeLeniently(utf8);
  if (looksBinary(raw, text)) return undefined;
  for (const warning of warnings) context.warn(...warning);
  return text;
}
