import type { Cell } from "./cells.js";

export type NumericKey = number | bigint;

/** Gives undefined for a cell that it cannot read. */
export type KeyOf<Key = NumericKey> = (cell: Cell) => Key | undefined;

/** Tells the user of a doubt about a column's order. `refuse` stops the job. */
export interface Diagnostics {
  warn(message: string): void;
  refuse(message: string): never;
  /** Other readings are as likely and give another order. It stops the job if that could change which records stay. */
  doubt(message: string, rivals: KeyOf[]): void;
}

/** Orders a column as one type of value: numbers, dates or times. It sees every cell before it gives any key. */
export interface ValueOrder {
  /** Such as "a date". */
  readonly noun: string;
  /** Returns whether the cell can be read as that type. */
  observe(cell: Cell): boolean;
  finish(diagnostics: Diagnostics): KeyOf;
}

export const compareKeys = <Key>(a: Key, b: Key): number => (a < b ? -1 : a > b ? 1 : 0);
