import { calendarWords } from "./calendar-words.js";
import { type Cell, quoteBoth } from "./cells.js";
import { Conventions, readingIn } from "./conventions.js";
import { DATE_CONVENTIONS, type Instant, readDate, readNumberAsDate } from "./dates.js";
import { DECIMAL } from "./numbers.js";
import type { Diagnostics, KeyOf, ValueOrder } from "./value-order.js";

const FIX = "Write the dates as year-month-day, as in 2024-03-31.";
/** With dashes, a year of two digits is as likely to lead as to trail. */
const MAY_LEAD_WITH_YEAR = /^\d\d-\d\d-\d\d(?!\d)/;
const MAY_BE_VERSION = /^[1-9]\d?\.[1-9]\d?\.[1-9]\d$/;

export class DateOrder implements ValueOrder {
  readonly noun = "a date";
  readonly #conventions = new Conventions<bigint>(DATE_CONVENTIONS.length, (at) => Number(at / 86_400_000_000_000n));
  readonly #monthNames = new Set<string>();
  readonly #zones = new Map<string, Cell>();
  #allMayLeadWithYear = true;
  #allMayBeVersions = true;
  #startsPastTwelve = false;
  /** Whether some value is a date by its spelling, not only a number that could be one. */
  hasDates = false;

  observe(cell: Cell): boolean {
    const instant = instantOf(cell);
    if (!instant) return false;
    const { readings, monthName, zone = "" } = instant;
    this.#conventions.observe(cell, readings, monthName);
    this.hasDates ||= !DECIMAL.test(cell.text) || /^0\d\./.test(cell.text);
    if (readings.length > 1) this.#allMayLeadWithYear &&= MAY_LEAD_WITH_YEAR.test(cell.text);
    this.#allMayBeVersions &&= MAY_BE_VERSION.test(cell.text);
    this.#startsPastTwelve ||= this.#allMayBeVersions && Number.parseInt(cell.text, 10) > 12;
    if (monthName) this.#monthNames.add(monthName);
    if (this.#zones.size < 2 && !this.#zones.has(zone)) this.#zones.set(zone, cell);
    return true;
  }

  finish(diagnostics: Diagnostics): KeyOf {
    if (this.#zones.size > 1) {
      const both = quoteBoth([...this.#zones.values()]);
      diagnostics.refuse(`The zones of ${both} cannot be compared. Write each zone as an offset, such as +05:30.`);
    }
    const languages = meaningsByLanguage([...this.#monthNames]);
    const readersOf = (conventions: number[]): KeyOf[] =>
      conventions.flatMap((convention) =>
        languages.map((months) => (cell: Cell) => readingIn(instantOf(cell, months)?.readings, convention)),
      );
    const fitting = this.#conventions.fitting(diagnostics, FIX);
    // Nearly every date such as 31/01/20 also fits year/month/day, but that is so rare that it only gets a warning.
    const yearLast = fitting.filter((convention) => DATE_CONVENTIONS[convention].order !== "ymd");
    const likely = yearLast.length > 0 && !this.#allMayLeadWithYear ? yearLast : fitting;
    const readers = readersOf(likely);
    const conflict = this.#conventions.findConflict(readers);
    if (conflict) {
      const problem = `The order of ${quoteBoth(conflict)} depends on which day, month and year they mean.`;
      diagnostics.doubt(`${problem} ${FIX}`, readers.slice(1));
    }
    const unlikely = readersOf(fitting.filter((convention) => !likely.includes(convention)));
    const doubt = this.#conventions.findConflict([readers[0], ...unlikely]);
    const caveat = "are read with the year last. If it comes first, the order is wrong.";
    if (doubt) diagnostics.warn(`${quoteBoth(doubt)} ${caveat} ${FIX}`);
    if (this.#allMayBeVersions) this.#reportVersions(readers[0], diagnostics);
    return readers[0];
  }

  /** 3.10.12 is a date and a version. Dates soon reach the 13th, while few versions get that far. */
  #reportVersions(asDate: KeyOf, diagnostics: Diagnostics): void {
    const asVersion = ({ text }: Cell): number => text.split(".").reduce((sum, part) => sum * 100 + Number(part), 0);
    const conflict = this.#conventions.findConflict([asDate, asVersion]);
    if (!conflict) return;
    const doubt = `${quoteBoth(conflict)} may be dates or versions.`;
    const fix = "Write dates as 2024-03-31 and versions as v3.10.12.";
    if (this.#startsPastTwelve) diagnostics.warn(`${doubt} They are ordered as dates. ${fix}`);
    else diagnostics.doubt(`${doubt} ${fix}`, [asVersion]);
  }
}

function instantOf({ text }: Cell, months?: Map<string, number>): Instant | undefined {
  return DECIMAL.test(text) ? readNumberAsDate(text) : readDate(text, months);
}

/**
 * Each way to number a column's month names. "listopad" is October in Croatian and November in Czech, so the languages
 * that know most of the names decide. Where those disagree, each gives a map of its own.
 */
function meaningsByLanguage(names: string[]): Map<string, number>[] {
  const uses = names.map((name) => calendarWords().months.get(name) as Map<string, number>);
  const known = (language: string): number => uses.filter((use) => use.has(language)).length;
  const choices = uses.map((use) => {
    const most = Math.max(...[...use.keys()].map(known));
    // Programs write English names whatever the language of their users.
    if (use.has("en") && known("en") === most) return [use.get("en") as number];
    return [...new Set([...use].filter(([language]) => known(language) === most).map(([, month]) => month))];
  });
  const usual = names.map((name, i): [string, number] => [name, choices[i][0]]);
  const languages = new Set(uses.flatMap((use, i) => (choices[i].length > 1 ? [...use.keys()] : [])));
  const others = [...languages].map((language) =>
    usual.map(([name, month], i): [string, number] => {
      const own = uses[i].get(language);
      return [name, own && choices[i].includes(own) ? own : month];
    }),
  );
  return [usual, ...others].map((meanings) => new Map(meanings));
}
