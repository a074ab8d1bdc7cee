import { getDocuments } from "../../cluster/documents.js";
import { slices } from "../../core/batches.js";
import { amount } from "../../core/format.js";
import { option } from "../../core/options.js";
import { firstOf } from "../../formats/streams.js";
import { joinTexts } from "../../text/texts.js";
import { type DecidedBatch, type Decision, decisionOn } from "../decisions.js";
import type { Job } from "../job.js";
import type { OutputNeeds } from "../method.js";
import type { SplitRecord } from "../parts.js";
import { partBatch } from "../parts.js";
import type { InputSource } from "../source.js";
import { discardedOrders } from "./head.js";
import { numbersDigest } from "./load.js";
import type { Run, RunFile } from "./run.js";
import {
  addressOf,
  FILE_SPAN,
  pagesOf,
  partsOf,
  type Store,
  type StoredRecord,
  searchRecords,
  type Tombstone,
} from "./store.js";

const PAGE_SIZE = 5000;

/** Gives the tombstones of one range of orders after another. It reads a page ahead, up to `horizon`, since batches are small. */
function tombstoneReader(store: Store, horizon: number): (from: number, to: number) => Promise<Tombstone[]> {
  let ahead = { from: 0, to: 0, tombstones: [] as Tombstone[] };
  return async (from, to) => {
    const found: Tombstone[] = [];
    for (let at = from; at < to; at = Math.min(to, ahead.to)) {
      if (at < ahead.from || at >= ahead.to) {
        ahead = { from: at, to: horizon, tombstones: [] };
        const filter = [{ exists: { field: "score" } }];
        const page = (await firstOf(pagesOf<Tombstone>(store, { ...ahead, filter, pageSize: PAGE_SIZE }))) ?? [];
        ahead.tombstones = page;
        if (page.length === PAGE_SIZE) ahead.to = page[PAGE_SIZE - 1].order + 1;
      }
      for (const tombstone of ahead.tombstones)
        if (tombstone.order >= at && tombstone.order < to) found.push(tombstone);
    }
    return found;
  };
}

/** Gives each decision the size of its group in the whole state. */
async function addGroupSizes(store: Store, run: Run, decisions: Decision[]): Promise<void> {
  const survivorOf = ({ key, removal }: Decision): number => removal?.survivor?.key ?? key;
  const duplicates = new Map<number, number>();
  for (const orders of slices([...new Set(decisions.map(survivorOf))], PAGE_SIZE)) {
    const filter = [{ terms: { "duplicate_of.order": orders } }, { bool: { must_not: discardedOrders(run.head) } }];
    const aggs = { groups: { terms: { field: "duplicate_of.order", size: orders.length } } };
    const { aggregations } = await searchRecords(store, filter, { size: 0, aggs });
    for (const { key, doc_count } of aggregations?.groups.buckets ?? []) duplicates.set(key, doc_count);
  }
  for (const decision of decisions) decision.groupSize = () => 1 + (duplicates.get(survivorOf(decision)) ?? 0);
}

function lookAgain(
  { differences }: Job,
  { id, texts, parts }: SplitRecord & { id: string },
  survivor: StoredRecord,
): void {
  const kept = { id: survivor.id, texts: partsOf(survivor).flat() };
  if (kept.texts.length > 0) differences.look({ id, texts: parts.flat() }, kept);
  else if (survivor.numbers && survivor.numbers !== numbersDigest(texts))
    differences.note("other_numbers", { id, texts }, kept);
}

/** Reads the files again, each batch with the decisions that the state holds about it. */
export async function* readDecisions(
  job: Job<InputSource>,
  store: Store,
  run: Run,
  files: RunFile[],
  wanted: OutputNeeds,
): AsyncIterable<DecidedBatch> {
  const { options, source, figures, records } = job;
  const numbers = new Map(files.map(({ file, number }) => [file, number]));
  const inThisRun = new Set(run.files.map(({ number }) => number));
  const tombstonesIn = tombstoneReader(store, run.head.next * FILE_SPAN);
  const counts = { removed: 0, seen: 0, sameRecord: 0 };
  for await (const read of source.batches({ files: [...numbers.keys()], stage: "writing", needs: job.needs })) {
    const { batch, ids, texts } = read;
    job.mismatches.ungrouped.note(read);
    const firstKey = (numbers.get(batch.file) as number) * FILE_SPAN + batch.firstRow;
    const tombstones = await tombstonesIn(firstKey, firstKey + batch.length);
    const { rule } = records;
    const mayDiffer = ({ exact }: Tombstone): boolean => !rule.verbatim && (!exact || rule.normalize === true);
    const needed = tombstones.filter((tombstone) => wanted.texts || mayDiffer(tombstone));
    const found = await getDocuments<StoredRecord>(
      store.cluster,
      needed.map(({ duplicate_of }) => addressOf(store, duplicate_of.order)),
    );
    const survivors = new Map(needed.map((tombstone, i) => [tombstone, found[i]?._source]));
    const split = needed.length > 0 ? partBatch(read, rule) : [];
    // A state of hashes has no texts, so its report can show only the survivors that this run has read.
    const first = records.count;
    if (wanted.texts && rule.normalize) records.add(read);

    const decisions = ids.map((id, row) => decisionOn(firstKey + row, id, texts[row]));
    for (const tombstone of tombstones) {
      const { order, duplicate_of, score, exact } = tombstone;
      const stored = survivors.get(tombstone);
      const row = order - firstKey;
      const text = (): string => {
        if (!rule.normalize) return joinTexts(exact || !stored ? texts[row] : partsOf(stored).flat());
        const original = records.originals[first + row];
        const wasRead = original < first + row && records.id(original) === duplicate_of.id;
        return wasRead ? joinTexts(records.texts(original)) : "(The state holds only a hash of this text.)";
      };
      const survivor = { key: duplicate_of.order, id: () => duplicate_of.id, text };
      decisions[row].removal = { survivor, score, isExact: exact };
      counts.removed++;
      if (stored && mayDiffer(tombstone)) lookAgain(job, { ...split[row], id: ids[row] }, stored);
      if (!exact || inThisRun.has(Math.floor(duplicate_of.order / FILE_SPAN))) continue;
      counts.seen++;
      if (duplicate_of.id === ids[row] || duplicate_of.order % FILE_SPAN === order % FILE_SPAN) counts.sameRecord++;
    }
    if (wanted.groupSizes) await addGroupSizes(store, run, decisions);
    yield { batch, decisions };
  }
  job.mismatches.ungrouped.warn();
  figures.seen_before = counts.seen;
  if (store.format > 1) Object.assign(figures, job.differences.ofTexts(counts.removed));
  if (counts.sameRecord === 0) return;
  options.onWarning?.(
    `The state had seen ${amount(counts.seen, "record")} in an earlier run, so ${counts.seen === 1 ? "it counts as a duplicate" : "they count as duplicates"} now. If that run was only a trial, use another ${option("state")}, and ${option("dryRun", true)} for trials.`,
  );
}
