import { InputError } from "../../core/errors.js";
import { type Cell, quote, toCell } from "./cells.js";
import { DateOrder } from "./date-order.js";
import { DurationOrder } from "./duration-order.js";
import { NumberOrder } from "./number-order.js";
import { DECIMAL } from "./numbers.js";
import { TextOrder } from "./text-order.js";
import type { Diagnostics, KeyOf, ValueOrder } from "./value-order.js";

/** Keys of one column compare with < and >. Null stands for no value, which comes last. */
export type SortKey = number | bigint | string | null;

/** Another reading of a column, and the error for the case that the choice matters. */
export interface Rival {
  keyOf(value: unknown): SortKey;
  error: InputError;
}

/** Beyond this share, values with digits that cannot be read are a second spelling, not typing errors. */
const MAX_MALFORMED_SHARE = 0.05;
/** So few different words are placeholders, such as "pending", however often they occur. */
const MAX_PLACEHOLDERS = 2;
const ISO_DAY = /^\d{4}-\d\d-\d\d/;

function ofValues(keyOf: KeyOf<SortKey>): (value: unknown) => SortKey {
  return (value) => {
    const cell = toCell(value);
    return (cell && keyOf(cell)) ?? null;
  };
}

/** A type that the column may have, and how many of its cells can be read as that. */
class TypeGuess<Order extends ValueOrder> {
  count = 0;
  example?: Cell;
  /** The first cell that has digits and still cannot be read. */
  malformed?: Cell;

  constructor(readonly order: Order) {}

  /** Returns whether the cell can be read. `isOtherType` saves the attempt where it certainly cannot. */
  observe(cell: Cell, isOtherType = false): boolean {
    const isRead = !isOtherType && this.order.observe(cell);
    if (isRead) {
      this.count++;
      this.example ??= cell;
    } else if (!this.malformed && /\d/.test(cell.text)) this.malformed = cell;
    return isRead;
  }
}

/** Orders a column by value, judging from all its values how they are spelled. */
export class ColumnOrder {
  readonly #numbers: TypeGuess<NumberOrder>;
  readonly #dates = new TypeGuess(new DateOrder());
  readonly #durations = new TypeGuess(new DurationOrder());
  readonly #text = new TextOrder();
  readonly #someWords = new Map<string, Cell>();
  #count = 0;
  /** The cells that have neither a digit nor a value of any type. */
  #words = 0;

  /** `name` stands for the column in messages. */
  constructor(
    readonly name: string,
    column = "",
  ) {
    this.#numbers = new TypeGuess(new NumberOrder(column));
  }

  observe(value: unknown): void {
    const cell = toCell(value);
    if (!cell) return;
    this.#count++;
    const isDate = this.#dates.observe(cell);
    const isNumber = this.#numbers.observe(cell, isDate && ISO_DAY.test(cell.text));
    const isDuration = this.#durations.observe(cell, isDate || DECIMAL.test(cell.text));
    const isValue = isDate || isNumber || isDuration;
    this.#text.observe(cell, isValue);
    if (isValue || /\d/.test(cell.text)) return;
    this.#words++;
    if (this.#someWords.size <= MAX_PLACEHOLDERS) this.#someWords.set(cell.text, cell);
  }

  /**
   * Returns the key of each observed value. Throws an InputError if the order stays ambiguous, unless `onRival` takes
   * the other readings and judges them.
   */
  finish(onWarning?: (message: string) => void, onRival?: (rival: Rival) => void): (value: unknown) => SortKey {
    const errorOf = (message: string): InputError => new InputError(`${this.name}: ${message}`);
    const keyOf = this.#chooseOrder({
      warn: (message) => onWarning?.(`${this.name}: ${message}`),
      refuse: (message) => {
        throw errorOf(message);
      },
      doubt: (message, rivals) => {
        const error = errorOf(message);
        if (!onRival) throw error;
        // A value that is no number or date at all comes last in every reading.
        for (const rival of rivals)
          onRival({ error, keyOf: ofValues((cell) => (keyOf(cell) === undefined ? undefined : rival(cell))) });
      },
    });
    return ofValues(keyOf);
  }

  /** By the type that reads the most cells, unless the column is mostly text or holds versions. */
  #chooseOrder(diagnostics: Diagnostics): KeyOf<SortKey> {
    const guesses = [...(this.#dates.order.hasDates ? [this.#dates] : []), this.#durations, this.#numbers];
    const { order, count, example, malformed } = guesses.reduce((a, b) => (b.count > a.count ? b : a));
    const unread = this.#count - count;
    const unreadWithDigits = unread - this.#words;
    const textCount = this.#someWords.size > MAX_PLACEHOLDERS ? unread : unreadWithDigits;
    const isMixed = unreadWithDigits > this.#count * MAX_MALFORMED_SHARE;
    if (!example || textCount > count || (isMixed && this.#text.holdsVersions)) return this.#text.finish(diagnostics);
    if (malformed && isMixed) {
      const problem = `${quote(example)} is ${order.noun}, but ${quote(malformed)} cannot be read as one`;
      diagnostics.refuse(`${problem}. Spell the values alike, or leave such values empty.`);
    }
    const keyOf = order.finish(diagnostics);
    if (unread > 0) {
      const values = `${unread} of ${this.#count} values, such as ${quote(malformed ?? [...this.#someWords.values()][0])}`;
      diagnostics.warn(`${values}, cannot be read as ${order.noun} and come last.`);
    }
    return keyOf;
  }
}
