/** A range of a text's characters or words, without its end. */
export interface Span {
  start: number;
  end: number;
}

export function spanLength({ start, end }: Span): number {
  return end - start;
}

export function shifted({ start, end }: Span, by: number): Span {
  return { start: start + by, end: end + by };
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

/** The length of all spans together, in which an overlap counts once. */
export function coveredLength(spans: Span[]): number {
  return mergeSpans(spans).reduce((sum, span) => sum + spanLength(span), 0);
}

/** The parts of a span that lie outside `covered`, which must be merged. */
export function gapsIn({ start, end }: Span, covered: Span[]): Span[] {
  const gaps: Span[] = [];
  for (const cover of covered) {
    if (cover.start >= end) break;
    if (cover.start > start) gaps.push({ start, end: cover.start });
    start = Math.max(start, cover.end);
  }
  return start < end ? [...gaps, { start, end }] : gaps;
}

/** Sliding windows of about equal length, at most `size`. They overlap so that any `run` in a row lie within one. */
export function windowsOver({ start, end }: Span, size: number, run: number): Span[] {
  const overlap = run - 1;
  const count = Math.max(1, Math.ceil((end - start - overlap) / (size - overlap)));
  const step = Math.ceil((end - start - overlap) / count);
  return Array.from({ length: count }, (_, i) => ({
    start: start + i * step,
    end: count === 1 ? end : Math.min(end, start + (i + 1) * step + overlap),
  }));
}
