/** A range of a text's characters or words, without its end. */
export interface Span {
  start: number;
  end: number;
}

/** Spans that touch or overlap become one. The result is sorted. */
export function mergeSpans(spans: Span[]): Span[] {
  const merged: Span[] = [];
  for (const { start, end } of spans.toSorted((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else merged.push({ start, end });
  }
  return merged;
}
