import { hash } from "node:crypto";
import { pMapIterable } from "p-map";
import { bulkOrFail, type Operation } from "../../cluster/bulk.js";
import { inBatches } from "../../core/batches.js";
import { lengthOf, type Texts } from "../../text/texts.js";
import { recordDigest } from "../digests.js";
import type { Job } from "../job.js";
import { type Measure, sketchRecords } from "../measure.js";
import { numbersAndSignsIn } from "../numbers.js";
import { type PartOptions, partBatch, type SplitRecord } from "../parts.js";
import type { InputSource } from "../source.js";
import type { KeyLog } from "./collisions.js";
import { readHead } from "./head.js";
import { markLoaded, type RunFile } from "./run.js";
import { addressOf, FILE_SPAN, type Store, type StoredRecord } from "./store.js";

const BATCH = { items: 2000, weight: 800_000 };

interface Unwritten extends SplitRecord {
  order: number;
  id: string;
}

/** Where only copies count, the start of the digest is the one key. */
export function keyOfDigest(digest: Buffer): number {
  return digest.readUIntBE(0, 6);
}

export function storedDigest(digest: Buffer): string {
  return digest.toString("base64", 0, 18);
}

export function numbersDigest(texts: Texts): string {
  return hash("sha256", numbersAndSignsIn(texts), "base64").slice(0, 8);
}

/** Records with text, as a state stores them. */
export async function toStored(records: Unwritten[], { near }: Measure, rule: PartOptions): Promise<StoredRecord[]> {
  const sketched = near && (await sketchRecords(near, records));
  return records.map((record, i) => {
    const { order, id, parts, agreed } = record;
    const digest = recordDigest(record, rule);
    const bands = sketched ? Array.from(sketched[i].keys) : [keyOfDigest(digest)];
    const texts = near && (parts.length === 1 ? { texts: parts[0] } : { parts });
    const numbers = rule.normalize ? numbersDigest(record.texts) : undefined;
    return { order, id, digest: storedDigest(digest), bands, agreed, numbers, ...texts };
  });
}

export function creationOf(store: Store, record: StoredRecord): Operation {
  return { action: "create", target: { ...addressOf(store, record.order) }, source: JSON.stringify(record) };
}

/** Stores every record of the files, as yet undecided. Creating never undoes a decision, so this can be repeated. */
export async function loadFiles(
  { source, needs, records: { rule } }: Job<InputSource>,
  store: Store,
  measure: Measure,
  files: RunFile[],
  log?: KeyLog,
): Promise<number> {
  if (files.length === 0) return 0;
  const numbers = new Map(files.map(({ file, number }) => [file, number]));

  async function* read(): AsyncIterable<Unwritten[]> {
    for await (const read of source.batches({ files: [...numbers.keys()], stage: "loading", only: [], needs })) {
      // Notices a drop. An error here lets the writes that are under way end first.
      await readHead(store);
      const first = (numbers.get(read.batch.file) as number) * FILE_SPAN + read.batch.firstRow;
      const records = partBatch(read, rule).map((split, row) => ({
        ...split,
        order: first + row,
        id: read.ids[row],
      }));
      yield records.filter(({ parts }) => parts.length > 0);
    }
  }
  const write = async (pending: Unwritten[]): Promise<StoredRecord[]> => {
    const stored = await toStored(pending, measure, rule);
    const creations = stored.map((record) => creationOf(store, record));
    await bulkOrFail(store.cluster, creations);
    return stored;
  };

  const batches = inBatches(read(), { ...BATCH, weigh: ({ texts }) => lengthOf(texts) });
  let records = 0;
  let marked = 0;
  for await (const written of pMapIterable(batches, write, { concurrency: store.cluster.limits.concurrency })) {
    records += written.length;
    log?.add(written);
    // Batches end in order, so every file before the latest record's is whole.
    const current = Math.floor(written[written.length - 1].order / FILE_SPAN);
    const from = marked;
    while (files[marked].number < current) marked++;
    await markLoaded(store, files.slice(from, marked));
  }
  await markLoaded(store, files.slice(marked));
  return records;
}
