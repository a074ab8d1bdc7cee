import { naturalKey } from "../../text/natural-order.js";
import { calendarWords, foldWords } from "./calendar-words.js";
import { type Cell, quote } from "./cells.js";
import type { Diagnostics, KeyOf } from "./value-order.js";

const VERSION = /^v?((?:0|[1-9]\d*)(?:\.\d+)*)(?:(?:-|\.?(?=a|b|rc|dev))([a-z][\w.-]*))?(?:\+[\w.-]+)?$/i;
/** Neither a decimal, a grouped number nor a date is spelled like this. */
const ONLY_VERSION =
  /^v\d|^\d+\.\d+[-.]?(?:alpha|beta|rc|dev)|^\d{1,3}\.(?:0|[1-9]\d?)\.\d(?![\d,])|^\d+\.0\.\d|^0\.\d+\.\d|^\d+(?:\.\d+){2,}\.\d\d?$/i;
/** A hash, UUID or ULID, whose runs of digits are not numbers. */
const HASH_LIKE = /^(?=.*[a-z])(?=.*\d)(?:[\da-f-]{7,}|[\da-z]{12,})$/i;
/** Digits that natural order may misplace, as in 1.5 kg, a -3 or May 2020. */
const DOUBTFUL = /\d\D+\d|^\W*\d|[ (]-\d| (?:19|20)\d\d\b/;
const YEAR_FIRST = /^(?:19|20)\d\d(?!\d)/;

/** Orders a column as text or as versions, and notices text that should not be ordered so. */
export class TextOrder {
  #count = 0;
  #first: Cell | undefined;
  #sameLength = true;
  /** Whether all start with a year and differ only in their digits, as 2024-W05 and 2023-W52 do. */
  #sameShape = true;
  #hashes = 0;
  #versions = 0;
  #notVersion: Cell | undefined;
  #hasCertainVersion = false;
  #allMonths = true;
  /** How many cells are, or look like, a number or a date. `#lookalike` is the first that only looks so. */
  #lookalikes = 0;
  #lookalike: Cell | undefined;
  #doubtful: Cell | undefined;

  /** `isValue` says that the cell can be read as a number, a date or a time. */
  observe(cell: Cell, isValue: boolean): void {
    const { text } = cell;
    this.#count++;
    this.#first ??= cell;
    this.#sameLength &&= text.length === this.#first.text.length;
    this.#sameShape &&=
      YEAR_FIRST.test(text) && (isValue ? this.#sameLength : shapeOf(text) === shapeOf(this.#first.text));
    this.#allMonths &&= !isValue && monthOf(cell) !== undefined;
    if (VERSION.test(text)) {
      this.#versions++;
      this.#hasCertainVersion ||= ONLY_VERSION.test(text);
    } else this.#notVersion ??= cell;
    if (this.#sameLength && !isValue && HASH_LIKE.test(text)) this.#hashes++;
    if (isValue) this.#lookalikes++;
    else if (looksLikeValue(text)) {
      this.#lookalikes++;
      this.#lookalike ??= cell;
    }
    if (!this.#doubtful && (isValue || (DOUBTFUL.test(text) && !HASH_LIKE.test(text)))) this.#doubtful = cell;
  }

  get holdsVersions(): boolean {
    return this.#hasCertainVersion && this.#versions * 2 > this.#count;
  }

  finish(diagnostics: Diagnostics): KeyOf<string | number> {
    if (this.holdsVersions) {
      if (this.#notVersion)
        diagnostics.warn(`Values such as ${quote(this.#notVersion)} are not versions, and come last.`);
      return versionKey;
    }
    if (this.#allMonths && this.#count > 0) {
      diagnostics.warn(`Values such as ${quote(this.#first as Cell)} are ordered as months.`);
      return monthOf;
    }
    if (this.#sameLength && this.#hashes * 2 > this.#count) return ({ written }) => written;
    const fix = "Write dates as 2024-03-31 and numbers as 1200.5, or choose another column.";
    // Text of the same shape sorts rightly as it stands.
    if (this.#lookalike && this.#lookalikes * 2 >= this.#count && !this.#sameShape) {
      diagnostics.refuse(`${quote(this.#lookalike)} looks like a date or a number, but cannot be read. ${fix}`);
    }
    const example = this.#lookalike ?? this.#doubtful;
    if (example) diagnostics.warn(`The column is ordered as text, even values such as ${quote(example)}. ${fix}`);
    return ({ written }) => naturalKey(written);
  }
}

const shapeOf = (text: string): string => text.replace(/\d/g, "0");

function looksLikeValue(text: string): boolean {
  if (!/\d/.test(text)) return false;
  if (/^\P{L}+$/u.test(text) || (/^[^\p{L}\d]*\d/u.test(text) && !HASH_LIKE.test(text) && /[ ,./:]/.test(text)))
    return true;
  if (/^\p{L}+\d+$/u.test(text)) return false;
  // A month that stands apart from the digits, as in "Mar 4" but not in a hash.
  const words = foldWords(text).match(/(?<![\p{L}\p{M}\d])[\p{L}\p{M}]{3,}(?![\p{L}\p{M}\d])/gu) ?? [];
  return words.length <= 3 && words.some((word) => calendarWords().months.has(word));
}

function monthOf({ text }: Cell): number | undefined {
  if (/\d/.test(text)) return undefined;
  const meanings = calendarWords().months.get(foldWords(text));
  const months = [...new Set(meanings?.values())];
  return months.length === 1 ? months[0] : meanings?.get("en");
}

/** 2.0 equals 2.0.0, and 2.0-rc1 comes before both, since "!" sorts before "#". */
function versionKey({ text }: Cell): string | undefined {
  const [, release, preview] = VERSION.exec(text) ?? [];
  return release && naturalKey(`${release.replace(/(?:\.0+)+$/, "")}${preview ? `!${preview}` : "#"}`);
}
