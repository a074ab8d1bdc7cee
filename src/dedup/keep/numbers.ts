import type { Cell } from "./cells.js";
import type { Readings } from "./conventions.js";

/** The two conventions of numbers, as positions in their `Readings`. */
export const DECIMAL_POINT = 0;
export const DECIMAL_COMMA = 1;

interface Quantity {
  /** In the syntax of JavaScript, with a decimal point and with a decimal comma. */
  readings: Readings<string>;
  unit: string;
}

export const DECIMAL = /^-?\d+(?:\.\d+)?$/;
const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?$/i;
const MAYBE_GROUPED = /^[+-]?[1-9]\d{0,2}\.\d{3}$/;
// Letters before a number count as a unit only if a space follows, or the id doc-9 would be negative.
const PREFIX = String.raw`\p{L}{0,3}\p{Sc} ?|[%#] ?|\p{L}{1,3}\.? |[A-Z]{3}(?=\d+[.,]\d)`;
const SUFFIX = String.raw`[\p{L}\p{Sc}%‰٪°℃℉][\p{L}\p{M}\p{Sc}°²³/.]*`;
const DIGITS = String.raw`[.,]?\d(?:[\d.,' _]*\d)?`;
/** Such as -$1,200.50, (30), 20- or 5,- €. The sign may stand on either side of the unit. */
const SPELLED = new RegExp(
  String.raw`^([+(-] ?)?(${PREFIX})?([+(-])?(${DIGITS})([eE][+-]?\d{1,3})?(?:[.,]-{1,2})?([)-])? ?(${SUFFIX})?([)-])?$`,
  "u",
);
/** Groups of three digits, or of two and then three as in India. */
const grouped = (marks: string, decimal: string): RegExp =>
  new RegExp(
    String.raw`^(\d*|[1-9]\d{0,2}([${marks}])(?:\d{3}\2)*\d{3}|[1-9]\d?([${marks}])(?:\d\d\3)+\d{3})(?:[${decimal}](\d+))?$`,
  );
const GROUPED = [grouped(",' _", "."), grouped(".' _", ",")];

export function readNumber({ text, isTyped }: Cell): Quantity | undefined {
  if (PLAIN.test(text)) {
    if (isTyped || !text.includes(".")) return { readings: [text], unit: "" };
    return { readings: [text, MAYBE_GROUPED.test(text) ? text.replace(".", "") : undefined], unit: "" };
  }
  if (/^(?:true|false)$/i.test(text)) return { readings: [text.length === 4 ? "1" : "0"], unit: "" };
  if (/^[+-]?(?:inf|infinity|∞)$/i.test(text)) return { readings: [`${text[0] === "-" ? "-" : ""}Infinity`], unit: "" };
  const match = text.length <= 100 && SPELLED.exec(text);
  if (!match) return undefined;
  const [, outer = "", prefix = "", inner = "", digits, exponent = "", closing = "", suffix = "", last = ""] = match;
  const signs = outer.trim() + inner + closing + last;
  if (!["", "+", "-", "()"].includes(signs)) return undefined;
  const sign = signs === "-" || signs === "()" ? "-" : "";
  const readings = GROUPED.map((pattern) => {
    const parts = pattern.exec(digits);
    if (!parts || (exponent && /\D/.test(parts[1]))) return undefined;
    return `${sign}${parts[1].replace(/\D/g, "")}${parts[4] ? `.${parts[4]}` : ""}${exponent}`;
  });
  if (readings.every((reading) => reading === undefined)) return undefined;
  // Neither an ordinal nor the plural in "2 days" makes another unit.
  const unit = prefix.trim() + suffix.replace(/^(?:st|nd|rd|th)$|(?<=\p{L}{3})s$/u, "");
  return { readings: readings[0] === readings[1] ? [readings[0]] : readings, unit };
}

export function splitDecimal(decimal: string): { digits: string; places: number } {
  const power = decimal.search(/e/i);
  const mantissa = power < 0 ? decimal : decimal.slice(0, power);
  const point = mantissa.indexOf(".");
  const places = (point < 0 ? 0 : mantissa.length - point - 1) - (power < 0 ? 0 : Number(decimal.slice(power + 1)));
  return { digits: mantissa.replace(".", ""), places };
}

/** The number times 10 to the power of `shift`, without rounding errors and without its remaining fraction. */
export function timesPowerOfTen(decimal: string, shift: number): bigint {
  const { digits, places } = splitDecimal(decimal);
  return shift >= places ? BigInt(digits + "0".repeat(shift - places)) : BigInt(digits) / 10n ** BigInt(places - shift);
}
