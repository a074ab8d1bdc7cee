import { randomUUID } from "node:crypto";
import { pMapIterable } from "p-map";
import { renderDefinition } from "../../analysis/templates.js";
import type { Operation } from "../../cluster/bulk.js";
import type { Cluster } from "../../cluster/cluster.js";
import type { Address } from "../../cluster/documents.js";
import { awaitShards } from "../../cluster/health.js";
import { checkIndexName, ensureIndex, layoutSettings, layoutWarning, mappingsOf } from "../../cluster/indices.js";
import type { LayoutOptions } from "../../cluster/options.js";
import { search } from "../../cluster/search.js";
import { checkSettings, checkStamp, makeStamp, type Stamp } from "../../cluster/stamp.js";
import { canRefresh } from "../../cluster/visibility.js";
import { slices } from "../../core/batches.js";
import { ClusterError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import type { Scope } from "../../core/scope.js";
import type { Texts } from "../../text/texts.js";

export const FORMAT = 3;
/** A record's order is its file's number times this, plus its row. */
export const FILE_SPAN = 2 ** 32;
export const MOST_FILES = 2 ** 21;
export const END_OF_ORDERS = MOST_FILES * FILE_SPAN - 1;
/** Well below the engine's limits of 65,536 terms in a query and 65,535 buckets in an aggregation. */
export const KEYS_A_REQUEST = 50_000;
const FEWEST_KEYS = 1000;
/** How often a worker looks whether others are done. */
export const POLL_MS = 500;
/** Among the settings of a state that belongs to `scan`. */
export const SCANNED = "scanned index";

export interface Store {
  cluster: Cluster;
  name: string;
  /** Where it writes. */
  index: string;
  format: number;
  /** That of its index's stamp. */
  instance: string;
  /** A dry run writes to an index of its own, and reads the files below the number `end` from the real state. */
  base?: { index: string; instance: string; end: number };
}

/** A record that is kept, or not yet decided. */
export interface StoredRecord {
  order: number;
  id: string;
  bands?: number[];
  digest: string;
  /** A record of one part has its `texts`, and any other its `parts`. */
  texts?: Texts;
  parts?: Texts[];
  /** A hash of its value in each column of `agreeOn`. */
  agreed?: number[];
  /** With `normalize`, which stores no text: a hash of its numbers and signs. */
  numbers?: string;
}

/** What replaces a removed record. It has no bands, so nothing can match it. */
export interface Tombstone {
  order: number;
  duplicate_of: { order: number; id: string };
  score: number;
  exact: boolean;
}

export function partsOf({ texts, parts }: StoredRecord): Texts[] {
  return parts ?? (texts ? [texts] : []);
}

export function addressOf({ index, base }: Store, order: number): Address {
  return { _index: base && order < base.end * FILE_SPAN ? base.index : index, _id: `record-${order}` };
}

export function orderRange(from: number, to: number): object {
  return { range: { order: { gte: from, lt: to } } };
}

export const STATE_PREFIX = "esdedup-state-";

export function stateIndex(name: string): string {
  return STATE_PREFIX + checkIndexName(name);
}

/** The stamp of a state, if there is one of that name. */
export async function findState(cluster: Cluster, name: string): Promise<Stamp | undefined> {
  const index = stateIndex(name);
  const [mappings] = (await mappingsOf(cluster, index)).values();
  return mappings && checkStamp(index, mappings._meta?.esdedup, "state", FORMAT);
}

export interface StateSpec {
  name: string;
  /** Undefined for a state that does not exist yet. */
  found?: Stamp;
  settings: Record<string, unknown>;
}

/** Refuses settings under which the bands of a state would mean something else. */
function checkState({ name, settings }: StateSpec, stamp: Stamp): void {
  const isOfScan = SCANNED in JSON.parse(stamp.settings);
  if (isOfScan !== SCANNED in settings) {
    const holds = isOfScan
      ? "belongs to scan, and points to the documents of an index"
      : "belongs to dedup or a program, and holds records that scan cannot find in an index";
    throw new ClusterError(`The state ${name} ${holds}. Use another ${option("state")}.`);
  }
  checkSettings(`The state ${name}`, stamp, settings, option("state"));
}

/** A state that exists, for a job that may only read it. */
export function existingStore(cluster: Cluster, spec: StateSpec): Store | undefined {
  const { name, found } = spec;
  if (found) checkState(spec, found);
  return found && { cluster, name, index: stateIndex(name), format: found.format, instance: found.instance };
}

export async function checkRefreshes(cluster: Cluster, index: string): Promise<void> {
  if (await canRefresh(cluster, index)) return;
  throw new ClusterError(
    `${cluster.address} has no _refresh, and a state must see each write at once. Leave out ${option("state")} and give earlier files with ${option("against")}, or keep the state on another cluster or the local engine.`,
  );
}

class DroppedError extends ClusterError {}

/**
 * Fails unless the state is still the one that was opened. A write after a drop makes the server create an index without
 * a stamp, which `cleanUp` drops.
 */
export async function checkNotDropped(store: Store, cleanUp = false): Promise<void> {
  const { cluster, name, index, instance, base } = store;
  if (base) await checkNotDropped({ cluster, name, format: store.format, ...base });
  const found = await mappingsOf(cluster, index, cleanUp);
  const stamp = [...found.values()][0]?._meta?.esdedup;
  if (stamp?.instance === instance) return;
  let advice = stamp ? "Another state has its name now." : "Open it or run again to begin a new one.";
  if (cleanUp && !stamp && found.has(index)) {
    await cluster.find({ method: "DELETE", path: [index], cleanUp }).catch(() => {
      advice = `Delete the index ${index}, which a late write has made.`;
    });
  }
  throw new DroppedError(`The state ${name} was dropped while it was in use. ${advice}`);
}

/** For a failure of any work on a state, once its writes have ended: a drop shows as all kinds of errors. */
export async function explainFailure(store: Store, error: unknown): Promise<never> {
  const found = error instanceof ClusterError && (await checkNotDropped(store, true).catch((other) => other));
  throw found instanceof DroppedError ? found : error;
}

/** Opens a state, or creates it unless it was found earlier. */
export async function openStore(
  scope: Scope,
  cluster: Cluster,
  spec: StateSpec,
  options: LayoutOptions & { dryRun?: boolean },
): Promise<Store> {
  const { name, found, settings } = spec;
  const existing = existingStore(cluster, spec);
  if (existing) {
    await checkNotDropped(existing);
    await awaitShards(cluster, existing.index, "primaries");
  }
  const real = stateIndex(name);
  const index = options.dryRun ? `${real.slice(0, 150)}-dry-run-${randomUUID().slice(0, 8)}` : real;
  await checkRefreshes(cluster, index);
  if (existing && !options.dryRun) return existing;
  if (options.dryRun) scope.defer(() => cluster.find({ method: "DELETE", path: [index], cleanUp: true }));
  const stamp = makeStamp("state", found?.format ?? FORMAT, settings);
  const definition = await renderDefinition("state-index", { stamp, layout: layoutSettings(options) });
  // Another writer may have created it just now.
  const mappings = await ensureIndex(cluster, index, definition, layoutWarning(options));
  const stored = checkStamp(index, mappings._meta?.esdedup, "state", FORMAT);
  checkState(spec, stored);
  return {
    cluster,
    name,
    index,
    format: stored.format,
    instance: stored.instance,
    base: existing && { index: real, instance: existing.instance, end: 0 },
  };
}

/** Searches the records of a store that pass all filters. */
export function searchRecords<Source>(store: Store, filter: object[], body: object): ReturnType<typeof search<Source>> {
  const { cluster, index, base } = store;
  // A real run may meanwhile be adding files under the numbers that a dry run has taken.
  const own = base && { bool: { should: [{ term: { _index: index } }, orderRange(0, base.end * FILE_SPAN)] } };
  const query = { bool: { filter: own ? [...filter, own] : filter } };
  return search<Source>(cluster, base ? `${base.index},${index}` : index, { query, ...body });
}

/** The matching records in order, a page at a time. Each request can be repeated, unlike a scroll's. */
export async function* pagesOf<Source>(
  store: Store,
  pages: { from?: number; to?: number; filter?: object[]; pageSize: number; fetch?: object },
): AsyncGenerator<Source[]> {
  const { to = END_OF_ORDERS, filter = [], pageSize, fetch } = pages;
  const body = { sort: ["order"], size: pageSize, track_total_hits: false, ...fetch };
  for (let from = pages.from ?? 0; from < to; ) {
    const { hits } = (await searchRecords<Source>(store, [orderRange(from, to), ...filter], body)).hits;
    if (hits.length > 0) yield hits.map((hit) => hit._source);
    from = hits.length < pageSize ? to : hits[hits.length - 1].sort[0] + 1;
  }
}

/**
 * The look-up of earlier survivors: the entries that have one of some band keys, a page at a time. One that has keys of
 * two requests comes twice. Sorted keys lie close together in the index too, so all requests together read it only once.
 */
export async function* withBandKeys<Source>(
  store: Store,
  sorted: Float64Array,
  { filter = [], pageSize, fetch }: { filter?: object[]; pageSize: number; fetch?: object },
): AsyncIterable<Source[]> {
  // A shard searches with one thread, so many keys are divided among requests whose first pages are fetched side by side.
  const { concurrency } = store.cluster.limits;
  const size = Math.min(KEYS_A_REQUEST, Math.max(FEWEST_KEYS, Math.ceil(sorted.length / concurrency)));
  type Pages = AsyncIterator<Source[]>;
  const begin = async (bands: number[]): Promise<[IteratorResult<Source[]>, Pages]> => {
    const pages = pagesOf<Source>(store, { filter: [{ terms: { bands } }, ...filter], pageSize, fetch });
    return [await pages.next(), pages];
  };
  for await (const [first, pages] of pMapIterable(slices(sorted, size), begin, { concurrency })) {
    for (let page = first; !page.done; page = await pages.next()) yield page.value;
  }
}

export function writing(target: Address, document: object): Operation {
  return { action: "index", target: { ...target }, source: JSON.stringify(document) };
}

export function deleting(target: Address): Operation {
  return { action: "delete", target: { ...target } };
}
