import { withAsciiSigns } from "./cells.js";

interface CalendarWords {
  /** For each name of a month, its number in every language that uses the name. */
  months: Map<string, Map<string, number>>;
  /** The hours that a word such as "pm" adds. NaN if languages disagree. */
  periods: Map<string, number>;
  /** Weekdays and words such as "de" and "at", which say nothing about the order. */
  fillers: Set<string>;
  /** Matches a name of several words, or else any one word. */
  pattern: RegExp;
}

/** Regions and scripts whose names differ from those of their language, and languages without a code of two letters. */
const VARIANTS = "en-GB de-AT es-MX es-PE fr-CA pt-PT ar-SY ar-DZ ar-MA sr-Latn bs-Cyrl uz-Cyrl zh-Hant fil".split(" ");
const WORD = /[\p{L}\p{M}]+/gu;

let loaded: CalendarWords | undefined;

/** Built on first use, as most columns never need it. */
export function calendarWords(): CalendarWords {
  loaded ??= load();
  return loaded;
}

/** Without case, accents and the dots of abbreviations. */
export function foldWords(text: string): string {
  const lower = text.toLowerCase();
  const plain = /[^ -~]/.test(lower)
    ? lower
        .normalize("NFD")
        .replace(/[\u0300-\u036f\u05f3\u0970]/g, "")
        .normalize("NFC")
        .replaceAll("ı", "i")
    : lower;
  if (!plain.includes(".")) return plain;
  return plain.replace(/(?<=[\p{L}\p{M}])\.(?=\d)/gu, " ").replace(/(?<=[\p{L}\p{M}])\./gu, "");
}

function load(): CalendarWords {
  const words: Omit<CalendarWords, "pattern"> = {
    months: new Map(),
    periods: new Map(),
    fillers: new Set(["of", "uhr"]),
  };
  // Intl cannot list its languages.
  const letters = [..."abcdefghijklmnopqrstuvwxyz"];
  const codes = letters.flatMap((first) => letters.map((second) => first + second));
  for (const locale of Intl.DateTimeFormat.supportedLocalesOf([...codes, ...VARIANTS])) addLanguage(words, locale);
  const phrases = [...words.months.keys(), ...words.periods.keys(), ...words.fillers]
    .filter((name) => /^[\p{L}\p{M}]+(?:[ '-]+[\p{L}\p{M}]+)+$/u.test(name))
    .sort((a, b) => b.length - a.length);
  return { ...words, pattern: new RegExp(`(?:${phrases.join("|")})(?![\\p{L}\\p{M}])|${WORD.source}`, "gu") };
}

function addLanguage({ months, periods, fillers }: Omit<CalendarWords, "pattern">, locale: string): void {
  const styles: Intl.DateTimeFormatOptions[] = [
    { month: "long" },
    { month: "short" },
    { hour: "numeric", hour12: true, dayPeriod: "short" },
    { dateStyle: "full", timeStyle: "short", hour12: true },
    { weekday: "short", year: "numeric", month: "short", day: "numeric", hour: "numeric", minute: "numeric" },
  ];
  for (const style of styles) {
    const format = new Intl.DateTimeFormat(locale, { ...style, calendar: "gregory", timeZone: "UTC" });
    for (let month = 0; month < 12; month++) {
      const hour = 2 * month + 1;
      const hours = hour < 12 ? 0 : 12;
      // Steps of 29 days from this day visit every month and every weekday.
      const time = Date.UTC(2024, 0, 22 + 29 * month, hour);
      const parts = format.formatToParts(time);
      for (const [i, { type, value }] of parts.entries()) {
        const name = foldWords(withAsciiSigns(value));
        if (type === "month" && !/\d/.test(name)) {
          // Some languages join a preposition to the name.
          const joined = (parts[i - 1]?.value.match(/\p{L}+$/u)?.[0] ?? "") + name;
          for (const key of [name, joined]) {
            months.set(key, (months.get(key) ?? new Map<string, number>()).set(locale, month + 1));
          }
        } else if (type === "dayPeriod") periods.set(name, (periods.get(name) ?? hours) === hours ? hours : Number.NaN);
        else if (type === "weekday") fillers.add(name);
        else for (const word of name.match(WORD) ?? []) fillers.add(word);
      }
    }
  }
}
