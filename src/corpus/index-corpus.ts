import { pMapIterable } from "p-map";
import { BULK_BYTES, type BulkResult, bulk, type Operation } from "../cluster/bulk.js";
import type { Cluster } from "../cluster/cluster.js";
import { connect } from "../cluster/connect.js";
import { checkIndexName } from "../cluster/indices.js";
import { openJournalOn } from "../cluster/journal.js";
import { makeSearchable, WATCHED_WRITES } from "../cluster/visibility.js";
import { inBatches } from "../core/batches.js";
import { partOf, runJob, type TimedSummary } from "../core/job.js";
import { contentKey, type Journal } from "../core/journal.js";
import type { Scope } from "../core/scope.js";
import { openRecords } from "../records/inputs.js";
import type { WithRecords } from "../records/options.js";
import { accountOf } from "../records/read/account.js";
import { keepMarkupFor } from "../records/read/discover.js";
import { cellText } from "../records/record-text.js";
import type { FileAccount, GivenRecord, Inputs } from "../records/types.js";
import { hasText, joinTexts } from "../text/texts.js";
import { ensureCorpus, foldingOf, rulesOf, shapeReadingOf } from "./definition.js";
import { Inventory } from "./inventory.js";
import { mergeAfterLoad } from "./merging.js";
import { INDEX, type IndexOptions } from "./options.js";
import { piecesOf } from "./pieces.js";
import { corpusVersionOf } from "./revision.js";
import { StaleCounter } from "./stale.js";
import { NO_PRUNING, type Pruning, Sync } from "./sync.js";

const LISTED_FAILURES = 100;
const BATCH = { items: 5000, weight: BULK_BYTES, weigh: ({ source }: PieceWrite): number => Buffer.byteLength(source) };

export interface IndexSummary extends Pruning, TimedSummary, FileAccount {
  index: string;
  records: number;
  /** Records that were new to the index. */
  indexed: number;
  /** Records that it held already, with the same id and text. */
  unchanged: number;
  /** Records that it held already and that `sync` wrote again, as when they moved to another file. */
  updated: number;
  without_text: number;
  text_columns: string[];
  failed: number;
  /** The first hundred. */
  failures: { id: string; file: string; row: number; reason: string }[];
  /** Malformed lines that were set aside. */
  skipped: number;
}

/** A record, and what has become of the writes of its pieces so far. */
interface RecordStatus {
  id: string;
  file: string;
  row: number;
  change?: "indexed" | "updated";
  /** Why the server rejected a piece. */
  reason?: string;
}

interface PieceWrite extends Operation {
  source: string;
  record: RecordStatus;
  /** A sync has seen it in the index as it should be, so it is not sent. */
  isHeld: boolean;
  isFirst: boolean;
  isLast: boolean;
  isRejected?: boolean;
}

/**
 * Provisions an index and loads records into it. A record that the server rejects is counted, and the rest go on.
 *
 * @example
 * const { indexed, failed } = await index({ inputs: ["corpus/"], index: "protected" });
 */
export async function index(given: WithRecords<IndexOptions, GivenRecord>): Promise<IndexSummary> {
  return runJob(INDEX, given, async (options, scope) => {
    const name = checkIndexName(partOf(INDEX.options, options).index);
    const inputs = await openRecords(scope, options);
    return loadCorpus(scope, await connect(scope, options), name, inputs, options);
  });
}

export async function loadCorpus(
  scope: Scope,
  cluster: Cluster,
  name: string,
  inputs: Inputs,
  options: Omit<IndexOptions, "inputs">,
): Promise<Omit<IndexSummary, keyof TimedSummary>> {
  const stamp = await ensureCorpus(cluster, name, options);
  keepMarkupFor(inputs.files, JSON.parse(stamp.settings).preset);
  Object.assign(inputs.shapes, shapeReadingOf(name, stamp));
  const fold = foldingOf(rulesOf(stamp));
  const inventory = options.sync ? await Inventory.take(scope, cluster, name, options) : undefined;
  const sync = inventory && new Sync(inventory, cluster, name, options);
  const counter = sync ? undefined : await StaleCounter.open(cluster, name);
  if (counter) scope.own(counter);
  // A sync resumes from what the index holds, which is surer than a journal.
  const resume = sync ? false : options.resume;
  const journal = scope.own(
    await openJournalOn(cluster, ["index", corpusVersionOf(stamp)], { resume, onWarning: options.onWarning }),
  );

  const loader = new Loader(cluster, name, journal, sync);
  const batches = inBatches(loader.writesOf(inputs, stamp.format, fold), BATCH);
  for await (const batch of pMapIterable(batches, loader.send, { concurrency: cluster.limits.concurrency })) {
    for (const { target, record, isRejected, isFirst, isLast } of batch) {
      if (isFirst && !isRejected) counter?.add(target._id, record.id);
      if (isLast) loader.count(record);
    }
  }
  const isVisible = await makeSearchable(cluster, name, loader.latestIds);
  if (!isVisible) {
    options.onWarning?.(
      `The documents are stored, but searches of ${name} do not show them all yet, and the service cannot be asked to refresh. Until they show, "esdedup vet" can miss sources.`,
    );
  }
  journal.discard();
  const { counts, failures, written } = loader;
  const pruning = sync ? await sync.finish(inputs, counts) : { ...NO_PRUNING, ...(await counter?.count()) };
  await mergeAfterLoad(cluster, name, written);
  const { textColumns, skipped } = inputs;
  return { index: name, ...counts, ...pruning, text_columns: textColumns, failures, skipped, ...accountOf(inputs) };
}

