/** Finds the few records that share a band with an earlier one. That depends on no decision, so all workers do it at once. */
import pMap from "p-map";
import { slices } from "../../core/batches.js";
import { NumberList } from "../../core/number-list.js";
import { countBelow } from "../../core/sorted.js";
import { Spool } from "../../core/spool.js";
import { KEYS_A_REQUEST, orderRange, pagesOf, type Store, type StoredRecord, searchRecords } from "./store.js";

/** The client compares the keys of one round with each other, a part at a time. The cluster compares them with earlier rounds. */
const KEYS = { aRound: 24_000_000, inMemory: 2_000_000 };
const MOST_RECORDS = 5000;
const FILTER_MASK = 2 ** 23 - 1;

/** A range of records, and those of their band keys that another record has too. */
export interface Collisions {
  from: number;
  to: number;
  keys: number[];
}

type Range = Pick<Collisions, "from" | "to">;

/** The band keys of records, in their order, on disk. An entry has each record's order, followed by its keys. */
export class KeyLog {
  readonly spool = new Spool();

  constructor(readonly width: number) {}

  add(records: Pick<StoredRecord, "order" | "bands">[]): void {
    const rows = new Float64Array(records.length * (this.width + 1));
    for (const [i, { order, bands = [] }] of records.entries()) rows.set([order, ...bands], i * (this.width + 1));
    this.spool.addNumbers(rows);
  }

  /** For records that an earlier attempt has loaded. */
  async fetch(store: Store, range: Range): Promise<void> {
    const pages = { ...range, filter: [{ exists: { field: "bands" } }], pageSize: MOST_RECORDS };
    for await (const page of pagesOf<StoredRecord>(store, { ...pages, fetch: { _source: ["order", "bands"] } }))
      this.add(page);
  }

  close(): void {
    this.spool.close();
  }
}

/** Consecutive entries of a log. */
interface Round extends Range {
  entries: number[];
  keys: number;
  highest: number;
}

function* roundsOf({ spool, width }: KeyLog): Iterable<Round> {
  let round: Round | undefined;
  for (let entry = 0; entry < spool.length; entry++) {
    const rows = spool.numbers(entry);
    round ??= { from: rows[0], to: 0, entries: [], keys: 0, highest: 0 };
    round.entries.push(entry);
    round.to = rows[rows.length - width - 1] + 1;
    round.keys += rows.length;
    for (let at = 0; at < rows.length; at++) if (rows[at] > round.highest) round.highest = rows[at];
    if (round.keys < KEYS.aRound && entry < spool.length - 1) continue;
    yield round;
    round = undefined;
  }
}

function keysBetween({ spool, width }: KeyLog, { entries }: Round, least: number, end: number): Float64Array {
  const keys = new NumberList(Float64Array);
  for (const entry of entries) {
    const rows = spool.numbers(entry);
    for (let row = 0; row < rows.length; row += width + 1) {
      for (let at = row + 1; at <= row + width; at++) if (rows[at] >= least && rows[at] < end) keys.push(rows[at]);
    }
  }
  return keys.view().sort();
}

/** Those of some keys that a record before `order` has. As in `withBandKeys`, they are sorted for speed. */
async function heldBefore(store: Store, sorted: Float64Array, order: number): Promise<number[]> {
  const ask = async (keys: number[]): Promise<number[]> => {
    const { aggregations } = await searchRecords(store, [{ terms: { bands: keys } }, orderRange(0, order)], {
      size: 0,
      aggs: { shared: { terms: { field: "bands", include: keys, size: keys.length } } },
    });
    return aggregations?.shared.buckets.map(({ key }) => key) ?? [];
  };
  return (await pMap(slices(sorted, KEYS_A_REQUEST), ask, { concurrency: store.cluster.limits.concurrency })).flat();
}

/** Sorted: the keys that two records of a round have, or one of them and an earlier record. */
async function sharedKeys(
  store: Store,
  log: KeyLog,
  round: Round,
  onShare: (done: number) => void,
): Promise<Float64Array> {
  const earlier = await searchRecords(store, [orderRange(0, round.from)], { size: 1, _source: false });
  const shared = new NumberList(Float64Array);
  const passes = Math.ceil(round.keys / KEYS.inMemory);
  const step = Math.ceil((round.highest + 1) / passes) + 1;
  for (let pass = 0; pass < passes; pass++) {
    const keys = keysBetween(log, round, pass * step, (pass + 1) * step);
    for (let at = 1; at < keys.length; at++)
      if (keys[at] === keys[at - 1] && keys[at] !== keys[at + 1]) shared.push(keys[at]);
    if (earlier.hits.hits.length > 0) for (const key of await heldBefore(store, keys, round.from)) shared.push(key);
    onShare((pass + 1) / passes);
  }
  return shared.view().sort();
}

/** Ranges in rising order, each small enough for one request. `onProgress` hears how many records are done. */
export async function* findCollisions(
  store: Store,
  log: KeyLog,
  onProgress: (records: number) => void,
): AsyncIterable<Collisions> {
  const { spool, width } = log;
  let done = 0;
  for (const round of roundsOf(log)) {
    const records = round.keys / (width + 1);
    const shared = await sharedKeys(store, log, round, (share) => onProgress(done + Math.round(share * records)));
    done += records;
    // A table by the low bits rules out nearly every key before the binary search.
    const filter = new Uint8Array(FILTER_MASK + 1);
    for (const key of shared) filter[key & FILTER_MASK] = 1;
    let open = { from: round.from, records: 0, keys: new Set<number>() };
    for (const entry of round.entries) {
      const rows = spool.numbers(entry);
      for (let row = 0; row < rows.length; row += width + 1) {
        let isSharing = false;
        for (let at = row + 1; at <= row + width; at++) {
          if (!filter[rows[at] & FILTER_MASK] || shared[countBelow(shared, rows[at])] !== rows[at]) continue;
          open.keys.add(rows[at]);
          isSharing = true;
        }
        if (!isSharing) continue;
        open.records++;
        if (open.records < MOST_RECORDS && open.keys.size < KEYS_A_REQUEST) continue;
        yield { from: open.from, to: rows[row] + 1, keys: [...open.keys] };
        open = { from: rows[row] + 1, records: 0, keys: new Set() };
      }
    }
    if (open.records > 0) yield { from: open.from, to: round.to, keys: [...open.keys] };
  }
}
