import { Readable } from "node:stream";
import { deserialize, serialize } from "node:v8";
import { InputError, UsageError } from "../core/errors.js";
import { untilAborted } from "../core/job.js";
import { option } from "../core/options.js";
import { Spool } from "../core/spool.js";
import { JsonBatch, LINES } from "../formats/json/batch.js";
import { isRow, type Row } from "../formats/json/values.js";
import { MAX_NESTING } from "../formats/limits.js";
import type { DataFile, ReadContext } from "./read/types.js";
import type { Batch, Records } from "./types.js";

const BATCH_RECORDS = 500;
/** Iterators and streams that a job has begun to read. A second reader would silently get only the rest. */
const consumed = new WeakSet<object>();

/** A value as a file would hold it. With `keepsTypes`, dates and typed arrays stay what they are. */
function plainOf(value: unknown, keepsTypes: boolean, depth = 0): unknown {
  if (typeof value === "function" || typeof value === "symbol") return undefined;
  if (typeof value !== "object" || value === null) return value;
  if (depth > MAX_NESTING) throw new RangeError(`it holds itself, or is nested deeper than ${MAX_NESTING} levels`);
  const inner = (member: unknown): unknown => plainOf(member, keepsTypes, depth + 1);
  if (keepsTypes && Buffer.isBuffer(value)) return Buffer.from(value);
  if (keepsTypes && (value instanceof Date || ArrayBuffer.isView(value))) return structuredClone(value);
  if (value instanceof Uint8Array) return value;
  if ("toJSON" in value && typeof value.toJSON === "function") return inner(value.toJSON());
  if (Symbol.iterator in value && !(value instanceof Map)) {
    return Array.from(value as Iterable<unknown>, (item) => inner(item) ?? null);
  }
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  const members = entries.filter(([, item]) => typeof item !== "function");
  // An undefined member becomes null. If it were left out, another column could be taken for the text.
  return Object.fromEntries(members.map(([name, item]) => [name, keepsTypes ? inner(item) : (inner(item) ?? null)]));
}

/** A program's records, which a job can read any number of times. Those of an iterable are copied as they first pass. */
export class MemoryRecords {
  readonly file: DataFile;
  readonly #array?: unknown[];
  /** Each step copies one more batch of an iterable into `#copies`. */
  readonly #copier?: AsyncGenerator<void>;
  readonly #copies = new Spool();

  /** `name` is the option that gave them. */
  constructor(
    private readonly records: Records,
    name: string,
  ) {
    const isIterable =
      typeof records === "object" && records && (Symbol.iterator in records || Symbol.asyncIterator in records);
    if (!isIterable)
      throw new UsageError(`The records of ${option(name)} must be an array or iterable of strings or objects.`);
    if (Array.isArray(records)) this.#array = [...records];
    else this.#copier = this.#copy(records);
    const stored = { location: option(name), relativePath: "records", bytes: 0, version: "" };
    this.file = { ...stored, format: "jsonl", stored, readMemory: (reading) => this.#read(reading) };
  }

  /** Lets a generator that was not read to its end clean up. It may be waiting for a record, so nothing waits for it. */
  close(): void {
    this.#copier?.return(undefined).catch(() => undefined);
    if (this.records instanceof Readable && consumed.has(this.records)) this.records.destroy();
    this.#copies.close();
  }

  #name(position: number): string {
    return `Record ${position} of ${this.file.location}`;
  }

  #plainRecord(item: unknown, position: number, keepsTypes: boolean): unknown {
    try {
      const plain = plainOf(item, keepsTypes) ?? null;
      if (plain === null || typeof plain === "string" || isRow(plain)) return plain;
      throw new TypeError("it is neither a string nor an object with named fields");
    } catch (cause) {
      if (!(cause instanceof TypeError || cause instanceof RangeError)) throw cause;
      throw new InputError(`${this.#name(position)} cannot be read: ${cause.message}.`, { cause });
    }
  }

  async *#copy(records: Records): AsyncGenerator<void> {
    if (consumed.has(records))
      throw new UsageError(`The iterable of ${this.file.location} has been read already. Give a new one.`);
    if ("next" in records || records instanceof Readable) consumed.add(records);
    let batch: unknown[] = [];
    for await (const item of records) {
      batch.push(this.#plainRecord(item, this.#copies.length * BATCH_RECORDS + batch.length, true));
      if (batch.length < BATCH_RECORDS) continue;
      this.#copies.add(serialize(batch));
      batch = [];
      yield;
    }
    this.#copies.add(serialize(batch));
  }

  async #items(number: number, signal?: AbortSignal): Promise<unknown[]> {
    if (this.#array) return this.#array.slice(number * BATCH_RECORDS, (number + 1) * BATCH_RECORDS);
    if (number >= this.#copies.length) await untilAborted(this.#copier?.next(), signal);
    if (number >= this.#copies.length)
      throw new InputError(`Reading ${this.file.location} has failed, and cannot be repeated.`);
    return deserialize(Buffer.from(this.#copies.bytes(number)));
  }

  async *#read({ options }: ReadContext): AsyncGenerator<JsonBatch> {
    const column = options.textColumns?.[0] ?? "text";
    let kind: string | undefined;
    for (let number = 0, length = BATCH_RECORDS; length === BATCH_RECORDS; number++) {
      const items = await this.#items(number, options.signal);
      const firstRow = number * BATCH_RECORDS;
      const rows = items.map((item, row): Row => {
        const plain = this.#plainRecord(item, firstRow + row, false);
        if (plain === null) return {};
        kind ??= typeof plain;
        if (kind !== typeof plain) throw new InputError(`${this.#name(firstRow + row)} would mix strings and objects.`);
        return typeof plain === "string" ? { [column]: plain } : (plain as Row);
      });
      yield new MemoryBatch(this.file, firstRow, rows, items);
      length = items.length;
    }
  }
}

class MemoryBatch extends JsonBatch {
  constructor(
    file: DataFile,
    firstRow: number,
    rows: Row[],
    readonly items: unknown[],
  ) {
    super(file, firstRow, undefined, LINES, rows);
  }
}

/** A record as a program gets it back: what it gave, or the plain object of a file's record. `texts` replace columns. */
export function itemAt(batch: Batch, row: number, texts: Row = {}): unknown {
  const item = batch instanceof MemoryBatch ? batch.items[row] : batch.record(row);
  const [changed] = Object.values(texts);
  if (changed === undefined) return item;
  return typeof item === "string" ? changed : { ...(item as Row), ...texts };
}
