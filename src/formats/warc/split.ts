/**
 * The framing of WARC (ISO 28500). warcio is not used, since a kept record has to be written as it was, and damage
 * has to be an error.
 */
import { InputError } from "../../core/errors.js";
import { MAX_BLANK_BYTES, MAX_HEAD_BYTES, MAX_RECORD_BYTES } from "../limits.js";
import { CR, LF, tooLarge } from "../split.js";
import { fieldOf, type MessageHead, parseHead } from "./head.js";

export const WARC_START = /^WARC\/\d+\.\d+\r?\n/;

/** Steps through a file's records. A block that nobody takes is never held, whatever its size. */
export class WarcCursor {
  private held: Buffer = Buffer.alloc(0);
  /** The bytes of the current record's block that have not been taken. */
  private unread = 0;
  private number = 0;

  constructor(
    private readonly blocks: AsyncIterator<Buffer>,
    private readonly location: string,
  ) {}

  get where(): string {
    return `${this.location}, record ${this.number}`;
  }

  /** Goes to the next record, if there is one. */
  async nextHead(): Promise<MessageHead | undefined> {
    await this.skipBlock();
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
      throw new InputError(`${this.location} does not begin like a WARC file. Check its format.`);
    }
    this.number++;
    const head = parseHead(this.held.subarray(0, MAX_HEAD_BYTES));
    if (!head && this.held.length < MAX_HEAD_BYTES) throw this.damaged("it ends in a header");
    if (!head) throw this.damaged("its header is longer than the limit of 256 KiB");
    const length = fieldOf(head, "content-length") ?? "";
    if (!/^\d{1,15}$/.test(length)) throw this.damaged("it has no valid Content-Length");
    if (!head.fields.has("warc-type")) throw this.damaged("it has no WARC-Type");
    this.take(head.bytes.length);
    this.unread = Number(length);
    return head;
  }

  /** Enough of the record's block to hold an HTTP head. */
  async blockStart(): Promise<Buffer> {
    const length = Math.min(this.unread, MAX_HEAD_BYTES);
    await this.require(length);
    return this.held.subarray(0, length);
  }

  async block(): Promise<Buffer> {
    if (this.unread > MAX_RECORD_BYTES) throw tooLarge(this.where);
    await this.require(this.unread);
    const block = this.take(this.unread);
    this.unread = 0;
    return block;
  }

  private async skipBlock(): Promise<void> {
    while (this.unread > 0) {
      await this.require(1);
      this.unread -= this.take(this.unread).length;
    }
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

  private async require(length: number): Promise<void> {
    await this.fill(length);
    if (this.held.length < length) throw this.damaged("it ends before its Content-Length");
  }

  private damaged(problem: string): InputError {
    return new InputError(`${this.where} is damaged or cut short: ${problem}. Fetch the file again.`);
  }
}
