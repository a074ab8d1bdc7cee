import { type Span, shifted } from "../text/spans.js";
import type { PagePiece } from "./pieces.js";
import type { ReportedPassage, ReportedRecord } from "./reuse-data.js";
import { compareWording, findPhrases } from "./reuse-wording.js";

const KINDS = ["plain", "guess", "same", "reworded", "changed", "ignored"] as const;
type Kind = (typeof KINDS)[number];

/** A stretch of a text with a kind for each UTF-16 unit. Offsets are those of the whole text. */
export class MarkedText {
  readonly #kinds: Uint8Array;

  constructor(
    private readonly text: string,
    private readonly span: Span,
  ) {
    this.#kinds = new Uint8Array(span.end - span.start);
  }

  /** What lies outside the stretch is passed over. With `over`, only units of that kind change. */
  mark(kind: Kind, { start, end }: Span, over?: Kind): void {
    const units = this.#kinds.subarray(Math.max(0, start - this.span.start), Math.max(0, end - this.span.start));
    const code = KINDS.indexOf(kind);
    if (!over) units.fill(code);
    else for (let at = 0; at < units.length; at++) if (KINDS[units[at]] === over) units[at] = code;
  }

  set(offset: number, kind: Kind): void {
    this.#kinds[offset - this.span.start] = KINDS.indexOf(kind);
  }

  kindAt(offset: number): Kind {
    return KINDS[this.#kinds[offset - this.span.start]];
  }

  pieces({ start, end }: Span = this.span): PagePiece[] {
    const pieces: PagePiece[] = [];
    for (let from = start, to = start + 1; to <= end; to++) {
      if (to < end && this.kindAt(to) === this.kindAt(from)) continue;
      // Browsers draw a form feed, which ends a page, as a box.
      pieces.push({ kind: this.kindAt(from), text: this.text.slice(from, to).replaceAll("\f", "\n") });
      from = to;
    }
    return pieces;
  }
}

function markAgainst(text: string, span: Span, other: string): MarkedText {
  const marked = new MarkedText(text, span);
  marked.mark("same", span);
  let last: { kind: Kind; end: number } | undefined;
  for (const { kind, start, end } of compareWording(text.slice(span.start, span.end), other)) {
    // The space between two words of a kind is of that kind.
    if (kind !== "same") marked.mark(kind, shifted({ start: last?.kind === kind ? last.end : start, end }, span.start));
    last = { kind, end };
  }
  return marked;
}

function markSummary(text: string, span: Span, shared: Span[], other: string): MarkedText {
  const marked = new MarkedText(text, span);
  marked.mark("guess", span);
  for (const stretch of shared) marked.mark("same", stretch);
  for (const compared of compareWording(text.slice(span.start, span.end), other)) {
    if (compared.kind === "changed") marked.mark("changed", shifted(compared, span.start), "same");
  }
  return marked;
}

/** Marks `span`, a part of a passage of the record, against `other`, the wording of its source. */
export function markRecord(record: ReportedRecord, passage: ReportedPassage, span: Span, other: string): MarkedText {
  const marked =
    passage.kind === "summary"
      ? markSummary(record.text, span, passage.shared ?? [], other)
      : markAgainst(record.text, span, other);
  for (const ignored of record.ignored) marked.mark("ignored", ignored);
  return marked;
}

/** Marks `span`, a part of a passage's source, against `other`, the wording of the record. */
export function markSource(record: ReportedRecord, passage: ReportedPassage, span: Span, other: string): MarkedText {
  const { text } = passage.source_text;
  if (passage.kind !== "summary") return markAgainst(text, span, other);
  const phrases = (passage.shared ?? []).map(({ start, end }) => record.text.slice(start, end));
  const shared = findPhrases(text.slice(span.start, span.end), phrases).map((found) => shifted(found, span.start));
  return markSummary(text, span, shared, other);
}
