import { InputError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import { Spool } from "../../core/spool.js";
import { collectionFormatOf } from "../../documents/collections.js";
import { startsAsPdf, startsAsZip } from "../../documents/kinds.js";
import type { Task } from "../../documents/types.js";
import type { Ledger } from "../../records/read/account.js";
import type { DataFile, ReadContext } from "../../records/read/types.js";
import { readContent } from "../decompress.js";
import { MAX_RECORD_BYTES } from "../limits.js";
import { parseName } from "../names.js";
import { tooLarge } from "../split.js";
import { ByteQueue } from "../streams.js";
import { DocumentBatch, decodeDocument, rejectBinary } from "./read.js";

/** Undefined past the limit. */
async function wholeContent({ file, options, onRead }: ReadContext): Promise<Buffer | undefined> {
  const queue = new ByteQueue();
  for await (const block of readContent(file, options, onRead)) {
    queue.push(block);
    if (queue.length > MAX_RECORD_BYTES) return undefined;
  }
  return queue.take();
}

/** The content decides where it can, since downloads and pipes lose their names. */
function readerFor({ documentKind: kind }: DataFile, raw: Buffer): Task["reader"] | undefined {
  if (kind === undefined) return undefined;
  if (startsAsPdf(raw)) return "pdf";
  if (startsAsZip(raw)) return "office";
  return kind === "pdf" || kind === "office" || kind === "html" || kind === "notebook" ? kind : undefined;
}

/** Reads the documents of a job. Each is extracted once, since a second try might hit the time limit and disagree. */
export class Documents {
  private readonly spoolEntries = new Map<DataFile, number>();
  private texts: Spool | undefined;

  /** A job that has only one file stops if that cannot be read. */
  constructor(
    private readonly ledger: Ledger,
    private readonly hasOneFile: boolean,
  ) {}

  async *read(reading: ReadContext): AsyncGenerator<DocumentBatch> {
    const batch = this.ledger.isUnread(reading.file) ? undefined : await this.batchOf(reading);
    if (batch) yield batch;
  }

  close(): void {
    this.texts?.close();
  }

  private async batchOf(reading: ReadContext): Promise<DocumentBatch | undefined> {
    const { file } = reading;
    const kind = file.documentKind ?? "plain";
    if (kind === "foreign")
      return this.leaveUnread(reading, `its format (${parseName(file.location).extension}) cannot be read`);
    const raw = await wholeContent(reading);
    if (!raw && kind === "plain")
      throw tooLarge(file.location, `If each line is a record, add ${option("inputFormat", "lines")}.`);
    if (!raw) return this.leaveUnread(reading, `it is too large: it has over ${MAX_RECORD_BYTES / 2 ** 20} MiB`);
    const reader = readerFor(file, raw);
    const text = await (reader ? this.extracted(reader, raw, reading) : decodeDocument(raw, reading));
    const { inputFormat, onlyDocuments } = reading.options;
    const collection = text && inputFormat !== "text" && !onlyDocuments && collectionFormatOf(file.location, text);
    if (collection) {
      const advice = `Convert it to CSV or JSON Lines, or take it for one text with ${option("inputFormat", "text")}.`;
      return this.leaveUnread(reading, `this format (${collection}) holds many records in one file`, advice);
    }
    if (text !== undefined) return new DocumentBatch(file, raw, text, reader !== undefined);
    if (this.ledger.isUnread(file)) return undefined;
    if (kind !== "plain") return this.leaveUnread(reading, "it holds binary data, not text");
    rejectBinary(reading);
    return undefined;
  }

  private async extracted(reader: Task["reader"], raw: Buffer, reading: ReadContext): Promise<string | undefined> {
    const { file } = reading;
    this.texts ??= new Spool();
    const entry = this.spoolEntries.get(file);
    if (entry !== undefined) return this.texts.text(entry);
    const outcome = await (await import("../../documents/extract.js")).extract(reader, raw, reading);
    if (!outcome) return undefined;
    if ("reason" in outcome) return this.leaveUnread(reading, outcome.reason);
    for (const warning of outcome.warnings ?? []) reading.warn(`${file.location} ${warning}`);
    const { text, ...extraction } = outcome;
    file.extraction = extraction;
    const wellFormed = text.toWellFormed();
    this.spoolEntries.set(file, this.texts.add(wellFormed));
    return wellFormed;
  }

  private leaveUnread({ file, warn }: ReadContext, reason: string, advice?: string): undefined {
    if (file.isNamed && this.hasOneFile) {
      const usual = "Give its text as PDF, DOCX, ODT or plain text.";
      throw new InputError(`Cannot read ${file.location}: ${reason}. ${advice ?? usual}`);
    }
    this.ledger.leaveUnread(file, reason);
    warn(`${file.location} is not read: ${reason}. ${advice ?? ""}`.trim());
    return undefined;
  }
}
