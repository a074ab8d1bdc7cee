/** Decides about a few records at a time against a state, and keeps or forgets them there. */

import { hash } from "node:crypto";
import pMap from "p-map";
import { bulkOrFail, type Operation } from "../../cluster/bulk.js";
import { type Address, getDocuments } from "../../cluster/documents.js";
import { refresh } from "../../cluster/indices.js";
import { groupedBy, slices } from "../../core/batches.js";
import type { Measure } from "../measure.js";
import type { PartOptions } from "../parts.js";
import { Decider, type MaySurvive } from "../state/decide.js";
import { type Head, readHead, settledOrders } from "../state/head.js";
import { withLease } from "../state/leases.js";
import { creationOf } from "../state/load.js";
import {
  addressOf,
  deleting,
  END_OF_ORDERS,
  pagesOf,
  type Store,
  type StoredRecord,
  type Tombstone,
  writing,
} from "../state/store.js";

/** The mapping leaves longer ids out of the index. */
const LONGEST_ID = 2000;
const PAGE_SIZE = 5000;
const WRITTEN_AT_ONCE = 500;

/** The survivor and the score of a duplicate. */
export type Removal = Pick<Tombstone, "duplicate_of" | "score"> | undefined;

type Known = Pick<StoredRecord, "order" | "id" | "digest" | "agreed">;

/** Another value to agree on is an edit, as another text is. */
const versionOf = ({ digest, agreed = [] }: Known): string => digest + agreed.join();

/** A record with a new text for its id replaces the earlier texts, which then match neither it nor the records after it. */
function latestTexts(records: StoredRecord[]): MaySurvive {
  const byId = groupedBy(records, ({ id }) => id);
  return (other, order) =>
    !byId
      .get(other.id)
      ?.some((next) => versionOf(next) !== versionOf(other) && next.order > other.order && next.order <= order);
}

/** A record that the state has already is its own survivor, and so no duplicate. */
function withoutSelves(removals: Removal[], records: StoredRecord[]): Removal[] {
  return removals.map((removal, i) => (removal?.duplicate_of.id === records[i].id ? undefined : removal));
}

export class StateClient {
  readonly #decider: Decider;

  /** `seconds` is how long to wait for a lease. */
  constructor(
    private readonly store: Store,
    measure: Measure,
    rule: PartOptions,
    private readonly seconds: number,
  ) {
    this.#decider = new Decider(store, measure, rule);
  }

  /** Takes the records as a promise, so that the head is read while they are analysed. */
  async check(analysing: Promise<StoredRecord[]>): Promise<Removal[]> {
    const [head, given] = await Promise.all([readHead(this.store), analysing]);
    const records = given.map((record, i) => ({ ...record, order: END_OF_ORDERS - given.length + i }));
    const { removals } = await this.#match(records, head);
    // After a drop, the search may have met another index of the same name.
    await readHead(this.store);
    return withoutSelves(removals, records);
  }

