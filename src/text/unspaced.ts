import { UNSPACED_SCRIPTS } from "./scripts.js";
import type { Span } from "./spans.js";

/** Bounded, since the segmenter's time grows with the square of what it is given. */
export const UNSPACED_RUN = new RegExp(`[${UNSPACED_SCRIPTS}]{1,500}`, "gu");

let segmenter: Intl.Segmenter | undefined;

/** Cuts a run of a script without spaces by the runtime's dictionaries. */
export function segmentRun(run: string): Intl.Segments {
  segmenter ??= new Intl.Segmenter("en", { granularity: "word" });
  return segmenter.segment(run);
}

/** The words of a text that are in a script without spaces. */
export function* unspacedWords(text: string): Iterable<Span> {
  for (const { 0: run, index: offset } of text.matchAll(UNSPACED_RUN)) {
    for (const { index, segment } of segmentRun(run))
      yield { start: offset + index, end: offset + index + segment.length };
  }
}
