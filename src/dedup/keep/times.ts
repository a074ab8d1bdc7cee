import { foldWords } from "./calendar-words.js";
import type { Readings } from "./readings.js";

export interface Time {
  hour: number;
  /** The minutes and seconds, less the offset of the zone. */
  seconds: number;
  fraction: string;
  /** A zone whose offset is not known, or "". */
  zone: string;
  /** The text around the time. */
  rest: string;
  /** The part of it that no digit separates from the time. */
  beside: string;
}

/** The zones of RFC 822, and others whose abbreviation has one common meaning. */
const ZONE_HOURS = new Map(
  Object.entries({
    ...{ z: 0, ut: 0, utc: 0, gmt: 0, est: -5, edt: -4, cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7 },
    ...{ wet: 0, west: 1, bst: 1, cet: 1, cest: 2, eet: 2, eest: 3, msk: 3, jst: 9, kst: 9, aest: 10, aedt: 11 },
  }),
);
const TIME = new RegExp(
  String.raw`(?:(?<=\d)t|(?<!\d))(\d\d?)(?::([0-5]\d)(?::([0-5]\d|60)(?:[.,](\d+))?)?|(?= ?[ap] ?m\b))(?!\d)` +
    String.raw`(?: ?([ap]) ?m\b)?(?: ?(${[...ZONE_HOURS.keys()].join("|")})\b)?` +
    String.raw`(?: ?([+-])([01]?\d)(?::?([0-5]\d))?(?![\d/.-])(?: [a-z]{3,4}$| ?[([][^()[\]]*[)\]]$)?)?`,
);

/** Finds the time of day in folded text. `written` keeps the capitals by which an unknown zone is recognised. */
export function findTime(folded: string, written: string): Time | undefined {
  const text = withColons(folded);
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [all, hours, minutes = 0, seconds = 0, fraction = "", period, name, sign, zoneHours, zoneMinutes = 0] = match;
  const hour = period ? inPeriod(Number(hours), period === "p" ? 12 : 0) : Number(hours);
  if (!(hour <= 24)) return undefined;
  const offset = sign
    ? (sign === "-" ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes))
    : (ZONE_HOURS.get(name) ?? 0) * 60;
  const after = text.slice(match.index + all.length);
  const next = /^ ([a-z]{1,4}t)\b/.exec(after)?.[1] ?? "";
  const isZone = next && !name && !sign && !/^(?:oct|sept|sat)$/.test(next) && written.includes(next.toUpperCase());
  const zone = isZone ? next : "";
  const before = text.slice(0, match.index);
  const rest = `${before} ${after.replace(zone, "")}`;
  const beside = `${/\D*$/.exec(before)} ${/^\D*/.exec(after)}`;
  return { hour, seconds: (Number(minutes) - offset) * 60 + Number(seconds), fraction, zone, rest, beside };
}

/** Respells 14時30分, 14h30, T143000 and a time such as 14.30 after a date. */
function withColons(text: string): string {
  if (text.includes(":") || /^\d+\D+(?:\d+\D)?\d{1,4}$/.test(text)) return text;
  const join = (_: string, hour: string, minute = "0", second = "0"): string =>
    ` ${hour}:${minute.padStart(2, "0")}:${second.padStart(2, "0")}`;
  return text
    .replace(/(\d\d?)[時时点시](?: ?(\d\d?)[分분])?(?: ?(\d\d?)[秒초])?/, join)
    .replace(/\b(\d\d?) ?h ?(\d\d)\b/, " $1:$2")
    .replace(/(?:(?<=\d{8})[t _-]?|(?<=-\d\d)t)(\d\d)(\d\d)(\d\d)?(?!\d)/, join)
    .replace(/(?<=\d{4}\D*|\d[./-]\d\d\D*)[ _t](\d\d?)[.-](\d\d)(?:[.-](\d\d))?(?!\d)(?<=(?:\d+\D+){3}.*)/, join);
}

/** The hour from 0 to 23, given the hours that "am" or "pm" adds. NaN for 13 am. */
export function inPeriod(hour: number, added: number): number {
  return hour <= 12 || (added === 12 && hour < 24) ? (hour % 12) + added : Number.NaN;
}

export function nanoseconds(seconds: number, fraction = ""): bigint {
  const whole = BigInt(seconds) * 1_000_000_000n;
  return fraction ? whole + BigInt(fraction.padEnd(9, "0").slice(0, 9)) : whole;
}

const CLOCK = /^(-)?(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+))?$/;
const SPAN =
  /^(?:p|pt)?(?:(\d{1,6}) ?d[ t]?)?(?:(\d{1,6}) ?h ?)?(?:(\d{1,6}) ?m(?:in)? ?)?(?:(\d{1,9})(?:\.(\d+))? ?s)?$/;

/** A time of day or a duration in nanoseconds, with 9:05 read as hours and minutes, and as minutes and seconds. */
export function readDuration(text: string): Readings<bigint> | undefined {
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
  const span = !/^p[^t]*m/.test(folded) && SPAN.exec(folded);
  if (span) {
    const [days, hours, minutes, seconds] = span.slice(1, 5).map((part = "0") => Number(part));
    return [nanoseconds(((days * 24 + hours) * 60 + minutes) * 60 + seconds, span[5])];
  }
  const time = findTime(folded, text);
  if (!time || time.zone || time.rest.trim()) return undefined;
  return [nanoseconds(time.hour * 3600 + time.seconds, time.fraction), undefined];
}
