import { sentenceEnds } from "../../align/sentences.js";
import { choice, integer } from "../../core/declaration.js";
import { NumberList } from "../../core/number-list.js";
import { digestOf, FirstCopies } from "../../sketch/first-copies.js";
import { codePointLength, codePointOffsets } from "../../text/code-points.js";
import { foldText } from "../../text/folding.js";
import type { Span } from "../../text/spans.js";
import { type Cut, type Cutter, cutRepeats } from "../cutting.js";
import { defineMethod } from "../method.js";

const UNITS = ["paragraph", "line", "sentence"] as const;
const LINE_END = /\r\n?|[\n\u2028\u2029]/g;
const EMPTY_LINE = /(?:\r\n|\r(?!\n)|\n)[^\S\r\n]*[\r\n]|\u2029/g;

/** The number or letter of a list item belongs to the sentence that follows it. */
const LIST_MARK = /(?:[\r\n]|[.!?:] )\s*(?:\p{Nd}{1,3}(?:\.\p{Nd}{1,3})*|\p{L}|[ivxIVX]{2,4})\.$/u;

/** The units of a text, without the white space around them. */
function unitsOf(text: string, unit: (typeof UNITS)[number]): Span[] {
  const breaks = Array.from(text.matchAll(unit === "line" ? LINE_END : EMPTY_LINE), (match) => match.index);
  const isAfterListMark = (end: number): boolean =>
    LIST_MARK.test(`${end > 12 ? "" : "\n"}${text.slice(Math.max(0, end - 12), end)}`);
  const sentences =
    unit === "sentence" ? sentenceEnds(text, 0, text.length).filter((end) => !isAfterListMark(end)) : [];
  const ends = [...breaks, ...sentences].sort((a, b) => a - b);
  return [...ends, text.length].flatMap((end, i) => {
    const raw = text.slice(ends[i - 1] ?? 0, end);
    return raw.trim() ? { start: end - raw.trimStart().length, end: end - raw.length + raw.trimEnd().length } : [];
  });
}

/** Where the line of a unit starts, if only indentation precedes it there. Indentation goes and stays with its unit. */
function withIndentation(text: string, start: number): number {
  let at = start;
  while (text[at - 1] === " " || text[at - 1] === "\t") at--;
  return at === 0 || /[\r\n]/.test(text[at - 1]) ? at : start;
}

/**
 * What to cut for each repeated unit: the unit and the gap on one side of it. Between two units that stay, the gap with
 * the most line breaks is left, so that two paragraphs never become one.
 */
function spansToCut(text: string, units: Span[], isRepeat: boolean[]): Span[] {
  const starts = units.map(({ start }) => withIndentation(text, start));
  const breaksBefore = (unit: number): number => text.slice(units[unit - 1].end, starts[unit]).split("\n").length;
  const spans: Span[] = [];
  for (let first = 0, end = 0; first < units.length; first = end + 1) {
    for (end = first; isRepeat[end]; ) end++;
    // The gap before this unit is the one that stays. At an end of the text, none does.
    let kept = end === units.length ? Infinity : first === 0 ? -1 : first;
    for (let unit = first + 1; kept >= first && unit <= end && end < units.length; unit++) {
      if (breaksBefore(unit) > breaksBefore(kept)) kept = unit;
    }
    for (let unit = first; unit < end; unit++) {
      const start = unit >= kept ? starts[unit] : (units[unit - 1]?.end ?? 0);
      spans[unit] = { start, end: unit >= kept ? starts[unit + 1] : units[unit].end };
    }
  }
  return spans;
}

interface UnitCut extends Cut {
  unitStart: number;
}

/** A unit lies within one string, but the gap that is cut with it may reach into the next. */
function narrow(cuts: UnitCut[], { start, end }: Span): Cut[] {
  const inside = cuts.filter(({ unitStart }) => unitStart >= start && unitStart < end);
  return inside.map((cut) => ({ ...cut, start: Math.max(start, cut.start), end: Math.min(end, cut.end) }));
}

/** Exact repeats of paragraphs, as in Wenzek et al. 2020, "CCNet", and Soldaini et al. 2024, "Dolma". */
export const paragraph = defineMethod({
  help: "cuts repeated paragraphs, lines or sentences",
  options: {
    unit: choice("what is compared and cut; a paragraph ends at an empty line", UNITS, { default: "paragraph" }),
    minLength: integer("the shortest unit to cut, in characters", { default: 1 }),
  },
  supports: ["keep", "against"],
  compares: "whole texts",
  recordBytes: 2000,
  speed: 5,
  async *stream(job, { unit, minLength }, wanted) {
    const firstCopies = new FirstCopies();
    /** The text, start and end of each distinct unit. */
    const places = new NumberList(Float64Array);
    const find: Cutter<UnitCut>["find"] = (texts, { first, group, remember }) =>
      texts.map((text, column) => {
        const units = unitsOf(text, unit);
        const pointAt = codePointOffsets(text);
        const origins = units.map(({ start, end }) => {
          const words = foldText(text.slice(start, end)).replace(/\s{2,}|[^\S ]/g, " ");
          if (codePointLength(words) < minLength) return undefined;
          const digest = digestOf([words], group);
          const place = remember ? firstCopies.claim(digest, places.length / 3) : firstCopies.find(digest);
          if (place === undefined) return undefined;
          if (place * 3 === places.length)
            for (const value of [first + column, pointAt(start), pointAt(end)]) places.push(value);
          const [source, sourceStart, sourceEnd] = places.view(place * 3, place * 3 + 3);
          // A repeat within one record stays.
          return source >= first && source < first + texts.length ? undefined : { source, sourceStart, sourceEnd };
        });
        return spansToCut(text, units, origins.map(Boolean)).flatMap(({ start, end }, i): UnitCut[] => {
          const origin = origins[i];
          return origin
            ? [{ start: pointAt(start), end: pointAt(end), unitStart: pointAt(units[i].start), ...origin }]
            : [];
        });
      });
    yield* cutRepeats(job, "paragraph", wanted, () => ({ find, narrow }));
  },
});
