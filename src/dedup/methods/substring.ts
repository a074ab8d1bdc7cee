import { integer } from "../../core/declaration.js";
import { type Repeat, RepeatFinder } from "../../sketch/repeats.js";
import { hashText } from "../../sketch/sets.js";
import { toCodePoints } from "../../text/code-points.js";
import type { Span } from "../../text/spans.js";
import { type Cut, cutRepeats } from "../cutting.js";
import { defineMethod } from "../method.js";

const CACHED_CHARACTERS = 25_000_000;
/** What runs on for longer is no word. */
const LONGEST_WORD = 60;

const isSpace = (point: number | undefined): boolean => point === undefined || /\s/.test(String.fromCodePoint(point));

/** The word or sign in which an offset lies, or undefined if it lies between two. */
function wordAround(points: Int32Array, at: number, segmenter: Intl.Segmenter): Span | undefined {
  if (isSpace(points[at - 1]) || isSpace(points[at])) return undefined;
  const before = String.fromCodePoint(...points.subarray(Math.max(0, at - LONGEST_WORD), at));
  const text = before + String.fromCodePoint(...points.subarray(at, at + LONGEST_WORD));
  const { index, segment } = segmenter.segment(text).containing(before.length) as Intl.SegmentData;
  const start = at - [...before.slice(index)].length;
  return start === at ? undefined : { start, end: start + [...segment].length };
}

/** Narrows a span so that no word is cut in two, and the words on either side do not run together. */
function betweenWords(points: Int32Array, span: Span, segmenter: Intl.Segmenter): Span {
  let start = wordAround(points, span.start, segmenter)?.end ?? span.start;
  const end = wordAround(points, span.end, segmenter)?.start ?? span.end;
  const joins = !isSpace(points[start - 1]) && /[\p{L}\p{N}]/u.test(String.fromCodePoint(points[end] ?? 32));
  const space = joins ? points.subarray(start, Math.min(end, start + LONGEST_WORD)).findIndex(isSpace) : -1;
  if (space >= 0) for (start += space; start < end && isSpace(points[start]); ) start++;
  return { start, end };
}

/** Repeats that touch are cut as one, so only their outer ends are narrowed. What gets too short thereby stays. */
function cutsOf(repeats: Repeat[], minLength: number, narrowed: (whole: Span) => Span): Cut[] {
  const cuts: Cut[] = [];
  for (let first = 0, next = 1; first < repeats.length; first = next++) {
    while (repeats[next]?.start === repeats[next - 1].end) next++;
    const whole = narrowed({ start: repeats[first].start, end: repeats[next - 1].end });
    for (const repeat of whole.end - whole.start >= minLength ? repeats.slice(first, next) : []) {
      const [start, end] = [Math.max(repeat.start, whole.start), Math.min(repeat.end, whole.end)];
      const shift = repeat.sourceStart - repeat.start;
      if (start < end)
        cuts.push({ start, end, source: repeat.source, sourceStart: start + shift, sourceEnd: end + shift });
    }
  }
  return cuts;
}

/** Cuts every span that an earlier record holds. Lee et al. 2022, "Deduplicating Training Data Makes Language Models Better". */
export const substring = defineMethod({
  help: "cuts repeated spans out of records",
  options: { minLength: integer("the shortest span to cut, in characters", { default: 100, min: 2 }) },
  supports: ["keep", "against"],
  compares: "whole texts",
  recordBytes: 1500,
  speed: 4,
  async *stream(job, { minLength }, wanted) {
    const { LRUCache } = await import("lru-cache");
    const segmenter = new Intl.Segmenter("en", { granularity: "word" });
    yield* cutRepeats(job, "substring", wanted, (textAt) => {
      const cache = new LRUCache<number, Int32Array>({
        maxSize: CACHED_CHARACTERS,
        // A text larger than the cache must stay in it all the same, or every hit would decode it again.
        sizeCalculation: (points) => Math.min(CACHED_CHARACTERS / 4, points.length + 50),
        memoMethod: (source) => toCodePoints(textAt(source)),
      });
      const finder = new RepeatFinder(minLength, (source) => cache.memo(source));
      return {
        find(texts, { first, group, remember }) {
          const salt = group ? hashText(group) : 0;
          const all = texts.map(toCodePoints);
          const repeats = all.map((points) => finder.find(points, salt));
          if (remember)
            for (const [column, points] of all.entries()) finder.add(first + column, points, repeats[column], salt);
          return all.map((points, column) =>
            cutsOf(repeats[column], minLength, (whole) => betweenWords(points, whole, segmenter)),
          );
        },
        narrow: (cuts, { start, end }) =>
          cutsOf(cuts, minLength, (whole) => ({ start: Math.max(start, whole.start), end: Math.min(end, whole.end) })),
      };
    });
  },
});
