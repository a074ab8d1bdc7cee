import { type Cell, quote, quoteBoth } from "./cells.js";
import type { Diagnostics } from "./value-order.js";

const VERSION = /^(?:\p{L}+\.? )?(\d{1,4})\.(0|[1-9]\d?)$/u;
/** The last word of a column's name, where that rules out versions. */
const AMOUNT = /(?<![a-z])(?:price|cost|amount|total|fee|salary|rating|score)s?(?:[ _.-]\(?(?:usd|eur|gbp)\)?)?$/i;
const YEAR_LAST = /^(?:(?:[0-2]?\d|3[01])(?:[0-2]\d|3[01])|(?:0?[1-9]|1[0-2])\.)(?:19|20)\d\d$/;
const YEAR_FIRST = /^(?:19|20)\d\d(?:0\d|1[0-2])[0-3]\d$/;
const EPOCH = /^1\d{9}(?:\d{3}){0,3}(?=\.|$)/;

function asVersion({ text }: Cell): number {
  const [, major = text, minor = 0] = VERSION.exec(text) ?? [];
  return Number(major) * 100 + Number(minor);
}

/** Notices a column of valid numbers that may be versions, or dates whose order is not that of the numbers. */
export class NumberLookalikes {
  /** By major version, one such as 1.9 and one such as 1.10. Undefined once a value is no version. */
  #versions: Map<string, [short?: Cell, padded?: Cell]> | undefined;
  /** One value for each count of digits. Undefined once a value is no Unix timestamp. */
  #epochs: Map<number, Cell> | undefined = new Map();
  /** Whether all may be dates such as 31012020 or 3.2024. */
  #allYearLast = true;
  #yearLast: Cell | undefined;

  constructor(column: string) {
    if (!AMOUNT.test(column.replace(/(?<=[a-z])(?=[A-Z])/g, " "))) this.#versions = new Map();
  }

  observe(cell: Cell): void {
    if (this.#versions) this.#observeVersion(cell, this.#versions);
    if (this.#epochs) {
      const match = EPOCH.exec(cell.text);
      if (match) this.#epochs.set(match[0].length, cell);
      else this.#epochs = undefined;
    }
    this.#allYearLast &&= YEAR_LAST.test(cell.text);
    if (this.#allYearLast && !YEAR_FIRST.test(cell.text)) this.#yearLast ??= cell;
  }

  #observeVersion(cell: Cell, versions: Map<string, [Cell?, Cell?]>): void {
    const [, major, minor] = (!cell.isTyped && VERSION.exec(cell.text)) || [];
    if (major === undefined) {
      if (!/^\d{1,4}$/.test(cell.text)) this.#versions = undefined;
      return;
    }
    const pair = versions.get(major) ?? [];
    if (/^[1-9]$/.test(minor)) pair[0] = cell;
    else if (minor === "10" || (/^\d0$/.test(minor) && !pair[1])) pair[1] = cell;
    versions.set(major, pair);
  }

  report(diagnostics: Diagnostics): void {
    const pairs = [...(this.#versions?.values() ?? [])].filter(([short, padded]) => short && padded) as Cell[][];
    const tenth = pairs.find(([, padded]) => padded.text.endsWith(".10"));
    const fix = "Write versions as v1.10, and decimals with the same number of places.";
    if (tenth) {
      diagnostics.doubt(`The order of ${quoteBoth(tenth)} depends on whether they are versions. ${fix}`, [asVersion]);
    } else if (pairs.length > 0) {
      diagnostics.warn(`${quoteBoth(pairs[0])} are ordered as decimals, not as versions. ${fix}`);
    }
    if (this.#epochs && this.#epochs.size > 1) {
      const both = quoteBoth([...this.#epochs.values()]);
      diagnostics.warn(`${both} are ordered as numbers. If they are times since 1970, convert them to one unit.`);
    }
    if (this.#allYearLast && this.#yearLast) {
      diagnostics.warn(`${quote(this.#yearLast)} is ordered as a number. If it is a date, write it as 2024-03-31.`);
    }
  }
}
