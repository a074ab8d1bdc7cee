import { InputError } from "../../core/errors.js";
import { type Cell, toCell } from "./cells.js";
import { DateScale } from "./date-scale.js";
import { DurationScale } from "./duration-scale.js";
import { NumberScale } from "./number-scale.js";
import { quote, type Scale, type Verdict } from "./scale.js";
import { TextOrder } from "./text-order.js";

/** Keys of one column compare with < and >. Null stands for no value, which comes last. */
export type SortKey = number | bigint | string | null;

/** How much of the column a scale can read. */
interface Coverage {
  scale: Scale;
  count: number;
  example?: Cell;
  /** The first value that has digits and still cannot be read. */
  misfit?: Cell;
}

/** Beyond this share, values with digits that cannot be read are a second spelling, not typing errors. */
const MOST_MISFITS = 0.05;
/** So few different words are placeholders, such as "pending", however often they occur. */
const MOST_PLACEHOLDERS = 2;
const PLAIN_NUMBER = /^-?\d+(?:\.\d+)?$/;
const ISO_DAY = /^\d{4}-\d\d-\d\d/;

/** Orders a column by value, judging from all its values how they are spelled. */
export class ColumnOrder {
  readonly #describe: string;
  readonly #dateScale = new DateScale();
  readonly #numbers: Coverage = { scale: new NumberScale(), count: 0 };
  readonly #dates: Coverage = { scale: this.#dateScale, count: 0 };
  readonly #durations: Coverage = { scale: new DurationScale(), count: 0 };
  readonly #text = new TextOrder();
  readonly #someWords = new Map<string, Cell>();
  #count = 0;
  #words = 0;

  /** `describe` names the column in messages. */
  constructor(describe: string) {
    this.#describe = describe;
  }

  observe(value: unknown): void {
    const cell = toCell(value);
    if (!cell) return;
    this.#count++;
    const isDate = cover(this.#dates, cell);
    const isNumber = cover(this.#numbers, cell, isDate && ISO_DAY.test(cell.text));
    const isDuration = cover(this.#durations, cell, isDate || PLAIN_NUMBER.test(cell.text));
    const isValue = isDate || isNumber || isDuration;
    this.#text.observe(cell, isValue);
    if (isValue || /\d/.test(cell.text)) return;
    this.#words++;
    if (this.#someWords.size <= MOST_PLACEHOLDERS) this.#someWords.set(cell.text, cell);
  }

  /** Returns the key of each observed value. Throws an InputError if the order stays ambiguous. */
  finish(onWarning?: (message: string) => void): (value: unknown) => SortKey {
    const keyOf = this.#judge({
      warn: (message) => onWarning?.(`${this.#describe}: ${message}`),
      refuse: (message) => {
        throw new InputError(`${this.#describe}: ${message}`);
      },
    });
    return (value) => {
      const cell = toCell(value);
      return (cell && keyOf(cell)) ?? null;
    };
  }

  #judge(verdict: Verdict): (cell: Cell) => SortKey | undefined {
    const candidates = [...(this.#dateScale.hasDates ? [this.#dates] : []), this.#durations, this.#numbers];
    const { scale, count, example, misfit } = candidates.reduce((a, b) => (b.count > a.count ? b : a));
    const unread = this.#count - count;
    const misfits = unread - this.#words;
    const strays = this.#someWords.size > MOST_PLACEHOLDERS ? unread : misfits;
    const hasMisfits = misfits > this.#count * MOST_MISFITS;
    if (!example || strays > count || (hasMisfits && this.#text.holdsVersions)) return this.#text.finish(verdict);
    if (misfit && hasMisfits) {
      verdict.refuse(
        `${quote(example)} is ${scale.noun}, but ${quote(misfit)} cannot be read as one. Spell the values alike, or leave such values empty.`,
      );
    }
    const keyOf = scale.finish(verdict);
    if (unread > 0) {
      const stray = quote(misfit ?? [...this.#someWords.values()][0]);
      verdict.warn(
        `${unread} of ${this.#count} values, such as ${stray}, cannot be read as ${scale.noun} and come last.`,
      );
    }
    return keyOf;
  }
}

/** `isOtherKind` spares the scale a value that it certainly cannot read. */
function cover(coverage: Coverage, cell: Cell, isOtherKind = false): boolean {
  if (!isOtherKind && coverage.scale.observe(cell)) {
    coverage.count++;
    coverage.example ??= cell;
    return true;
  }
  if (!coverage.misfit && /\d/.test(cell.text)) coverage.misfit = cell;
  return false;
}
