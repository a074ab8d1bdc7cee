import { InputError, UsageError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { sortedBy } from "../../core/number-list.js";
import { option } from "../../core/options.js";
import { Spool } from "../../core/spool.js";
import { parseJson, toJson } from "../../formats/json/values.js";
import { RULE } from "../options.js";
import type { RecordStore } from "../record-store.js";
import type { SourceBatch } from "../source.js";
import { ColumnOrder, type SortKey } from "./column-order.js";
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

  constructor(private readonly options: JobHooks & { keep?: string }) {
    const { rule, column } = parseKeep(options.keep);
    this.#rule = rule;
    this.#order = new ColumnOrder(option("keep", options.keep));
    this.columns = column === undefined ? [] : [column];
  }

  /** To be given every record but the references. */
  add({ column }: SourceBatch): void {
    for (const cell of this.columns.flatMap((path) => column?.(path) ?? [])) {
      const values = [cell].flat(Infinity);
      for (const value of values) this.#order.observe(value);
      this.#values.add(toJson(values));
    }
  }

  sort(inputOrder: Uint32Array, records: RecordStore): Uint32Array {
    const rule = this.#rule;
    if (rule === "first") return inputOrder;
    if (rule === "last") return inputOrder.reverse();
    if (rule === "longest") return sortByKeys(inputOrder, (record) => records.length(record), -1);
    const sign = rule === "min" ? 1 : -1;
    const keyOfValue = this.#order.finish(this.options.onWarning);
    let hasValue = inputOrder.length === 0;
    // A record with a list of values gets the key that comes first.
    const keyOf = (record: number): SortKey => {
      const values = parseJson(this.#values.bytes(record - records.references)) as unknown[];
      const [key = null] = values.map(keyOfValue).sort(comparing(sign));
      hasValue ||= key !== null;
      return key;
    };
    const sorted = sortByKeys(inputOrder, keyOf, sign);
    if (hasValue) return sorted;
    throw new InputError(`No record has a value for ${this.#order.name}. Check the name.`);
  }

  close(): void {
    this.#values.close();
  }
}
