import { InputError, UsageError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { NumberList, sortedBy } from "../../core/number-list.js";
import { option } from "../../core/options.js";
import { Spool } from "../../core/spool.js";
import { parseJson, toJson } from "../../formats/json/values.js";
import { asBuffer } from "../../formats/streams.js";
import { RULE } from "../options.js";
import type { RecordStore } from "../record-store.js";
import type { SourceBatch } from "../source.js";
import { ColumnOrder, type Rival, type SortKey } from "./column-order.js";
import { compareKeys } from "./value-order.js";

export function parseKeep(keep = RULE.keep.default as string): { rule: string; column?: string } {
  const match = /^(?:(first|last|longest)|(max|min):(.+))$/s.exec(keep);
  if (match) return { rule: match[1] ?? match[2], column: match[3] };
  throw new UsageError(`${option("keep")} must be first, last, longest, max:COLUMN or min:COLUMN, not "${keep}".`);
}

/** Numbers come before text and missing values last, in either direction. */
function comparing(sign: 1 | -1): (a: SortKey, b: SortKey) => number {
  const kind = (key: SortKey): number => (key === null ? 2 : typeof key === "string" ? 1 : 0);
  return (a, b) => kind(a) - kind(b) || sign * compareKeys(a, b);
}

/** Ties stay in the given order. */
export function sortByKeys(records: Uint32Array, keyOf: (record: number) => SortKey, sign: 1 | -1 = 1): Uint32Array {
  return sortedBy(records, keyOf, comparing(sign));
}

/**
 * The pairs of records, as they are sorted, that settle which records stay. Of equal texts only the first can stay, so
 * the order of the others means nothing. Unless only copies count, any two different texts of a group may be duplicates.
 */
function* decisivePairs(
  sorted: Uint32Array,
  records: RecordStore,
  comparesTexts: boolean,
): Iterable<[earlier: number, later: number]> {
  // With a reference, the records are not compared with each other.
  if (records.references > 0) return;
  const { originals } = records;
  const firstCopyOf = new Int32Array(records.count).fill(-1);
  const firstCopies = new NumberList(Uint32Array);
  for (const record of sorted) {
    const first = comparesTexts ? firstCopyOf[originals[record]] : -1;
    if (first >= 0) yield [first, record];
    else {
      firstCopyOf[originals[record]] = record;
      firstCopies.push(record);
    }
  }
  if (comparesTexts && records.rule.byValue) return;
  const groupOf = (record: number): string => records.split(record).group;
  const byGroup = sortByKeys(firstCopies.view(), groupOf);
  for (let i = 1; i < byGroup.length; i++)
    if (groupOf(byGroup[i - 1]) === groupOf(byGroup[i])) yield [byGroup[i - 1], byGroup[i]];
}

/** The order in which a job visits its records, and so which of several duplicates stays. */
export class KeepOrder {
  /** The column that it needs, if any. */
  readonly columns: string[];
  readonly #rule: string;
  readonly #order: ColumnOrder;
  /** Each record's values, which can be read only once the whole column has shown how they are spelled. */
  readonly #values = new Spool();
  /** False where texts are only shown, as beside ready vectors, so that equal ones need not be copies. */
  #comparesTexts = true;

  constructor(private readonly options: JobHooks & { keep?: string }) {
    const { rule, column } = parseKeep(options.keep);
    this.#rule = rule;
    this.#order = new ColumnOrder(option("keep", options.keep), column);
    this.columns = column === undefined ? [] : [column];
  }

  /** To be given every record but the references. */
  add({ column, values: compared }: SourceBatch): void {
    this.#comparesTexts &&= compared !== undefined;
    for (const cell of this.columns.flatMap((path) => column?.(path) ?? [])) {
      const values = [cell].flat(Infinity);
      for (const value of values) this.#order.observe(value);
      // Hex sorts as the bytes do. The list around it tells it from text.
      const stored = values.map((value) => (value instanceof Uint8Array ? [asBuffer(value).toString("hex")] : value));
      this.#values.add(toJson(stored));
    }
  }

  sort(inputOrder: Uint32Array, records: RecordStore): Uint32Array {
    const rule = this.#rule;
    if (rule === "first") return inputOrder;
    if (rule === "last") return inputOrder.reverse();
    if (rule === "longest") return sortByKeys(inputOrder, (record) => records.length(record), -1);
    const sign = rule === "min" ? 1 : -1;
    const rivals: Rival[] = [];
    const keyOfValue = this.#order.finish(this.options.onWarning, (rival) => rivals.push(rival));
    let hasValue = inputOrder.length === 0;
    const sortBy = (keyOf: Rival["keyOf"]): Uint32Array => {
      // A record with a list of values gets the key that comes first.
      const keyOfRecord = (record: number): SortKey => {
        const values = parseJson(this.#values.bytes(record - records.references)) as unknown[];
        const keys = values.map((value): SortKey => (Array.isArray(value) ? value[0] || null : keyOf(value)));
        const [key = null] = keys.sort(comparing(sign));
        hasValue ||= key !== null;
        return key;
      };
      return sortByKeys(inputOrder, keyOfRecord, sign);
    };
    const sorted = sortBy(keyOfValue);
    if (!hasValue) throw new InputError(`No record has a value for ${this.#order.name}. Check the name.`);
    for (const { keyOf, error } of rivals) {
      const ranks = new Uint32Array(records.count);
      for (const [rank, record] of sortBy(keyOf).entries()) ranks[record] = rank;
      for (const [earlier, later] of decisivePairs(sorted, records, this.#comparesTexts))
        if (ranks[earlier] > ranks[later]) throw error;
    }
    return sorted;
  }

  close(): void {
    this.#values.close();
  }
}
