import { isUtf8 } from "node:buffer";
import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { MAX_BLANK_BYTES, MAX_RECORD_BYTES } from "./limits.js";

/** A record in a buffer. One with no bytes and no problem is only a gap. */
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
  /** Whether it is among the records that end the file. */
  last: boolean;
}

export const LF = 10;
export const CR = 13;
export const QUOTE = 34;

export function tooLarge(where: string, advice = "Check the format, or split it."): InputError {
  const limit = `${MAX_RECORD_BYTES / 2 ** 20} MiB`;
  return new InputError(`${where}: a record is larger than the limit of ${limit}. ${advice}`);
}

/** Cuts UTF-8 into records, and gives those that each block completes. The last list may be empty. */
export async function* splitRecords<Found extends RecordSpan>(
  blocks: AsyncIterable<Buffer>,
  scan: Scanner<Found>,
  location: string,
): AsyncGenerator<RawRecord<Found>[]> {
  let parts: Buffer[] = [];
  let held = 0;
  let wanted = 0;
  let line = 1;
  let ordinal = 0;
  let blank = 0;
  let lineEnd: number | undefined;

  const cut = (final: boolean): RawRecord<Found>[] => {
    const buffer = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    lineEnd ??= !buffer.includes(LF) && buffer.includes(CR) ? CR : LF;
    let lineEndAt = buffer.indexOf(lineEnd);
    const countLinesTo = (offset: number): void => {
      for (; lineEndAt >= 0 && lineEndAt < offset; line++) {
        if (buffer[++lineEndAt] !== lineEnd) lineEndAt = buffer.indexOf(lineEnd ?? LF, lineEndAt);
      }
    };
    const pieces: RawRecord<Found>[] = [];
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
      pieces.push({ span, raw, ordinal: ordinal++, line, problem, last: final });
    }
    countLinesTo(at);
    blank = pieces.length > 0 ? 0 : blank + at;
    if (blank > MAX_BLANK_BYTES)
      throw new InputError(`${location}, line ${line}: over 16 MiB are blank. Check the file.`);
    parts = [buffer.subarray(at)];
    held = buffer.length - at;
    if (held > MAX_RECORD_BYTES) throw tooLarge(`${location}, line ${line}`);
    // A long record is scanned from its start each time, so the steps must grow.
    wanted = Math.min(4 * held, MAX_RECORD_BYTES + 1);
    return pieces;
  };

  // One block is held back, so that a small file is cut once and whole.
  for await (const block of blocks) {
    const pieces = held > 0 && held >= wanted ? cut(false) : [];
    if (pieces.length > 0) yield pieces;
    parts.push(block);
    held += block.length;
  }
  yield cut(true);
}
