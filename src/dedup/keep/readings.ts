import type { Cell } from "./cells.js";
import { type Magnitude, quoteBoth, type Verdict } from "./scale.js";

/** A value in each convention, undefined where that rules it out. A single entry holds for all conventions. */
export type Readings<T> = (T | undefined)[];

export function readingIn<T>(readings: Readings<T> | undefined, convention: number): T | undefined {
  return readings?.[readings.length === 1 ? 0 : convention];
}

interface Extreme<T> {
  cell: Cell;
  value: T;
}

/** More than 500 years of days. */
const MOST_GROUPS = 200_000;

/**
 * Tracks which conventions fit a whole column, and keeps enough values to tell whether they order it alike.
 * Values that share a narrow bucket in every convention move together, so the least and greatest stand for them all.
 */
export class Conventions<T extends Magnitude> {
  readonly #ruledOutBy: (Cell | undefined)[];
  readonly #bucketOf: (value: T) => number;
  readonly #groups = new Map<number | string, [least: Extreme<T>, greatest: Extreme<T>]>();
  #left: number;
  #contradiction: Cell[] | undefined;
  #varies = false;

  constructor(count: number, bucketOf: (value: T) => number) {
    this.#ruledOutBy = Array(count).fill(undefined);
    this.#left = count;
    this.#bucketOf = bucketOf;
  }

  /** Cells with different labels never stand for each other. */
  observe(cell: Cell, readings: Readings<T>, label = ""): void {
    if (readings.length > 1) this.#ruleOut(cell, readings);
    if (this.#groups.size >= MOST_GROUPS) return;
    const fitting =
      readings.length === 1 ? readings : readings.filter((_, convention) => !this.#ruledOutBy[convention]);
    if (fitting.length === 0) return;
    const isFixed = !label && fitting.every((reading) => reading === fitting[0]);
    const value = (isFixed ? fitting[0] : readings.find((reading) => reading !== undefined)) as T;
    const id = isFixed
      ? this.#bucketOf(value)
      : `${label} ${readings.map((reading) => (reading === undefined ? "" : this.#bucketOf(reading)))}`;
    const group = this.#groups.get(id);
    const extreme = { cell, value };
    if (!group) this.#groups.set(id, [extreme, extreme]);
    else if (value < group[0].value) group[0] = extreme;
    else if (value > group[1].value) group[1] = extreme;
  }

  #ruleOut(cell: Cell, readings: Readings<T>): void {
    this.#varies = true;
    for (let convention = 0; convention < readings.length; convention++) {
      if (readings[convention] !== undefined || this.#ruledOutBy[convention]) continue;
      this.#ruledOutBy[convention] = cell;
      if (--this.#left > 0) continue;
      const own = readings.findIndex((reading) => reading !== undefined);
      this.#contradiction = [this.#ruledOutBy[own] as Cell, cell];
    }
  }

  /** The conventions that fit every value. Refuses the column if none does. */
  fitting(verdict: Verdict, fix: string): number[] {
    if (this.#contradiction) {
      verdict.refuse(`${quoteBoth(this.#contradiction)} are spelled in ways that contradict each other. ${fix}`);
    }
    if (!this.#varies) return [0];
    if (this.#left > 1 && this.#groups.size >= MOST_GROUPS) {
      verdict.refuse(`The values can be read in several ways, and are too many to compare the orders. ${fix}`);
    }
    return this.#ruledOutBy.flatMap((cell, convention) => (cell ? [] : [convention]));
  }

  /** Two values that the readers do not all put in the same order. */
  dispute([first, ...others]: ((cell: Cell) => Magnitude | undefined)[]): Cell[] | undefined {
    if (others.length === 0) return undefined;
    const cells = [...new Set([...this.#groups.values()].flat())].map(({ cell }) => cell);
    for (const other of others) {
      const rows = cells.map((cell) => ({ cell, a: first(cell) ?? 0, b: other(cell) ?? 0 }));
      rows.sort((x, y) => compare(x.a, y.a));
      const at = rows.findIndex((row, i) => i > 0 && compare(rows[i - 1].a, row.a) !== compare(rows[i - 1].b, row.b));
      if (at > 0) return [rows[at - 1].cell, rows[at].cell];
    }
    return undefined;
  }
}

function compare(a: Magnitude, b: Magnitude): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
