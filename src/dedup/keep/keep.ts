import { InputError, UsageError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { sortedBy } from "../../core/number-list.js";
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

/** The order in which a job visits its records, and so which of several duplicates stays. */
export class KeepOrder {
  /** The column that it needs, if any. */
  readonly columns: string[];
  readonly #rule: string;
  readonly #order: ColumnOrder;
  /** Each record's values, which can be read only once the whole column has shown how they are spelled. */
  readonly #values = new Spool();
  /** The rank of each record in every other reading of the column. */
  readonly #rivals: { ranks: Uint32Array; error: Error }[] = [];

  constructor(private readonly options: JobHooks & { keep?: string }) {
    const { rule, column } = parseKeep(options.keep);
    this.#rule = rule;
    this.#order = new ColumnOrder(option("keep", options.keep), column);
    this.columns = column === undefined ? [] : [column];
  }

  /** To be given every record but the references. */
  add({ column }: SourceBatch): void {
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
      this.#rivals.push({ ranks, error });
    }
    return sorted;
  }

  /** Stops the job if another reading would put a duplicate before its survivor. Where none does, all keep the same records. */
  confirm(survivor: number, duplicate: number): void {
    for (const { ranks, error } of this.#rivals) if (ranks[survivor] > ranks[duplicate]) throw error;
  }

  close(): void {
    this.#values.close();
  }
}
