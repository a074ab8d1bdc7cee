import { LRUCache } from "lru-cache";
import { pMapIterable } from "p-map";
import { bulkOrFail } from "../../cluster/bulk.js";
import { refresh } from "../../cluster/indices.js";
import { distinctBy, inBatches } from "../../core/batches.js";
import { agreedValues, inAgreement } from "../../sketch/agreement.js";
import { KeyRows } from "../key-rows.js";
import type { Measure } from "../measure.js";
import { mapParts, type PartOptions } from "../parts.js";
import { Survivors } from "../survivors.js";
import type { Collisions } from "./collisions.js";
import { discardedOrders, type Head } from "./head.js";
import {
  addressOf,
  pagesOf,
  partsOf,
  type Store,
  type StoredRecord,
  type Tombstone,
  withBandKeys,
  writing,
} from "./store.js";

const PAGE_SIZE = 1000;
/** Bounds the records that are compared at once, and the cache of their shingles. The weight counts hashes. */
const AT_ONCE = { items: 20_000, weight: 4_000_000 };

/** A stored record with its shingles or sketches. A state stores texts instead, which are smaller and seldom needed. */
interface ScoredRecord extends Pick<StoredRecord, "order" | "id" | "digest" | "agreed"> {
  bands: number[];
  scored: Float64Array[];
}

const weightOf = (scored: Float64Array[]): number => scored.reduce((sum, { length }) => sum + length, 50);

/** Where only copies count, their digests are what is scored. */
const BY_DIGEST = {
  score: (a: Float64Array, b: Float64Array): number => Number(a.every((value, i) => value === b[i])),
};

type Orders = Pick<Collisions, "from" | "to">;

async function* withoutRepeats(pages: AsyncIterable<StoredRecord[]>): AsyncIterable<StoredRecord[]> {
  const seen = new Set<number>();
  for await (const page of pages) {
    yield page.filter(({ order }) => !seen.has(order));
    for (const { order } of page) seen.add(order);
  }
}

/** Whether a record can be the survivor of the one with this order. */
export type MaySurvive = (other: Pick<StoredRecord, "order" | "id" | "digest" | "agreed">, order: number) => boolean;

