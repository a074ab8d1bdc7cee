import { pMapIterable } from "p-map";
import { BULK_BYTES, bulk, type Operation } from "../cluster/bulk.js";
import type { Cluster } from "../cluster/cluster.js";
import { connect } from "../cluster/connect.js";
import { checkIndexName } from "../cluster/indices.js";
import { makeSearchable, WATCHED_WRITES } from "../cluster/visibility.js";
import { inBatches } from "../core/batches.js";
import { partOf, runJob, type TimedSummary } from "../core/job.js";
import { contentKey, Journal } from "../core/journal.js";
import type { Scope } from "../core/scope.js";
import { openRecords } from "../records/inputs.js";
import type { WithRecords } from "../records/options.js";
import { keepMarkupFor } from "../records/read/discover.js";
import { cellText } from "../records/record-text.js";
import type { GivenRecord, Inputs } from "../records/types.js";
import { hasText, joinTexts } from "../text/texts.js";
import { ensureCorpus, foldingOf, rulesOf } from "./definition.js";
import { Inventory } from "./inventory.js";
import { mergeAfterLoad } from "./merging.js";
import { INDEX, type IndexOptions } from "./options.js";
import { piecesOf } from "./pieces.js";
import { editionOf } from "./revision.js";
import { StaleCounter } from "./stale.js";
import { doubtAbout, NO_PRUNING, type Pruning, Sync } from "./sync.js";

const LISTED_FAILURES = 100;

export interface IndexSummary extends Pruning, TimedSummary {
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
  /** Documents that gave no record, such as scanned or encrypted PDFs. */
  unread: { file: string; reason: string }[];
}

interface Write extends Operation {
  source: string;
  record: { id: string; file: string; row: number; change?: "indexed" | "updated"; reason?: string };
  /** A sync has seen it in the index as it should be. */
  isHeld: boolean;
  isRejected?: boolean;
  isFirst: boolean;
  isLast: boolean;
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
  const fold = foldingOf(rulesOf(stamp));
  const sync = options.sync
    ? new Sync(await Inventory.take(scope, cluster, name, options), cluster, name, options)
    : undefined;
  const counter = sync ? undefined : await StaleCounter.open(cluster, name);
  if (counter) scope.own(counter);
  // A sync resumes from what the index holds, which is surer than a journal.
  const resume = sync ? false : options.resume;
  const journal = scope.own(await Journal.open(["index", editionOf(stamp)], { ...options, resume }));
  const tally = { records: 0, indexed: 0, unchanged: 0, updated: 0, without_text: 0, failed: 0 };
  const failures: IndexSummary["failures"] = [];

  async function* writes(): AsyncIterable<Write[]> {
    for await (const { batch, ids, values, ...read } of inputs.textBatches({ stage: "indexing", only: [] })) {
      // Format 1 knows a list or object by its JSON, and loading it again must change nothing.
      const texts = stamp.format === 1 ? values.map((record) => record.map(cellText)) : read.texts;
      tally.records += batch.length;
      tally.without_text += batch.length - texts.filter(hasText).length;
      yield ids.flatMap((id, row) => {
        const record = { id, file: batch.file.location, row: batch.firstRow + row };
        const pieces = hasText(texts[row])
          ? piecesOf({ id, text: joinTexts(texts[row]), file: batch.file.relativePath }, fold)
          : [];
        return pieces.map(({ _id, piece }, i): Write => {
          const source = JSON.stringify(piece);
          const action = sync ? sync.inventory.claim(_id, id, source) : "create";
          const place = { isFirst: i === 0, isLast: i === pieces.length - 1 };
          return {
            action: action ?? "create",
            target: { _index: name, _id },
            source,
            record,
            isHeld: !action,
            ...place,
          };
        });
      });
    }
  }
  let latestIds: string[] = [];
  const loaded = { documents: 0, bytes: 0 };
  const send = async (batch: Write[]): Promise<Write[]> => {
    const key = contentKey(batch.map(({ target }) => target._id));
    if (!journal.get(key)) {
      const due = batch.filter(({ isHeld }) => !isHeld);
      if (due.some(({ action }) => action === "index")) await sync?.announceChange();
      for (const [i, { status, reason }] of (await bulk(cluster, due)).entries()) {
        const { action, record, source } = due[i];
        if (!reason && ++loaded.documents) loaded.bytes += source.length;
        due[i].isRejected = reason !== undefined && status !== 409;
        if (due[i].isRejected) record.reason = reason;
        else if (!reason && record.change !== "updated") record.change = action === "index" ? "updated" : "indexed";
      }
      if (batch.every(({ record }) => !record.reason)) journal.put(key, true);
    }
    // Those that were there already show at once, and must not crowd out the new ones.
    const fresh = batch.filter(({ record }) => !record.reason && (record.change || latestIds.length < WATCHED_WRITES));
    latestIds = latestIds.concat(fresh.map(({ target }) => target._id)).slice(-WATCHED_WRITES);
    return batch;
  };

  const batches = inBatches(writes(), {
    items: 5000,
    weight: BULK_BYTES,
    weigh: ({ source }) => Buffer.byteLength(source),
  });
  for await (const batch of pMapIterable(batches, send, { concurrency: cluster.limits.concurrency })) {
    for (const { target, record, isRejected, isFirst, isLast } of batch) {
      const { id, file, row, change = "unchanged", reason } = record;
      if (isFirst && !isRejected) counter?.add(target._id, id);
      if (!isLast) continue;
      tally[reason ? "failed" : change]++;
      if (reason && failures.length < LISTED_FAILURES) failures.push({ id, file, row, reason });
    }
  }
  if (!(await makeSearchable(cluster, name, latestIds))) {
    options.onWarning?.(
      `The documents are stored, but searches of ${name} do not show them all yet, and the service cannot be asked to refresh. Until they show, "esdedup vet" can miss sources.`,
    );
  }
  journal.discard();
  const pruning = sync
    ? await sync.finish(doubtAbout(inputs, tally) ?? (await sync.doubtAboutPassedOver(inputs)))
    : { ...NO_PRUNING, ...(await counter?.count()) };
  await mergeAfterLoad(cluster, name, loaded);
  const { textColumns, skipped, unread } = inputs;
  return { index: name, ...tally, ...pruning, text_columns: textColumns, failures, skipped, unread };
}
