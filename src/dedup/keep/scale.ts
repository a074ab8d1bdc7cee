import type { Cell } from "./cells.js";

export type Magnitude = number | bigint;

export interface Verdict {
  warn(message: string): void;
  refuse(message: string): never;
}

/** One way to understand a whole column: as numbers, as dates or as times. */
export interface Scale {
  /** Such as "a date". */
  readonly noun: string;
  /** Returns whether the cell can be read on this scale. */
  observe(cell: Cell): boolean;
  /** The function returns undefined for a cell that cannot be read. */
  finish(verdict: Verdict): (cell: Cell) => Magnitude | undefined;
}

export function quote({ written }: Cell): string {
  return JSON.stringify(written.length > 60 ? `${written.slice(0, 60)}…` : written);
}

export function quoteBoth([a, b]: Cell[]): string {
  return `${quote(a)} and ${quote(b)}`;
}
