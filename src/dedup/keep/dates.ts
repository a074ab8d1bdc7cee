import { calendarWords, foldWords } from "./calendar-words.js";
import type { Readings } from "./conventions.js";
import { timesPowerOfTen } from "./numbers.js";
import { findTime, hourOfDay, nanoseconds, offsetMinutes, type Time } from "./times.js";

/** `pivot` is the first year of two digits that lies before 2000. POSIX takes 69 and spreadsheets take 30. */
export const DATE_CONVENTIONS = [69, 30].flatMap((pivot) => ["dmy", "mdy", "ymd"].map((order) => ({ order, pivot })));

export interface Instant {
  /** Nanoseconds since 1970. A time without a zone counts as UTC, so that the machine's zone changes nothing. */
  readings: Readings<bigint>;
  monthName?: string;
  /** A zone whose offset is not known. */
  zone?: string;
}

const ISO =
  /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)(?:[T ]([01]\d|2[0-4]):([0-5]\d)(?::([0-5]\d|60)(?:\.(\d+))?)?(?:Z|([+-])([01]\d|2[0-3]):?([0-5]\d))?)?$/;
const MAY_BE_DATE = /\d{4}|\d\D+\d/;
const ORDINAL = /(?<=\d)(?:st|nd|rd|th|er|e|o|º|ª|°)(?!\p{L})/gu;
const MONTH_DAYS = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const DAYS_IN_400_YEARS = 146_097;
const SPREADSHEET_DAY_OF_1970 = 25_569;

/** `months` settles the names that mean different months in different languages. */
export function readDate(text: string, months?: Map<string, number>): Instant | undefined {
  const iso = ISO.exec(text);
  if (!iso) return text.length <= 100 && MAY_BE_DATE.test(text) ? readSpelledDate(text, months) : undefined;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction, sign, zoneHours, zoneMinutes] = iso;
  const days = daysSince1970(Number(year), Number(month), Number(day));
  if (days === undefined) return undefined;
  const offset = sign ? offsetMinutes(sign, zoneHours, zoneMinutes) : 0;
  const minutes = (days * 24 + Number(hour)) * 60 + Number(minute) - offset;
  return { readings: [nanoseconds(minutes * 60 + Number(second), fraction)] };
}

/** A plain number as a date. Its length tells whether it is a year, 20240331, a spreadsheet's day or a Unix timestamp. */
export function readNumberAsDate(text: string): Instant | undefined {
  if (/^[12]\d{3}$/.test(text)) return readDate(`${text}-01-01`);
  if (/^(?:\d\d?\.\d{4}|\d{4}\.\d\d?|[12]\d{3}[01]\d[0-3]\d|(?:19|20)\d\d[01]\d[0-3]\d{5}(?:\d\d)?)$/.test(text)) {
    const date = readSpelledDate(text);
    if (date) return date;
  }
  const digits = /^[1-9]\d*(?=(?:\.\d+)?$)/.exec(text)?.[0].length ?? 0;
  if (digits === 5) {
    // Rounded, as a spreadsheet's fraction of a day is exact to about a millisecond.
    return { readings: [BigInt(Math.round((Number(text) - SPREADSHEET_DAY_OF_1970) * 86_400_000)) * 1_000_000n] };
  }
  // Seconds have 9 or 10 digits, milliseconds 12 or 13, and so on down to nanoseconds.
  if (digits < 9 || digits > 19 || digits % 3 === 2) return undefined;
  return { readings: [timesPowerOfTen(text, 18 - 3 * Math.floor(digits / 3))] };
}

