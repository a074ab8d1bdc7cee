import { isUtf8 } from "node:buffer";
import type { DataFile, ReadContext } from "../../records/read/types.js";
import type { Batch } from "../../records/types.js";
import { readContent } from "../decompress.js";
import { MAX_BATCH_ROWS, MAX_RECORD_BYTES } from "../limits.js";
import { CR, checkBlank, LF, tooLarge } from "../split.js";
import { ByteQueue } from "../streams.js";
import { type Codec, codecOf, decodeLeniently, Transcoder, UTF8 } from "./encoding.js";
import { looksBinary, rejectBinary } from "./read.js";

/** Whole lines as the file has them. */
export interface StoredLines {
  bytes: Buffer;
  /** Where each line starts, and where the last one ends. */
  offsets: number[];
  /** Decoded, with their line ends. */
  lines: string[];
  codec: Codec;
  /** The file's byte-order mark, which may be empty. */
  bom: Buffer;
}

export function withoutLineEnd(line: string): string {
  const end = line.charCodeAt(line.length - 1) === LF ? line.length - 1 : line.length;
  return line.slice(0, line.charCodeAt(end - 1) === CR ? end - 1 : end);
}

/** Lines of a text file, each the record `{id, contents}`. Blank ones count too, so that a row is a line's number. */
export class LineBatch implements Batch {
  readonly kind = "document";
  readonly columns = ["id", "contents"];
  readonly length: number;

  constructor(
    readonly file: DataFile,
    readonly firstRow: number,
    readonly stored: StoredLines,
  ) {
    this.length = stored.lines.length;
  }

  values(column: string): unknown[] {
    const { lines } = this.stored;
    if (column === "contents") return lines.map(withoutLineEnd);
    return lines.map((_, row) => (column === "id" ? this.idOf(row) : null));
  }

  record(row: number): Record<string, unknown> {
    return { id: this.idOf(row), contents: withoutLineEnd(this.stored.lines[row]) };
  }

  stringColumns(): string[] {
    return this.columns;
  }

  private idOf(row: number): string {
    return `${this.file.relativePath}:${this.firstRow + row}`;
  }
}

/** The offset after the next line end, or 0. In UTF-16 and UTF-32, its bytes can also straddle two characters. */
function nextLine(bytes: Buffer, lineEnd: Buffer, from: number): number {
  if (lineEnd.length === 1) return bytes.indexOf(lineEnd[0], from) + 1;
  let at = bytes.indexOf(lineEnd, from);
  while (at > 0 && at % lineEnd.length !== 0) at = bytes.indexOf(lineEnd, at + 1);
  return at < 0 ? 0 : at + lineEnd.length;
}

async function decodeLines(bytes: Buffer, offsets: number[], codec: Codec): Promise<string[]> {
  const isPlain = codec === UTF8 && isUtf8(bytes.subarray(offsets[0], offsets.at(-1)));
  const lines: string[] = [];
  for (let row = 0; row < offsets.length - 1; row++) {
    const [start, end] = [offsets[row], offsets[row + 1]];
    let line: string;
    if (isPlain) line = bytes.toString("utf8", start, end);
    else if (codec === UTF8) line = await decodeLeniently(bytes.subarray(start, end));
    else line = codec.decode(bytes.subarray(start, end));
    // Joining files that each begin with a byte-order mark leaves marks at the start of lines.
    lines.push(line.charCodeAt(0) === 0xfeff ? line.slice(1) : line);
  }
  return lines;
}

/** Cuts the bytes before they are decoded, so that a kept line is written as it was in any encoding. */
async function* splitLines(reading: ReadContext): AsyncGenerator<StoredLines> {
  const { file, options } = reading;
  const transcoder = new Transcoder(reading);
  const queue = new ByteQueue();
  let codec = UTF8;
  let lineEnd: Buffer | undefined;
  let count = 0;
  const decoded = async (bytes: Buffer, offsets: number[]): Promise<StoredLines> => {
    if (offsets[1] - offsets[0] > MAX_RECORD_BYTES) throw tooLarge(`${file.location}, line ${count + 1}`);
    count += offsets.length - 1;
    return { bytes, offsets, lines: await decodeLines(bytes, offsets, codec), codec, bom: transcoder.bom };
  };
  for await (const chunk of readContent(file, options, reading.onRead)) {
    const block = await transcoder.examine(chunk);
    codec = await codecOf(transcoder.encoding);
    const has = (character: string): boolean => nextLine(block, codec.encode(character), 0) > 0;
    lineEnd ??= codec.encode(!has("\n") && has("\r") ? "\r" : "\n");
    queue.push(block);
    if (nextLine(block, lineEnd, 0) > 0) {
      const bytes = queue.take();
      let offsets = [0];
      for (let end = nextLine(bytes, lineEnd, 0); end > 0; end = nextLine(bytes, lineEnd, end)) {
        offsets.push(end);
        if (offsets.length <= MAX_BATCH_ROWS) continue;
        yield await decoded(bytes, offsets);
        offsets = [end];
      }
      yield await decoded(bytes, offsets);
      queue.push(bytes.subarray(offsets.at(-1)));
    }
    if (queue.length > MAX_RECORD_BYTES) throw tooLarge(`${file.location}, line ${count + 1}`);
  }
  const rest = queue.take();
  yield await decoded(rest, rest.length > 0 ? [0, rest.length] : [0]);
}

export async function* readLines(reading: ReadContext): AsyncGenerator<LineBatch> {
  const { file } = reading;
  let firstRow = 0;
  let blank = 0;
  for await (const stored of splitLines(reading)) {
    const { bytes, offsets, lines } = stored;
    const own = bytes.subarray(offsets[0], offsets.at(-1));
    if (firstRow === 0 && looksBinary(own, lines.slice(0, 4096).join(""))) return rejectBinary(reading);
    blank = lines.some((line) => line.trim()) ? 0 : blank + own.length;
    checkBlank(blank, `${file.location}, line ${firstRow + 1}`);
    yield new LineBatch(file, firstRow, stored);
    firstRow += lines.length;
  }
}