  add(given: StoredRecord[]): Promise<Removal[]> {
    const { store, seconds } = this;
    const ids = given.map(({ id }) => id).filter((id) => this.#isIndexed(id));
    return withLease(store, { records: given.length, seconds }, async (head, first) => {
      const records = given.map((record, i) => ({ ...record, order: first + i }));
      const [{ removals, answers }, stored] = await Promise.all([this.#match(records, head), this.#find(ids)]);
      const maySurvive = latestTexts(records);
      const kept = records.filter((record, i) => !removals[i] && maySurvive(record, Infinity));
      const replaced = stored.filter((record) => !maySurvive(record, Infinity));
      await this.#write(
        [
          ...kept.map((record) => creationOf(store, record)),
          ...replaced.map((record) => deleting(addressOf(store, record.order))),
        ],
        answers,
      );
      return withoutSelves(removals, records);
    });
  }

  /** For records that come without text, which is an edit too. Most never had one, and need no lease. */
  async empty(ids: string[]): Promise<void> {
    const found = await this.#find(ids.filter((id) => this.#isIndexed(id)));
    if (found.length > 0) await this.forget(found.map(({ id }) => id));
  }

  /** Returns how many of the ids some record had. */
  forget(ids: string[]): Promise<number> {
    return withLease(this.store, { records: 0, seconds: this.seconds }, async () => {
      const found = await this.#find(ids);
      await this.#write(found.map(({ order }) => deleting(addressOf(this.store, order))));
      return new Set(found.map(({ id }) => id)).size;
    });
  }

  /**
   * A duplicate that was answered before keeps that answer while its survivor stays, although a more similar record may
   * have come since. `answers` stores the new ones.
   */
  async #match(records: StoredRecord[], head: Head): Promise<{ removals: Removal[]; answers: Operation[] }> {
    const { store } = this;
    const maySurvive = latestTexts(records);
    const removals: Removal[] = await this.#decider.match(records, settledOrders(head), maySurvive);
    const duplicates = withoutSelves(removals, records).flatMap((removal, i) => (removal ? i : []));
    const addresses = duplicates.map((i) => this.#answerTo(records[i]));
    const earlier = await getDocuments<{ survivor: number; similarity: number }>(store.cluster, addresses);
    const isUnsettled = (order: number): boolean => order >= (head.turn?.from ?? 0) && order < (head.turn?.to ?? 0);
    const differing = duplicates.flatMap((i, at) => {
      const answer = earlier[at]?._source;
      return answer && answer.survivor !== removals[i]?.duplicate_of.order && !isUnsettled(answer.survivor)
        ? { i, ...answer }
        : [];
    });
    const survivors = await getDocuments<Known>(
      store.cluster,
      differing.map(({ survivor }) => addressOf(store, survivor)),
    );
    for (const [at, { i, similarity }] of differing.entries()) {
      const survivor = survivors[at]?._source;
      if (survivor?.digest && maySurvive(survivor, records[i].order))
        removals[i] = { duplicate_of: survivor, score: similarity };
    }
    const answers = duplicates.flatMap((i, at): Operation[] => {
      const answer = { survivor: removals[i]?.duplicate_of.order, similarity: removals[i]?.score };
      if (answer.survivor === earlier[at]?._source.survivor) return [];
      return [writing(addresses[at], answer)];
    });
    return { removals, answers };
  }

  #answerTo(record: StoredRecord): Address {
    return {
      _index: this.store.index,
      _id: `answer-${hash("sha256", versionOf(record) + record.id, "base64url").slice(0, 24)}`,
    };
  }

  #isIndexed(id: string): boolean {
    return this.store.format > 1 && id.length <= LONGEST_ID;
  }

  /** Where the index cannot be asked for an id, all records are looked through. */
  async #find(ids: string[]): Promise<Known[]> {
    const wanted = new Set(ids);
    const filters = ids.every((id) => this.#isIndexed(id))
      ? Array.from(slices([...wanted], PAGE_SIZE), (id) => ({ terms: { id } }))
      : [{ exists: { field: "bands" } }];
    const found: Known[] = [];
    for (const filter of filters) {
      const pages = { filter: [filter], pageSize: PAGE_SIZE, fetch: { _source: ["order", "id", "digest", "agreed"] } };
      for await (const page of pagesOf<Known>(this.store, pages))
        found.push(...page.filter(({ id }) => wanted.has(id)));
    }
    return found;
  }

  /** Answers are fetched by their ids, and need no refresh. */
  async #write(records: Operation[], answers: Operation[] = []): Promise<void> {
    const { cluster, index } = this.store;
    const { concurrency } = cluster.limits;
    // Another state may have taken the name during the search.
    await readHead(this.store);
    await pMap(slices([...records, ...answers], WRITTEN_AT_ONCE), (some) => bulkOrFail(cluster, some), { concurrency });
    if (records.length > 0) await refresh(cluster, index);
  }
}