function readSpelledDate(text: string, months?: Map<string, number>): Instant | undefined {
  const folded = foldWords(text);
  const time = findTime(folded, text);
  const rest = (time?.rest ?? folded).replace(ORDINAL, " ");
  if (/[^\p{L}\p{M}\d ,./\\_:'()[\]-]|^-/u.test(rest)) return undefined;
  const numbers: string[] = rest.match(/\d+/g) ?? [];
  const words = readWords(rest, numbers.length, time);
  if (!words) return undefined;
  const { monthName, hour } = words;
  const seconds = hour * 3600 + (time?.seconds ?? 0);
  const meanings = monthName ? meaningsOf(monthName, months) : [undefined];
  for (const month of meanings) {
    const days = month ? withNamedMonth(numbers, month) : withNumericMonth(numbers, rest);
    // A time belongs to a day, not to a month or a year.
    const hasDay = numbers.length === (month ? 2 : 3) || numbers[0]?.length === 8;
    if (days.every((day) => day === undefined) || (time && !hasDay)) continue;
    const readings = (days.every((day) => day === days[0]) ? [days[0]] : days).map((day) =>
      day === undefined ? undefined : nanoseconds(day * 86_400 + seconds, time?.fraction),
    );
    return { readings, monthName, zone: time?.zone };
  }
  return undefined;
}

function meaningsOf(name: string, settled?: Map<string, number>): Iterable<number> {
  const month = settled?.get(name);
  return month ? [month] : (calendarWords().months.get(name)?.values() ?? []);
}

/** The month that the words name, and the hour after any "pm". Undefined for an unknown word, which might matter. */
function readWords(text: string, numbers: number, time?: Time): { monthName?: string; hour: number } | undefined {
  if (!/\p{L}/u.test(text)) return { hour: time?.hour ?? 0 };
  const { months, periods, fillers, pattern } = calendarWords();
  const words: string[] = text.replace(/(?<=\d ?)[年月日년월일]/g, " ").match(pattern) ?? [];
  // "mar" is also a Tuesday, and weekdays come first.
  const names = numbers < 3 ? words.filter((word) => months.has(word)) : [];
  const monthName = names.find((name) => !fillers.has(name)) ?? names.at(-1);
  if (monthName) words.splice(words.indexOf(monthName), 1);
  else if (numbers < 3 && words.length > 0) return undefined;
  const beside: string[] = time?.beside.match(pattern) ?? [];
  let hour = time?.hour ?? 0;
  for (const word of words) {
    const added = beside.includes(word) ? periods.get(word) : undefined;
    if (added === undefined) {
      if (!fillers.has(word)) return undefined;
    } else if (!fillers.has(word)) hour = hourOfDay(hour, added);
    // The word is a weekday in one language and "am" or "pm" in another.
    else if (hour <= 12 && hourOfDay(hour, added) !== hour) return undefined;
  }
  return Number.isNaN(hour) ? undefined : { monthName, hour };
}

function withNamedMonth(numbers: string[], month: number): Readings<number> {
  if (numbers.length === 1) return numbers[0].length === 4 ? [daysSince1970(Number(numbers[0]), month, 1)] : [];
  if (numbers.length !== 2) return [];
  const [day, year] = numbers[0].length === 4 ? numbers.toReversed() : numbers;
  return DATE_CONVENTIONS.map(({ pivot }) => daysSince1970(fullYear(year, pivot), month, Number(day)));
}

function withNumericMonth(numbers: string[], text: string): Readings<number> {
  const compact = numbers.length === 1 && /^([12]\d{3})(\d\d)(\d\d)$/.exec(numbers[0]);
  const parts = compact ? compact.slice(1) : numbers;
  if (parts.length < 3) {
    const [year = "", month = "1"] = parts[0]?.length === 4 ? parts : parts.toReversed();
    const isPeriod = /^[12]\d{3}$/.test(year) && month.length <= 2 && !/[,:'(]|\d \d/.test(text);
    return isPeriod ? [daysSince1970(Number(year), Number(month), 1)] : [];
  }
  if (parts.length > 3 || /\d,\d/.test(text)) return [];
  const isYearFirst = parts[0].length === 4 || /\d ?[年년]/.test(text);
  return DATE_CONVENTIONS.map(({ order, pivot }) => {
    const fields = isYearFirst ? "ymd" : order;
    const [year, month, day] = [parts[fields.indexOf("y")], parts[fields.indexOf("m")], parts[fields.indexOf("d")]];
    if (month.length > 2 || day.length > 2) return undefined;
    return daysSince1970(fullYear(year, pivot), Number(month), Number(day));
  });
}

function fullYear(year: string, pivot: number): number {
  if (year.length === 2) return Number(year) + (Number(year) < pivot ? 2000 : 1900);
  return year.length === 4 ? Number(year) : Number.NaN;
}

function daysSince1970(year: number, month: number, day: number): number | undefined {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (!(day >= 1 && day <= MONTH_DAYS[month - 1]) || (month === 2 && day === 29 && !isLeap)) return undefined;
  // Date.UTC takes the years 0 to 99 for 1900 to 1999, and the calendar repeats every 400 years.
  const days = Date.UTC(year + 400, month - 1, day) / 86_400_000 - DAYS_IN_400_YEARS;
  return Number.isNaN(days) ? undefined : days;
}