/** Applies the rule to the stored records that share a band. */
export class Decider {
  readonly #known = new LRUCache<string, Float64Array[]>({
    maxSize: AT_ONCE.weight,
    sizeCalculation: weightOf,
  });

  constructor(
    private readonly store: Store,
    private readonly measure: Measure,
    private readonly rule: PartOptions,
  ) {}

  /** Needs all earlier records decided. A record that still has its bands is kept, so this can be repeated. */
  async decide(range: Collisions, head: Head): Promise<number> {
    const { store } = this;
    const settled = { bool: { must_not: discardedOrders(head) } };
    const shared = new Set(range.keys);
    let verified = 0;
    for await (const records of this.#sharing(range.keys, range, settled)) {
      const keys = [...new Set(records.flatMap(({ bands }) => bands.filter((key) => shared.has(key))))];
      const removals: (Tombstone | undefined)[] = [];
      for await (const earlier of this.#sharing(keys, { from: 0, to: records[0].order }, settled))
        this.#compare(records, earlier, removals);
      this.#compare(records, [], removals);
      verified += records.length;
      const operations = removals.flatMap((removal) =>
        removal ? writing(addressOf(store, removal.order), removal) : [],
      );
      if (operations.length === 0) continue;
      await bulkOrFail(store.cluster, operations);
      await refresh(store.cluster, store.index);
    }
    return verified;
  }

  /** A tombstone for each duplicate among records that are not stored. `settled` selects the stored ones that count. */
  async match(given: StoredRecord[], settled: object, maySurvive: MaySurvive): Promise<(Tombstone | undefined)[]> {
    const keys = Float64Array.from(given.flatMap(({ bands = [] }) => bands)).sort();
    const removals = given.map((): Tombstone | undefined => undefined);
    const compare = async (earlier: ScoredRecord[], wanted: Set<number>): Promise<void> => {
      // Only the records that share a key need their sets, and one that is a duplicate already is no survivor.
      const places = [...given.keys()].filter((i) => given[i].bands?.some((key) => wanted.has(key)));
      const own = places.map((i) => removals[i]);
      this.#compare(await this.#scoredRecords(places.map((i) => given[i])), earlier, own, maySurvive);
      for (const [at, i] of places.entries()) removals[i] = own[at];
    };
    const found = withBandKeys<StoredRecord>(this.store, keys, { filter: [settled], pageSize: PAGE_SIZE });
    for await (const earlier of this.#analysed(withoutRepeats(found))) {
      earlier.sort((a, b) => a.order - b.order);
      await compare(earlier, new Set(earlier.flatMap(({ bands }) => bands)));
    }
    await compare([], new Set(keys.filter((key, i) => key === keys[i + 1])));
    return removals;
  }

  /**
   * Compares records with earlier survivors, or with each other if there are none, and notes the matches in `removals`. A match
   * replaces one that is there only if it scores higher, or as high and is earlier.
   */
  #compare(
    records: ScoredRecord[],
    earlier: ScoredRecord[],
    removals: (Tombstone | undefined)[],
    maySurvive?: MaySurvive,
  ): void {
    const { near, threshold = 1 } = this.measure;
    const all = [...earlier, ...records];
    const rows = new KeyRows(near?.width ?? 1);
    for (const [number, { bands }] of all.entries()) rows.add(number, bands);
    const restriction = maySurvive && all.some((other) => !maySurvive(other, Infinity)) ? maySurvive : undefined;
    const columns = this.rule.agreeOn?.length;
    const agreed = columns
      ? agreedValues(columns, Float64Array.from(all.flatMap((one) => one.agreed ?? [])))
      : undefined;
    const survivors = new Survivors(
      rows,
      near ?? BY_DIGEST,
      (number) => all[number].scored,
      threshold,
      agreed && inAgreement(agreed),
    );
    for (const number of earlier.keys()) survivors.add(number, number);
    for (const [i, record] of records.entries()) {
      const match = survivors.nearest(
        earlier.length + i,
        earlier.length + i,
        restriction && ((number) => restriction(all[number], record.order)),
      );
      const { score = 0, duplicate_of } = removals[i] ?? {};
      const isEarlier = match && all[match.record].order < (duplicate_of?.order ?? 0);
      if (match && (match.score > score || (match.score === score && isEarlier))) {
        const { order, id, digest } = all[match.record];
        removals[i] = {
          order: record.order,
          duplicate_of: { order, id },
          score: match.score,
          exact: digest === record.digest,
        };
      }
      if (!removals[i] && earlier.length === 0) survivors.add(i, i);
    }
  }

  #sharing(bands: number[], { from, to }: Orders, settled: object): AsyncIterable<ScoredRecord[]> {
    const filter = [{ terms: { bands } }, settled];
    return this.#analysed(pagesOf<StoredRecord>(this.store, { from, to, filter, pageSize: PAGE_SIZE }));
  }

  #analysed(pages: AsyncIterable<StoredRecord[]>): AsyncIterable<ScoredRecord[]> {
    return inBatches(
      pMapIterable(pages, (page) => this.#scoredRecords(page), { concurrency: 2 }),
      { ...AT_ONCE, weigh: ({ scored }) => weightOf(scored) },
    );
  }

  async #scoredRecords(stored: StoredRecord[]): Promise<ScoredRecord[]> {
    const { near } = this.measure;
    const found = new Map(stored.map(({ digest }) => [digest, this.#known.get(digest)]));
    const distinct = distinctBy(stored, ({ digest }) => digest).filter(({ digest }) => !found.get(digest));
    const unknown = distinct.map((one) => ({ digest: one.digest, parts: partsOf(one) }));
    const scored = near && (await mapParts(unknown, near.sets ?? near.sketch));
    for (const [i, { digest }] of unknown.entries()) {
      const analysed = scored?.[i] ?? [Float64Array.from(Buffer.from(digest, "base64"))];
      found.set(digest, analysed);
      if (near) this.#known.set(digest, analysed);
    }
    return stored.map(({ order, id, digest, agreed, bands = [] }) => ({
      order,
      id,
      digest,
      agreed,
      bands,
      scored: found.get(digest) as Float64Array[],
    }));
  }
}
