import type { Cell } from "./cells.js";
import { NumberLookalikes } from "./number-lookalikes.js";
import { DECIMAL_COMMA, DECIMAL_POINT, partsOf, readNumber, shifted } from "./numbers.js";
import { Conventions, readingIn } from "./readings.js";
import { type Magnitude, quote, quoteBoth, type Scale, type Verdict } from "./scale.js";

const FIX = "Write the numbers without thousands separators and with a decimal point, as in 1200 or 1.2.";
const CURRENCY = /^\p{L}{0,3}\p{Sc}$/u;
/** Among this many decimals that stand beside whole numbers, some would have fewer than three places. */
const ENOUGH_GROUPED = 10;
const EXACT_DIGITS = 15;

export class NumberScale implements Scale {
  readonly noun = "a number";
  readonly #conventions = new Conventions<number>(2, signedDecade);
  readonly #lookalikes = new NumberLookalikes();
  readonly #units = new Map<string, Cell>();
  /** Some of the values such as 1.200 and 1,200, by the convention in which they are thousands. */
  readonly #grouped = [new Set<string>(), new Set<string>()];
  #suggestsGrouping = false;
  #hasUngroupedThousands = false;
  #exceedsDoubles = false;
  #places = 0;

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
      this.#places = Math.max(this.#places, partsOf(reading).places);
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

  finish(verdict: Verdict): (cell: Cell) => Magnitude | undefined {
    // People leave out a currency sign, but 0.7 beside 50% or 950 beside 2k is on another scale.
    const isMoney = [...this.#units.keys()].some((unit) => CURRENCY.test(unit));
    const units = [...this.#units].filter(([unit]) => unit || !isMoney).map(([, cell]) => cell);
    if (units.length > 1) verdict.refuse(`${quoteBoth(units)} have different units. Convert them to one unit.`);
    const fitting = this.#conventions.fitting(verdict, FIX);
    const dispute = this.#conventions.dispute(fitting.map((convention) => this.#reader(convention)));
    if (!dispute) {
      this.#lookalikes.report(verdict);
      return this.#reader(fitting[0]);
    }
    const doubt = `The order of ${quoteBoth(dispute)} depends on whether "." or "," is the decimal mark.`;
    const convention = this.#likelyConvention(isMoney) ?? verdict.refuse(`${doubt} ${FIX}`);
    const reader = this.#reader(convention);
    const taken = dispute.map((cell) => `${quote(cell)} as ${readingIn(readNumber(cell)?.readings, convention)}`);
    verdict.warn(`${doubt} Reading ${taken.join(" and ")}. ${FIX}`);
    return reader;
  }

  #likelyConvention(isMoney: boolean): number | undefined {
    const [withComma, withPoint] = this.#grouped.map(({ size }) => size);
    if (withComma && withPoint) return undefined;
    const isGrouped = !this.#hasUngroupedThousands && (isMoney || withComma >= ENOUGH_GROUPED);
    if (isGrouped) return withComma ? DECIMAL_POINT : DECIMAL_COMMA;
    // 1.234 beside 2 is an ordinary decimal, but 1.200, or 950 beside it, hints at thousands. 5000 rules them out.
    return withPoint && (!this.#suggestsGrouping || this.#hasUngroupedThousands) ? DECIMAL_POINT : undefined;
  }

  #reader(convention: number): (cell: Cell) => Magnitude | undefined {
    return (cell) => {
      const decimal = readingIn(readNumber(cell)?.readings, convention);
      if (decimal === undefined) return undefined;
      return this.#exceedsDoubles && !decimal.endsWith("Infinity") ? shifted(decimal, this.#places) : Number(decimal);
    };
  }
}

function signedDecade(value: number): number {
  return value === 0 ? 0 : Math.sign(value) * (Math.floor(Math.log10(Math.abs(value))) + 400);
}
