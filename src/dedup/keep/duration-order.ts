import { foldWords } from "./calendar-words.js";
import { type Cell, quoteBoth } from "./cells.js";
import { Conventions, type Readings, readingIn } from "./conventions.js";
import { findTime, nanoseconds } from "./times.js";
import type { Diagnostics, KeyOf, ValueOrder } from "./value-order.js";

const FIX = "Write every time with hours, minutes and seconds, as in 0:09:05.";
const CLOCK = /^(-)?(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+))?$/;
const WITH_UNITS =
  /^(?:p|pt)?(?:(\d{1,6}) ?d[ t]?)?(?:(\d{1,6}) ?h ?)?(?:(\d{1,6}) ?m(?:in)? ?)?(?:(\d{1,9})(?:\.(\d+))? ?s)?$/;

export class DurationOrder implements ValueOrder {
  readonly noun = "a time";
  readonly #conventions = new Conventions<bigint>(2, (time) => Number(time / 60_000_000_000n));

  observe(cell: Cell): boolean {
    const readings = readDuration(cell.text);
    if (readings) this.#conventions.observe(cell, readings);
    return readings !== undefined;
  }

  finish(diagnostics: Diagnostics): KeyOf {
    const readers = this.#conventions
      .fitting(diagnostics, FIX)
      .map((convention) => (cell: Cell) => readingIn(readDuration(cell.text), convention));
    const conflict = this.#conventions.findConflict(readers);
    if (conflict) {
      const doubt = `The order of ${quoteBoth(conflict)} depends on whether hours or minutes lead.`;
      diagnostics.doubt(`${doubt} ${FIX}`, readers.slice(1));
    }
    return readers[0];
  }
}

/** A time of day or a duration in nanoseconds, with 9:05 read as hours and minutes, and as minutes and seconds. */
function readDuration(text: string): Readings<bigint> | undefined {
  const clock = CLOCK.exec(text);
  if (clock) {
    const [, minus, days = 0, first, second, third, fraction] = clock;
    const short = Number(first) * 60 + Number(second);
    const [inHours, inMinutes] = [short * 60 + Number(third ?? 0), short].map(
      (seconds) => nanoseconds(Number(days) * 86_400 + seconds, fraction) * (minus ? -1n : 1n),
    );
    return third || days ? [inHours] : [fraction ? undefined : inHours, inMinutes];
  }
  if (text.length > 40 || !/^P?T?\d/i.test(text)) return undefined;
  const folded = foldWords(text);
  // In P3M the M means months.
  const withUnits = !/^p[^t]*m/.test(folded) && WITH_UNITS.exec(folded);
  if (withUnits) {
    const [days, hours, minutes, seconds] = withUnits.slice(1, 5).map((part = "0") => Number(part));
    return [nanoseconds(((days * 24 + hours) * 60 + minutes) * 60 + seconds, withUnits[5])];
  }
  const time = findTime(folded, text);
  if (!time || time.zone || time.rest.trim()) return undefined;
  return [nanoseconds(time.hour * 3600 + time.seconds, time.fraction), undefined];
}
