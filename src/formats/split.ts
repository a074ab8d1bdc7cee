import { isUtf8 } from "node:buffer";
import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { MAX_BLANK_BYTES, MAX_RECORD_BYTES } from "./limits.js";
import { ByteQueue } from "./streams.js";

/** A record in a buffer. An empty span without a problem is only a gap between records, such as a blank line. */
export interface RecordSpan {
  start: number;
  end: number;
  /** Where scanning goes on. */
  next: number;
  problem?: string;
}

/** Finds the record at `at`, or gives undefined if it takes more bytes to tell. `final` says that none will come. */
export type Scanner<Found extends RecordSpan> = (buffer: Buffer, at: number, final: boolean) => Found | undefined;

export interface RawRecord<Found extends RecordSpan> {
  span: Found;
  raw: Buffer;
  ordinal: number;
  line: number;
  problem: string | undefined;
  /** Whether it was found after the last block of the file had been read. */
  final: boolean;
}

export const LF = 10;
export const CR = 13;
export const QUOTE = 34;

export function tooLarge(where: string, advice = "Check the format, or split it."): InputError {
  const limit = `${MAX_RECORD_BYTES / 2 ** 20} MiB`;
  return new InputError(`${where}: a record is larger than the limit of ${limit}. ${advice}`);
}

export function checkBlank(bytes: number, where: string): void {
  if (bytes > MAX_BLANK_BYTES) throw new InputError(`${where}: over 16 MiB are blank. Check the file.`);
}

/** Cuts UTF-8 into records, and gives those that each block completes. The last list may be empty. */
export async function* splitRecords<Found extends RecordSpan>(
  blocks: AsyncIterable<Buffer>,
  scan: Scanner<Found>,
  location: string,
): AsyncGenerator<RawRecord<Found>[]> {
  const queue = new ByteQueue();
  let rescanAt = 0;
  let line = 1;
  let ordinal = 0;
  let blank = 0;
  let lineEnd: number | undefined;

  const cut = (final: boolean): RawRecord<Found>[] => {
    const buffer = queue.take();
    lineEnd ??= !buffer.includes(LF) && buffer.includes(CR) ? CR : LF;
    let lineEndAt = buffer.indexOf(lineEnd);
    const countLinesTo = (offset: number): void => {
      for (; lineEndAt >= 0 && lineEndAt < offset; line++) {
        lineEndAt++;
        if (buffer[lineEndAt] !== lineEnd) lineEndAt = buffer.indexOf(lineEnd ?? LF, lineEndAt);
      }
    };
    const records: RawRecord<Found>[] = [];
    let at = 0;
    for (let span = scan(buffer, at, final); span; span = scan(buffer, at, final)) {
      at = span.next;
      if (span.start === span.end && !span.problem) continue;
      countLinesTo(span.start);
      const raw = buffer.subarray(span.start, span.end);
      if (raw.length > MAX_RECORD_BYTES) throw tooLarge(`${location}, line ${line}`);
      const problem = isUtf8(raw)
        ? span.problem
        : `it is not valid UTF-8 (${option("encoding")} names another encoding)`;
      records.push({ span, raw, ordinal: ordinal++, line, problem, final });
    }
    countLinesTo(at);
    blank = records.length > 0 ? 0 : blank + at;
    checkBlank(blank, `${location}, line ${line}`);
    queue.push(buffer.subarray(at));
    if (queue.length > MAX_RECORD_BYTES) throw tooLarge(`${location}, line ${line}`);
    // An unfinished record is scanned from its start again, so wait until it is four times as long.
    rescanAt = Math.min(4 * queue.length, MAX_RECORD_BYTES + 1);
    return records;
  };

  // One block is held back, so that a small file is cut once and whole.
  for await (const block of blocks) {
    const records = queue.length > 0 && queue.length >= rescanAt ? cut(false) : [];
    if (records.length > 0) yield records;
    queue.push(block);
  }
  yield cut(true);
}
