import { bulk } from "../../cluster/bulk.js";
import { getDocuments } from "../../cluster/documents.js";
import { awaitShards } from "../../cluster/health.js";
import { backOff } from "../../core/backoff.js";
import { ClusterError } from "../../core/errors.js";
import { checkNotDropped, FILE_SPAN, orderRange, type Store } from "./store.js";

const ATTEMPTS = 20;

/** The one document on which all writers of a state agree. Files are numbered in the order in which they count. */
export interface Head {
  /** The latest run, known by the content of its files, and the number of its first new file. */
  run: string;
  first: number;
  /** Files below this number are decided or discarded. The run is unfinished until it reaches `next`. */
  decided: number;
  next: number;
  /** Ranges of files whose run was given up. Their records count for nothing. */
  discarded: [number, number][];
  /** The hash of the latest run up to the end of each worker's share. Absent in the oldest states. */
  shares?: string[];
  /** The lease, under the name that the format has for it. */
  turn?: Lease;
  /** From format 3 on, that of the state's stamp, which tells it from an earlier state of the same name. */
  instance?: string;
}

/** A deduplicator's lease, with the orders reserved for its records. They count once it has ended, which raises `from`. */
export interface Lease {
  from: number;
  to: number;
  holder?: string;
  /** Heartbeats, which rise while the holder is at work. */
  beats: number;
  /** Who held the last lease, if it has ended. */
  ended?: string;
}

const EMPTY: Head = { run: "", first: 0, decided: 0, next: 0, discarded: [] };

export function isDiscarded({ discarded }: Head, file: number): boolean {
  return discarded.some(([from, to]) => file >= from && file < to);
}

export function discardedOrders({ discarded }: Head): object[] {
  return discarded.map(([from, to]) => orderRange(from * FILE_SPAN, to * FILE_SPAN));
}

/** A filter for the records that were decided when this head was read. A search may find newer ones too. */
export function settledOrders(head: Head): object {
  const { turn, decided } = head;
  const unsettled = turn ? [orderRange(turn.from, (Math.floor(turn.from / FILE_SPAN) + 1) * FILE_SPAN)] : [];
  return { bool: { filter: orderRange(0, decided * FILE_SPAN), must_not: [...discardedOrders(head), ...unsettled] } };
}

export function discardRun(head: Head): Head {
  if (head.decided === head.next) return head;
  return { ...head, run: "", decided: head.next, discarded: [...head.discarded, [head.decided, head.next]] };
}

/** Reads the head, and writes what `change` makes of it unless another writer came between; then it tries again. */
export async function updateHead(store: Store, change: (head: Head) => Head | Promise<Head>): Promise<Head> {
  const { cluster, index, name } = store;
  const address = { _index: index, _id: "head" };
  const instance = store.format > 2 ? store.instance : undefined;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const [stored] = await getDocuments<Head>(cluster, [address]);
    if (!stored || stored._source.instance !== instance) await checkNotDropped(store);
    const before = stored?._source ?? EMPTY;
    const after = await change(before);
    if (after === before) return before;
    // Another program may have created the state a moment ago.
    if (!stored) await awaitShards(cluster, index, "replicas");
    const condition = stored && { if_seq_no: stored._seq_no, if_primary_term: stored._primary_term };
    const source = JSON.stringify({ ...after, instance });
    const [{ status, reason }] = await bulk(cluster, [
      { action: stored ? "index" : "create", target: { ...address, ...condition }, source },
    ]);
    // Without a version condition, the write succeeds after a drop too.
    if (!stored) await checkNotDropped(store);
    if (!reason) return after;
    if (status !== 409) throw new ClusterError(`A write to the state ${name} failed: ${reason}.`);
    await backOff(Math.min(attempt, 3), cluster.signal);
  }
  throw new ClusterError(`The state ${name} is being changed by too many writers at once. Run again.`);
}

export function readHead(store: Store): Promise<Head> {
  return updateHead(store, (head) => head);
}

/** Lets a dry run go on from the real state, less any run that is unfinished there. */
export async function copyHead(store: Store): Promise<void> {
  if (!store.base) return;
  const head = discardRun(await readHead({ ...store, ...store.base, base: undefined }));
  store.base.end = head.next;
  await updateHead(store, () => ({ ...head, turn: undefined }));
}
