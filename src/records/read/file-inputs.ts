import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { pMapIterable } from "p-map";
import type { JsonBatch } from "../../formats/json/batch.js";
import { emptyOutline, type Outline, observeBatch } from "../../formats/json/outline.js";
import { isCsv } from "../../formats/names.js";
import { firstOf } from "../../formats/streams.js";
import { Documents } from "../../formats/text/documents.js";
import { readChunks } from "../../storage/files.js";
import type { TemporaryCopies } from "../../storage/temporary.js";
import { isS3 } from "../../storage/types.js";
import type { TextOptions } from "../options.js";
import type { Batch, FileAccount, InputFile, Inputs, PassOptions, ShapeReading, TextBatch } from "../types.js";
import { Ledger } from "./account.js";
import { findPath, idsOf } from "./columns.js";
import { withPartition } from "./partitions.js";
import { openReader, type StoredBatch } from "./readers.js";
import { SkippedLines } from "./skipped.js";
import { TextFinder } from "./text-columns.js";
import type { ArgumentFiles, DataFile, OmittedFile, ReadContext } from "./types.js";

const SMALL_OBJECT_BYTES = 2 ** 18;
/** Small files are read without waiting, so a pass pauses this often to let signals and timers run. */
const YIELD_MS = 20;

export class FileInputs implements Inputs {
  /** Set by an output that will call `outlineOf`, so that an earlier pass collects the outlines and saves it a pass. */
  outlinesWanted = false;
  readonly files: DataFile[];
  readonly omitted: OmittedFile[];
  readonly shapes: ShapeReading = {};
  readonly ledger: Ledger;
  private readonly documents: Documents;
  private readonly outlines = new Map<DataFile, Outline>();
  private readonly readToEnd = new Set<DataFile>();
  private readonly warned = new Set<string>();
  private readonly skippedLines: SkippedLines;
  private readonly finder: TextFinder;

  constructor(
    { files, omitted }: Pick<ArgumentFiles, "files" | "omitted">,
    private readonly options: TextOptions,
    private readonly copies: TemporaryCopies,
    private readonly onClose?: () => void,
  ) {
    this.files = files;
    this.omitted = omitted;
    // A program's records are no file.
    this.ledger = new Ledger(
      files.filter(({ readMemory }) => !readMemory),
      omitted,
      options.needsAllText,
    );
    this.documents = new Documents(this.ledger, files.length === 1);
    this.skippedLines = new SkippedLines(options, files);
    this.finder = new TextFinder(options, this.shapes, files, (file) => this.read(file), this.warn);
  }

  get textColumns(): string[] {
    return [...this.finder.used];
  }

  get skipped(): number {
    return this.skippedLines.count;
  }

  account(name: "relativePath" | "location"): FileAccount {
    return this.ledger.account(name);
  }

  async *batches({ files = this.files, stage, only }: PassOptions = {}): AsyncGenerator<StoredBatch> {
    const select = only && ((columns: string[]) => this.columnsToRead(columns, only));
    const total = files.reduce((sum, file) => sum + file.bytes, 0);
    let before = 0;
    let yieldAt = 0;
    const report = (done: number): void => {
      if (stage) this.options.onProgress?.({ stage, done, total, unit: "bytes" });
    };
    const start = async (file: DataFile): Promise<[DataFile, AsyncIterable<StoredBatch> | StoredBatch[]]> => {
      if (!isS3(file.stored.location) || file.bytes > SMALL_OBJECT_BYTES || file.format !== "text") {
        const onRead = (bytes: number): void => report(before + Math.min(bytes, file.bytes));
        return [file, this.read(file, { select, onRead })];
      }
      // Small documents on S3 are fetched side by side, or the round trips would be all the time.
      const document = await this.head(file);
      return [file, document ? [document] : []];
    };
    report(0);
    for await (const [file, batches] of pMapIterable(files as DataFile[], start, { concurrency: 16 })) {
      for await (const batch of batches) {
        if (performance.now() > yieldAt) {
          yieldAt = performance.now() + YIELD_MS;
          await setImmediate();
        }
        this.options.signal?.throwIfAborted();
        if (batch.length === 0) continue;
        this.ledger.noteRecords(file);
        yield withPartition(batch);
      }
      this.ledger.noteEnd(file, this.skippedLines.of(file).size > 0);
      before += file.bytes;
      report(before);
    }
  }

  textBatches(pass: PassOptions = {}): AsyncGenerator<TextBatch> {
    const only = pass.only && [...pass.only, ...Object.values(pass.needs ?? {}).flat()];
    return this.finder.texts(this.batches({ ...pass, only }), pass);
  }

  ids(batch: Batch): string[] {
    return idsOf(batch, this.options);
  }

  async contentHash(file: InputFile): Promise<string> {
    const hash = createHash("sha256");
    const { stored, readMemory } = file as DataFile;
    if (!readMemory) for await (const chunk of readChunks(stored, this.options)) hash.update(chunk);
    else
      for await (const batch of this.batches())
        for (const line of (batch as JsonBatch).raw) hash.update(line).update("\n");
    // Under another header the same bytes are other rows.
    if (isCsv(file.format) && (this.options.headerRow ?? 1) !== 1) hash.update(`header row ${this.options.headerRow}`);
    return hash.digest("hex");
  }

  /** A file's first batch. For Parquet it is empty, and costs only the footer. */
  head(file: DataFile): Promise<StoredBatch | undefined> {
    return firstOf(this.read(file));
  }

  /** The fields and types of a whole JSON file. */
  async outlineOf(file: DataFile): Promise<Outline> {
    this.outlinesWanted = true;
    if (!this.outlines.has(file)) for await (const _ of this.read(file)) this.options.signal?.throwIfAborted();
    return this.outlines.get(file) ?? emptyOutline();
  }

  async close(): Promise<void> {
    this.onClose?.();
    this.skippedLines.close();
    this.documents.close();
    await this.copies.clear();
  }

  private columnsToRead(columns: string[], only: string[]): string[] {
    const wanted = only.flatMap((name) => findPath(columns, name)?.column ?? []);
    // With all columns, the caller's message about a missing one can list them.
    return wanted.length < only.length ? columns : [...this.finder.needed(columns), ...wanted];
  }

  private readonly warn = (message: string, topic = message): void => {
    if (!this.warned.has(topic)) this.options.onWarning?.(message);
    this.warned.add(topic);
  };

  private async *read(file: DataFile, extras?: Pick<ReadContext, "select" | "onRead">): AsyncGenerator<StoredBatch> {
    const reading: ReadContext = {
      ...extras,
      file,
      options: this.options,
      knownMalformed: this.readToEnd.has(file) ? this.skippedLines.of(file) : undefined,
      warn: this.warn,
      reject: (record) => this.skippedLines.reject(file, record),
    };
    const batches = await openReader(reading, this.copies, this.documents);
    const isJson = file.format === "json" || file.format === "jsonl";
    const outline = isJson && this.outlinesWanted && !this.outlines.has(file) ? emptyOutline() : undefined;
    for await (const batch of batches) {
      if (outline && batch.kind === "json" && !this.outlines.has(file)) observeBatch(outline, batch);
      yield batch;
    }
    if (isJson) this.readToEnd.add(file);
    if (outline && !this.outlines.has(file)) this.outlines.set(file, outline);
  }
}
