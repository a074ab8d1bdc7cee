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
    for (let blank = 0; (await this.fill(1)) && (this.held[0] === CR || this.held[0] === LF); ) {
      const length = this.held.findIndex((byte) => byte !== CR && byte !== LF);
      blank += this.take(length < 0 ? this.held.length : length).length;
      if (blank > MAX_BLANK_BYTES) throw this.damaged("over 16 MiB are blank");
    }
    if (this.held.length === 0) return undefined;
    const isWhole = await this.fill(MAX_HEAD_BYTES);
    if (!WARC_START.test(this.held.toString("latin1", 0, 16))) {
      if (this.number > 0) throw this.damaged("no record follows where its Content-Length ends");
      throw new InputError(`${this.location} does not begin like a WARC file. Check its format.`);
    }
    this.number++;
    const head = parseHead(this.held.subarray(0, MAX_HEAD_BYTES));
    if (!head) throw this.damaged(isWhole ? "its header is longer than the limit of 256 KiB" : "it ends in a header");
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
    if (!(await this.fill(length))) throw this.cutShort();
    return this.held.subarray(0, length);
  }

  async block(): Promise<Buffer> {
    if (this.unread > MAX_RECORD_BYTES) throw tooLarge(this.where);
    if (!(await this.fill(this.unread))) throw this.cutShort();
    const block = this.take(this.unread);
    this.unread = 0;
    return block;
  }

  private async skipBlock(): Promise<void> {
    while (this.unread > 0) {
      if (!(await this.fill(1))) throw this.cutShort();
      this.unread -= this.take(this.unread).length;
    }
  }

  private take(length: number): Buffer {
    const taken = this.held.subarray(0, length);
    this.held = this.held.subarray(length);
    return taken;
  }

  /** Whether the file has that many more bytes. */
  private async fill(length: number): Promise<boolean> {
    const parts = this.held.length > 0 ? [this.held] : [];
    for (let total = this.held.length; total < length; ) {
      const next = await this.blocks.next();
      if (next.done) break;
      parts.push(next.value);
      total += next.value.length;
    }
    this.held = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    return this.held.length >= length;
  }

  private cutShort(): InputError {
    return this.damaged("it ends before its Content-Length");
  }

  private damaged(problem: string): InputError {
    return new InputError(`${this.where} is damaged or cut short: ${problem}. Fetch the file again.`);
  }
}
