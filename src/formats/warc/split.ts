/**
 * The framing of WARC (ISO 28500). warcio is not used, since a kept record has to be written as it was, and damage
 * has to be an error.
 */
import { InputError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import type { ReadContext } from "../../records/read/types.js";
import { MAX_BLANK_BYTES, MAX_HEAD_BYTES, MAX_RECORD_BYTES } from "../limits.js";
import { CR, LF, tooLarge } from "../split.js";
import { fieldOf, type MessageHead, NO_DIGESTS, parseHead, withFields } from "./head.js";

export const WARC_START = /^WARC\/\d+\.\d+\r?\n/;
export const RECORD_END = Buffer.from("\r\n\r\n");
/** With a first field, since a text may well mention the version. */
const HEAD_START = /^WARC\/\d+\.\d+\r?\n[\w-]+:/;
/** Less than any header, so that no record can hide in the difference. */
const MAX_LENGTH_ERROR = 64;
const LOOK_AHEAD_BYTES = 256;
/** Of a block that nobody takes, only this much is held, whatever its size. */
const HELD_TAIL_BYTES = 16 * 2 ** 20;

export interface WarcRecord {
  head: MessageHead;
  block: Buffer;
}

/** Steps through a file's records. */
export class WarcCursor {
  private held: Buffer = Buffer.alloc(0);
  /** The current record's head, until the record is taken. */
  private head: MessageHead | undefined;
  /** The bytes of its block that are still to come, if the head is right. */
  private unread = 0;
  private number = 0;

  constructor(
    private readonly blocks: AsyncIterator<Buffer>,
    private readonly reading: ReadContext,
  ) {}

  get where(): string {
    return `${this.reading.file.location}, record ${this.number}`;
  }

  /** Goes to the next record, if there is one. */
  async nextHead(): Promise<MessageHead | undefined> {
    if (this.head) await this.skipRecord(this.head);
    await this.fill(1);
    for (let blank = 0; this.held[0] === CR || this.held[0] === LF; await this.fill(1)) {
      const length = this.held.findIndex((byte) => byte !== CR && byte !== LF);
      blank += this.take(length < 0 ? this.held.length : length).length;
      if (blank > MAX_BLANK_BYTES) throw this.damaged("over 16 MiB are blank");
    }
    if (this.held.length === 0) return undefined;
    await this.fill(MAX_HEAD_BYTES);
    if (!WARC_START.test(this.held.toString("latin1", 0, 16))) {
      if (this.number > 0) throw this.damaged("no record follows where its Content-Length ends");
      throw new InputError(`${this.reading.file.location} does not begin like a WARC file. Check its format.`);
    }
    this.number++;
    const head = parseHead(this.held.subarray(0, MAX_HEAD_BYTES));
    if (!head && this.held.length < MAX_HEAD_BYTES) throw this.damaged("it ends in a header");
    if (!head) throw this.damaged("its header is longer than the limit of 256 KiB");
    this.take(head.bytes.length);
    const length = fieldOf(head, "content-length") ?? "";
    const hasLength = /^\d{1,15}$/.test(length);
    if (!hasLength || !head.fields.has("warc-type")) {
      await this.setAside(head, `it has no ${hasLength ? "WARC-Type" : "valid Content-Length"}`);
      return this.nextHead();
    }
    this.head = head;
    this.unread = Number(length);
    return head;
  }

  /** Enough of the record's block to hold an HTTP head. */
  async blockStart(): Promise<Buffer> {
    const length = Math.min(this.unread, MAX_HEAD_BYTES);
    await this.fill(length);
    return this.held.subarray(0, length);
  }

  /** Takes the current record, with its true length. Undefined if it is set aside. */
  async record(head: MessageHead, isWhole = true): Promise<WarcRecord | undefined> {
    if (this.unread > MAX_RECORD_BYTES) throw tooLarge(this.where);
    this.head = undefined;
    const length = await this.trueLength();
    if (length === undefined) {
      const isCut = this.held.length < this.unread;
      const problem = isCut ? "it ends before its Content-Length" : "no record follows where its Content-Length ends";
      // Further records may have been in the part that was not held.
      if (!isWhole) throw this.damaged(problem);
      await this.setAside(head, problem);
      return undefined;
    }
    const block = this.take(length);
    if (length === this.unread) return { head, block };
    const problem = `${this.where} has a Content-Length that is off by ${Math.abs(length - this.unread)}`;
    this.reading.warn(`${problem}, and is read to its real end. Further such records get no warning.`, "WARC length");
    const mended = withFields(head, { ...NO_DIGESTS, "Content-Length": String(length) });
    return { head: { ...head, bytes: mended }, block };
  }

  private async skipRecord(head: MessageHead): Promise<void> {
    const isWhole = this.unread <= HELD_TAIL_BYTES;
    while (this.unread > HELD_TAIL_BYTES) {
      await this.fill(1);
      if (this.held.length === 0) throw this.damaged("it ends before its Content-Length");
      this.unread -= this.take(this.unread - HELD_TAIL_BYTES).length;
    }
    await this.record(head, isWhole);
  }

  /** The stated length if a record follows it, or else one close by that leaves no doubt. */
  private async trueLength(): Promise<number | undefined> {
    const stated = this.unread;
    await this.fill(stated + LOOK_AHEAD_BYTES);
    // A file that is cut short may happen to end in an empty line.
    if (this.held.length < stated) return undefined;
    const after = this.held.toString("latin1", stated, stated + LOOK_AHEAD_BYTES);
    const fits = "WARC/".startsWith(after.replace(/^[\r\n]+/, "").slice(0, 5));
    // What else follows a proper end may be the remains of another record.
    if (after.startsWith("\r\n\r\n")) return fits ? stated : undefined;
    const next = await this.nextStart();
    const fallback = fits && next >= stated ? stated : undefined;
    // Writers differ in how many line ends they put here, but half of one shows a wrong length.
    if (fallback !== undefined && !/^(\r\n)?(\n|\r[^\n])/.test(after)) return stated;
    const end = next - RECORD_END.length;
    const isClose = end >= 0 && Math.abs(end - stated) <= MAX_LENGTH_ERROR;
    return isClose && RECORD_END.equals(this.held.subarray(end, next)) ? end : fallback;
  }

  /** The offset of the first head from here on, or of the file's end. */
  private async nextStart(): Promise<number> {
    for (let searched = -1; searched < this.held.length; await this.fill(2 * searched + 1)) {
      for (let at = this.held.indexOf("WARC/"); at >= 0; at = this.held.indexOf("WARC/", at + 1)) {
        if (HEAD_START.test(this.held.toString("latin1", at, at + LOOK_AHEAD_BYTES))) return at;
      }
      searched = this.held.length;
      if (searched > MAX_RECORD_BYTES) throw tooLarge(this.where);
    }
    return this.held.length;
  }

  /** Fails, or hands over all up to the next record. */
  private async setAside(head: MessageHead, problem: string): Promise<void> {
    if (this.reading.options.onError !== "skip") {
      throw this.damaged(problem, `Fetch the file again, or set the record aside with ${option("onError", "skip")}.`);
    }
    const raw = Buffer.concat([head.bytes, this.take(await this.nextStart())]);
    this.reading.reject({ ordinal: this.number, problem: `record ${this.number} is damaged: ${problem}`, raw });
  }

  private take(length: number): Buffer {
    const taken = this.held.subarray(0, length);
    this.held = this.held.subarray(length);
    return taken;
  }

  /** Reads until `length` bytes are held, or the file ends. */
  private async fill(length: number): Promise<void> {
    const parts = this.held.length > 0 ? [this.held] : [];
    for (let total = this.held.length; total < length; ) {
      const next = await this.blocks.next();
      if (next.done) break;
      parts.push(next.value);
      total += next.value.length;
    }
    this.held = parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }

  private damaged(problem: string, advice = "Fetch the file again."): InputError {
    return new InputError(`${this.where} is damaged or cut short: ${problem}. ${advice}`);
  }
}
