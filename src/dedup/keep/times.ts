export interface Time {
  hour: number;
  /** The minutes and seconds, less the offset of the zone. */
  seconds: number;
  fraction: string;
  /** A zone whose offset is not known, or "". */
  zone: string;
  /** The text around the time. */
  rest: string;
  /** The words next to the time, up to the nearest digit on each side. Only there can a word mean "am" or "pm". */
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
  const [all, hours, minutes = 0, seconds = 0, fraction = "", period, name, sign, zoneHours, zoneMinutes] = match;
  const hour = period ? hourOfDay(Number(hours), period === "p" ? 12 : 0) : Number(hours);
  if (!(hour <= 24)) return undefined;
  const offset = sign ? offsetMinutes(sign, zoneHours, zoneMinutes) : (ZONE_HOURS.get(name) ?? 0) * 60;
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
export function hourOfDay(hour: number, added: number): number {
  return hour <= 12 || (added === 12 && hour < 24) ? (hour % 12) + added : Number.NaN;
}

export const offsetMinutes = (sign: string, hours: string, minutes = "0"): number =>
  (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes));

export function nanoseconds(seconds: number, fraction = ""): bigint {
  const whole = BigInt(seconds) * 1_000_000_000n;
  return fraction ? whole + BigInt(fraction.padEnd(9, "0").slice(0, 9)) : whole;
}
