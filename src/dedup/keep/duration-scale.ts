import type { Cell } from "./cells.js";
import { Conventions, readingIn } from "./readings.js";
import { type Magnitude, quoteBoth, type Scale, type Verdict } from "./scale.js";
import { readDuration } from "./times.js";

const FIX = "Write every time with hours, minutes and seconds, as in 0:09:05.";

export class DurationScale implements Scale {
  readonly noun = "a time";
  readonly #conventions = new Conventions<bigint>(2, (time) => Number(time / 60_000_000_000n));

  observe(cell: Cell): boolean {
    const readings = readDuration(cell.text);
    if (readings) this.#conventions.observe(cell, readings);
    return readings !== undefined;
  }

  finish(verdict: Verdict): (cell: Cell) => Magnitude | undefined {
    const readers = this.#conventions
      .fitting(verdict, FIX)
      .map((convention) => (cell: Cell) => readingIn(readDuration(cell.text), convention));
    const dispute = this.#conventions.dispute(readers);
    if (dispute) verdict.refuse(`The order of ${quoteBoth(dispute)} depends on whether hours or minutes lead. ${FIX}`);
    return readers[0];
  }
}
