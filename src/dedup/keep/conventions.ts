import { type Cell, quoteBoth } from "./cells.js";
import { compareKeys, type Diagnostics, type KeyOf, type NumericKey } from "./value-order.js";

/**
 * What a cell means in each convention of spelling, or undefined where it breaks one. With a decimal point and with a
 * decimal comma, 1.200 reads as [1.2, 1200] and 1.5 as [1.5, undefined]. A single entry holds for all conventions.
 */
export type Readings<T> = (T | undefined)[];

export function readingIn<T>(readings: Readings<T> | undefined, convention: number): T | undefined {
  return readings?.[readings.length === 1 ? 0 : convention];
}

/** More than 500 years of days. */
const MAX_BUCKETS = 200_000;

/**
 * Tracks which conventions fit a whole column, and keeps enough cells to tell whether they all give the same order.
 * Cells that share a bucket, such as a day, in every convention move together, so only the least and greatest are kept.
 */
export class Conventions<T extends NumericKey> {
  /** For each convention, the first cell that breaks it. */
  readonly #ruledOutBy: (Cell | undefined)[];
  readonly #buckets = new Map<number | string, Record<"least" | "greatest", { cell: Cell; value: T }>>();
  #contradiction: Cell[] | undefined;
  #varies = false;

  constructor(
    count: number,
    private readonly bucketOf: (value: T) => number,
  ) {
    this.#ruledOutBy = Array(count).fill(undefined);
  }

  /** Cells with different labels never share a bucket. */
  observe(cell: Cell, readings: Readings<T>, label = ""): void {
    if (readings.length > 1) this.#ruleOut(cell, readings);
    if (this.#buckets.size >= MAX_BUCKETS) return;
    const fitting =
      readings.length === 1 ? readings : readings.filter((_, convention) => !this.#ruledOutBy[convention]);
    if (fitting.length === 0) return;
    const isFixed = !label && fitting.every((reading) => reading === fitting[0]);
    const value = (isFixed ? fitting[0] : readings.find((reading) => reading !== undefined)) as T;
    const id = isFixed
      ? this.bucketOf(value)
      : `${label} ${readings.map((reading) => (reading === undefined ? "" : this.bucketOf(reading)))}`;
    const bucket = this.#buckets.get(id);
    const entry = { cell, value };
    if (!bucket) this.#buckets.set(id, { least: entry, greatest: entry });
    else if (value < bucket.least.value) bucket.least = entry;
    else if (value > bucket.greatest.value) bucket.greatest = entry;
  }

  #ruleOut(cell: Cell, readings: Readings<T>): void {
    this.#varies = true;
    for (let convention = 0; convention < readings.length; convention++) {
      if (readings[convention] !== undefined || this.#ruledOutBy[convention]) continue;
      this.#ruledOutBy[convention] = cell;
      if (this.#ruledOutBy.includes(undefined)) continue;
      const own = readings.findIndex((reading) => reading !== undefined);
      this.#contradiction = [this.#ruledOutBy[own] as Cell, cell];
    }
  }

  /** The conventions that fit every value. Refuses the column if none does. */
  fitting(diagnostics: Diagnostics, fix: string): number[] {
    if (this.#contradiction) {
      diagnostics.refuse(`${quoteBoth(this.#contradiction)} are spelled in ways that contradict each other. ${fix}`);
    }
    if (!this.#varies) return [0];
    const fitting = this.#ruledOutBy.flatMap((cell, convention) => (cell ? [] : [convention]));
    if (fitting.length === 1 || this.#buckets.size < MAX_BUCKETS) return fitting;
    diagnostics.refuse(`The values can be read in several ways, and are too many to compare the orders. ${fix}`);
  }

  /** Two cells that the readers do not all put in the same order. */
  findConflict([first, ...others]: KeyOf[]): Cell[] | undefined {
    if (others.length === 0) return undefined;
    const kept = new Set([...this.#buckets.values()].flatMap(({ least, greatest }) => [least, greatest]));
    for (const other of others) {
      const rows = [...kept].map(({ cell }) => ({ cell, a: first(cell) ?? 0, b: other(cell) ?? 0 }));
      rows.sort((x, y) => compareKeys(x.a, y.a));
      const at = rows.findIndex(
        ({ a, b }, i) => i > 0 && compareKeys(rows[i - 1].a, a) !== compareKeys(rows[i - 1].b, b),
      );
      if (at > 0) return [rows[at - 1].cell, rows[at].cell];
    }
  }
}
