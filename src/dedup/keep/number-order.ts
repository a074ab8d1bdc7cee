import { type Cell, quote, quoteBoth } from "./cells.js";
import { Conventions, readingIn } from "./conventions.js";
import { NumberLookalikes } from "./number-lookalikes.js";
import { DECIMAL_COMMA, DECIMAL_POINT, readNumber, splitDecimal, timesPowerOfTen } from "./numbers.js";
import type { Diagnostics, KeyOf, ValueOrder } from "./value-order.js";

const FIX = "Write the numbers without thousands separators and with a decimal point, as in 1200 or 1.2.";
const CURRENCY = /^\p{L}{0,3}\p{Sc}$/u;
/** So many values such as 1,234 are thousands: as decimals, some of them would have fewer than three places. */
const ENOUGH_GROUPED = 10;
const EXACT_DIGITS = 15;

export class NumberOrder implements ValueOrder {
  readonly noun = "a number";
  readonly #conventions = new Conventions<number>(2, orderOfMagnitude);
  readonly #lookalikes: NumberLookalikes;
  readonly #units = new Map<string, Cell>();
  /** Some of the values such as 1.200 and 1,200, by the convention in which they are thousands. */
  readonly #grouped = [new Set<string>(), new Set<string>()];
  #suggestsGrouping = false;
  #hasUngroupedThousands = false;
  #exceedsDoubles = false;
  #maxPlaces = 0;

  constructor(column: string) {
    this.#lookalikes = new NumberLookalikes(column);
  }

  observe(cell: Cell): boolean {
    const quantity = readNumber(cell);
    if (!quantity) return false;
    const { readings, unit } = quantity;
    const values = readings.map((reading) => (reading === undefined ? undefined : Number(reading)));
    this.#conventions.observe(cell, values);
    this.#lookalikes.observe(cell);
    const value = values[0] ?? values[1];
    if (value && Number.isFinite(value) && this.#units.size < 3 && !this.#units.has(unit)) this.#units.set(unit, cell);
    for (const reading of readings) {
      if (reading === undefined) continue;
      this.#exceedsDoubles ||= reading.length > EXACT_DIGITS;
      this.#maxPlaces = Math.max(this.#maxPlaces, splitDecimal(reading).places);
    }
    if (readings[0] && readings[1]) {
      const grouped = this.#grouped[readings[0].includes(".") ? DECIMAL_COMMA : DECIMAL_POINT];
      if (grouped.size < ENOUGH_GROUPED) grouped.add(cell.text);
      this.#suggestsGrouping ||= readings[0].endsWith("0");
    } else {
      this.#suggestsGrouping ||= Math.abs(value ?? 0) >= 100;
      this.#hasUngroupedThousands ||= /\d{4}/.test(cell.text);
    }
    return true;
  }

  finish(diagnostics: Diagnostics): KeyOf {
    // People leave out a currency sign, but 0.7 beside 50% or 950 beside 2k is on another scale.
    const isMoney = [...this.#units.keys()].some((unit) => CURRENCY.test(unit));
    const units = [...this.#units].filter(([unit]) => unit || !isMoney).map(([, cell]) => cell);
    if (units.length > 1) diagnostics.refuse(`${quoteBoth(units)} have different units. Convert them to one unit.`);
    const fitting = this.#conventions.fitting(diagnostics, FIX);
    const readers = fitting.map((convention) => this.#reader(convention));
    const conflict = this.#conventions.findConflict(readers);
    if (!conflict) {
      this.#lookalikes.report(diagnostics);
      return readers[0];
    }
    const doubt = `The order of ${quoteBoth(conflict)} depends on whether "." or "," is the decimal mark.`;
    const convention = this.#likelyConvention(isMoney);
    if (convention === undefined) {
      diagnostics.doubt(`${doubt} ${FIX}`, readers.slice(1));
      return readers[0];
    }
    const taken = conflict.map((cell) => `${quote(cell)} as ${readingIn(readNumber(cell)?.readings, convention)}`);
    diagnostics.warn(`${doubt} Reading ${taken.join(" and ")}. ${FIX}`);
    return this.#reader(convention);
  }

  #likelyConvention(isMoney: boolean): number | undefined {
    const [withComma, withPoint] = this.#grouped.map(({ size }) => size);
    if (withComma && withPoint) return undefined;
    const isGrouped = !this.#hasUngroupedThousands && (isMoney || withComma >= ENOUGH_GROUPED);
    if (isGrouped) return withComma ? DECIMAL_POINT : DECIMAL_COMMA;
    // 1.234 beside 2 is an ordinary decimal, but 1.200, or 950 beside it, hints at thousands. 5000 rules them out.
    return withPoint && (!this.#suggestsGrouping || this.#hasUngroupedThousands) ? DECIMAL_POINT : undefined;
  }

  #reader(convention: number): KeyOf {
    return (cell) => {
      const decimal = readingIn(readNumber(cell)?.readings, convention);
      if (decimal === undefined) return undefined;
      return this.#exceedsDoubles && !decimal.endsWith("Infinity")
        ? timesPowerOfTen(decimal, this.#maxPlaces)
        : Number(decimal);
    };
  }
}

/** With the sign of the value. Adding 400 makes the exponent of every double positive. */
function orderOfMagnitude(value: number): number {
  return value === 0 ? 0 : Math.sign(value) * (Math.floor(Math.log10(Math.abs(value))) + 400);
}
