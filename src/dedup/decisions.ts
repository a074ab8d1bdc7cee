import { numbersWhere, sortedBy } from "../core/number-list.js";
import type { Batch, Edit } from "../records/types.js";
import { hasText, joinTexts, type Texts } from "../text/texts.js";
import { NO_TEXT, type RecordStore } from "./record-store.js";

export const KEPT = -1;

/** A record as the outputs show it. Few ids and texts are ever needed, so they are fetched on demand. */
export interface ShownRecord {
  /** Tells it from the job's other records, which its id need not. */
  key: number;
  id(): string;
  text(): string;
}

/** What becomes of one record. */
export interface Decision extends ShownRecord {
  hasText: boolean;
  /** How many records its group has, the survivor included, where that is known. */
  groupSize?(): number;
  /** Set for a duplicate. A method that cannot measure has no survivor and no score. */
  removal?: { survivor: ShownRecord | null; score: number | null; isExact: boolean };
}

/** A batch of the input with a decision for each record: all that the outputs need of any method. */
export interface DecidedBatch {
  batch: Batch;
  decisions: Decision[];
  /** For a method that cuts text: the new texts, and the lines for `removed`. */
  cuts?: { replace: Edit["replace"]; lines: Record<string, unknown>[] };
}

export function decisionOn(key: number, id: string, texts: Texts, removal?: Decision["removal"]): Decision {
  return { key, id: () => id, text: () => joinTexts(texts), hasText: hasText(texts), removal };
}

export function viewOf(records: RecordStore, key: number): ShownRecord {
  return { key, id: () => records.id(key), text: () => joinTexts(records.texts(key)) };
}

/** The decisions about all records of a job, by record number. */
export class Decisions {
  #duplicates?: Int32Array;

  constructor(
    readonly records: RecordStore,
    /** Undefined for a method that has none. */
    readonly threshold?: number,
    /** KEPT, or the survivor. */
    readonly duplicateOf: Int32Array = new Int32Array(records.count).fill(KEPT),
    readonly scores: Float64Array = new Float64Array(records.count),
  ) {}

  /** In input order. */
  removed(): Uint32Array {
    return numbersWhere(0, this.records.count, (record) => this.duplicateOf[record] !== KEPT);
  }

  /** The removals with the lowest scores. */
  leastSimilar(count: number): Uint32Array {
    const scoreOf = (record: number): number => this.scores[record];
    return sortedBy(this.removed(), scoreOf, (a, b) => a - b).subarray(0, count);
  }

  count(test: (duplicate: number) => boolean): number {
    return this.removed().reduce((sum, record) => sum + Number(test(record)), 0);
  }

  /** How many duplicates are copies of their survivor. */
  countExact(): number {
    return this.count((record) => this.isExact(record));
  }

  isExact(record: number): boolean {
    const { originals } = this.records;
    return originals[record] === originals[this.duplicateOf[record]];
  }

  at(record: number): Decision {
    const { records } = this;
    const key = this.duplicateOf[record];
    const removal =
      key === KEPT
        ? undefined
        : { survivor: viewOf(records, key), score: this.scores[record], isExact: this.isExact(record) };
    const groupSize = (): number => this.#duplicatesOf(key === KEPT ? record : key) + 1;
    const { id, text } = viewOf(records, record);
    return { key: record, id, text, hasText: records.originals[record] !== NO_TEXT, removal, groupSize };
  }

  #duplicatesOf(survivor: number): number {
    if (!this.#duplicates) {
      this.#duplicates = new Int32Array(this.records.count);
      for (const record of this.removed()) this.#duplicates[this.duplicateOf[record]]++;
    }
    return this.#duplicates[survivor];
  }

  /** For a batch that is read again, whose first record has this number. */
  on(batch: Batch, first: number): DecidedBatch {
    return { batch, decisions: Array.from({ length: batch.length }, (_, row) => this.at(first + row)) };
  }

  async *onAll(batches: AsyncIterable<Batch>): AsyncIterable<DecidedBatch> {
    let first = this.records.references;
    for await (const batch of batches) {
      yield this.on(batch, first);
      first += batch.length;
    }
  }
}

/** Applies the rule to all records of a job. It can be called again with another threshold. */
export type Decide = (threshold?: number) => Promise<Decisions>;