/** Sends the pieces of records in bulk requests, and counts what becomes of the records. */
class Loader {
  readonly counts = { records: 0, indexed: 0, unchanged: 0, updated: 0, without_text: 0, failed: 0 };
  readonly failures: IndexSummary["failures"] = [];
  readonly written = { documents: 0, bytes: 0 };
  /** The last writes, for which `makeSearchable` waits where it cannot refresh. */
  latestIds: string[] = [];

  constructor(
    private readonly cluster: Cluster,
    private readonly index: string,
    private readonly journal: Journal,
    private readonly sync?: Sync,
  ) {}

  async *writesOf(inputs: Inputs, format: number, fold: (text: string) => string): AsyncIterable<PieceWrite[]> {
    for await (const { batch, ids, values, ...read } of inputs.textBatches({ stage: "indexing", only: [] })) {
      // Format 1 knows a list or object by its JSON, and loading it again must change nothing.
      const texts = format === 1 ? values.map((record) => record.map(cellText)) : read.texts;
      this.counts.records += batch.length;
      this.counts.without_text += batch.length - texts.filter(hasText).length;
      yield ids.flatMap((id, row) => {
        if (!hasText(texts[row])) return [];
        const record = { id, file: batch.file.location, row: batch.firstRow + row };
        const pieces = piecesOf({ id, text: joinTexts(texts[row]), file: batch.file.relativePath }, fold);
        return pieces.map(({ _id, piece }, i): PieceWrite => {
          const [target, source] = [{ _index: this.index, _id }, JSON.stringify(piece)];
          const action = this.sync ? this.sync.inventory.claim(_id, id, source) : "create";
          const [isFirst, isLast] = [i === 0, i === pieces.length - 1];
          return { action: action ?? "create", target, source, record, isHeld: !action, isFirst, isLast };
        });
      });
    }
  }

  /** Several batches may be under way at once. */
  readonly send = async (batch: PieceWrite[]): Promise<PieceWrite[]> => {
    const key = contentKey(batch.map(({ target }) => target._id));
    if (!this.journal.get(key)) {
      const due = batch.filter(({ isHeld }) => !isHeld);
      if (due.some(({ action }) => action === "index")) await this.sync?.reviseOnce();
      for (const [i, outcome] of (await bulk(this.cluster, due)).entries()) this.#note(due[i], outcome);
      if (batch.every(({ record }) => !record.reason)) this.journal.put(key, true);
    }
    // Records that were there already show at once, and must not push the new ones off the list.
    const hasRoom = this.latestIds.length < WATCHED_WRITES;
    const watched = batch.filter(({ record }) => !record.reason && (record.change || hasRoom));
    this.latestIds = this.latestIds.concat(watched.map(({ target }) => target._id)).slice(-WATCHED_WRITES);
    return batch;
  };

  /** To be called for each record in order, once all its pieces are sent. */
  count({ id, file, row, change, reason }: RecordStatus): void {
    this.counts[reason ? "failed" : (change ?? "unchanged")]++;
    if (reason && this.failures.length < LISTED_FAILURES) this.failures.push({ id, file, row, reason });
  }

  #note(write: PieceWrite, { status, reason }: BulkResult): void {
    // A conflict means that the index has the piece already.
    write.isRejected = reason !== undefined && status !== 409;
    if (write.isRejected) write.record.reason = reason;
    if (reason !== undefined) return;
    this.written.documents++;
    this.written.bytes += write.source.length;
    if (write.action === "index") write.record.change = "updated";
    else write.record.change ??= "indexed";
  }
}
