import { codePointLength } from "../text/code-points.js";
import type { PageOrLine } from "../text/places.js";
import type { Span } from "../text/spans.js";
import { abridge, asPieces, opening, type PagePiece, tailOf } from "./pieces.js";
import type { ReportedPassage, ReportedRecord } from "./reuse-data.js";
import { type MarkedText, markRecord, markSource } from "./reuse-marks.js";

const HEAD = 2000;
const TAIL = 500;
/** How much of each end of the other side is searched. Edits shift the wording, so it is more than is shown. */
const SEARCHED = 4 * (HEAD + TAIL);
const CONTEXT = 140;

export type PassageSides = Record<"record" | "source", { place: string; pieces: PagePiece[] }>;

function describePlace({ page, line }: PageOrLine, start: number, end: number): string {
  const show = (count: number): string => count.toLocaleString("en-US");
  const named = page !== undefined ? `page ${show(page)}, ` : line !== undefined ? `line ${show(line)}, ` : "";
  return `${named}characters ${show(start)}–${show(end)}`;
}

function searchedEnds(text: string): string {
  return text.length > 2 * SEARCHED ? `${text.slice(0, SEARCHED)} ${text.slice(-SEARCHED)}` : text;
}

/** A passage that begins at `start`, whole or by its two ends. */
function abridged(text: string, start: number, mark: (span: Span) => MarkedText): PagePiece[] {
  const end = start + text.length;
  return abridge("plain", text, HEAD, TAIL).flatMap((piece, place) => {
    if (piece.kind === "gap") return piece;
    const { length } = piece.text;
    return mark(place === 0 ? { start, end: start + length } : { start: end - length, end }).pieces();
  });
}

function inContext(before: string, passage: PagePiece[], after: string): PagePiece[] {
  const lead = tailOf(before, CONTEXT);
  const context = (text: string): PagePiece[] => asPieces("context", text.replaceAll("\f", "\n"));
  return [...context(lead.length < before.length ? `…${lead}` : lead), ...passage, ...context(opening(after, CONTEXT))];
}

/** A passage and its source, marked for reading side by side. Its size does not depend on theirs. */
export function sidesOf(record: ReportedRecord, passage: ReportedPassage): PassageSides {
  const { source_text: source, source_page: page, source_line: line } = passage;
  const before = record.text.slice(0, passage.start);
  const reused = record.text.slice(passage.start, passage.end);
  const start = codePointLength(before);
  const ours = abridged(reused, passage.start, (span) => markRecord(record, passage, span, searchedEnds(source.text)));
  const theirs = abridged(source.text, 0, (span) => markSource(record, passage, span, searchedEnds(reused)));
  return {
    record: {
      place: describePlace(passage, start, start + codePointLength(reused)),
      pieces: inContext(before, ours, record.text.slice(passage.end)),
    },
    source: {
      place: describePlace({ page, line }, passage.source_start, passage.source_end),
      pieces: inContext(source.before, theirs, source.after),
    },
  };
}
