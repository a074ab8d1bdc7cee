import type { PagePiece } from "./pieces.js";
import type { ReportedPassage, ReportedRecord } from "./reuse-data.js";
import { MarkedText, markRecord } from "./reuse-marks.js";

/** A passage with the numbers that the page gives to it and to its source. Both count from 1. */
export interface NumberedPassage {
  passage: ReportedPassage;
  number: number;
  source: number;
}

/** A part of a record's text that belongs to one passage, or to none. */
export interface EssayPart {
  passage?: number;
  source?: number;
  pieces: PagePiece[];
}

/** The whole text in parts. Where passages overlap, evidence wins over a guess, and then the better source. */
export function essayOf(record: ReportedRecord, passages: NumberedPassage[]): EssayPart[] {
  const { text } = record;
  const isGuess = ({ passage }: NumberedPassage): number => Number(passage.kind === "summary");
  const ranked = passages.toSorted((a, b) => isGuess(a) - isGuess(b) || a.source - b.source);
  const marked = new MarkedText(text, { start: 0, end: text.length });
  // For each unit of the text, the passage that it is shown in, by its place in `ranked`.
  const owners = new Int32Array(text.length).fill(-1);
  // Units that no later passage may take. What a summary only guesses at can still go to another's shared words.
  const settled = new Uint8Array(text.length);
  for (const ignored of record.ignored) {
    marked.mark("ignored", ignored);
    settled.fill(1, ignored.start, ignored.end);
  }
  for (const [rank, { passage }] of ranked.entries()) {
    if (!settled.subarray(passage.start, passage.end).includes(0)) continue;
    const own = markRecord(record, passage, passage, passage.source_text.text);
    for (let at = passage.start; at < passage.end; at++) {
      const kind = own.kindAt(at);
      if (settled[at] || (kind === "guess" && owners[at] >= 0)) continue;
      marked.set(at, kind);
      owners[at] = rank;
      settled[at] = Number(kind !== "guess");
    }
  }

  const parts: EssayPart[] = [];
  for (let start = 0, end = 1; end <= text.length; end++) {
    if (owners[end] === owners[start]) continue;
    const owner: NumberedPassage | undefined = ranked[owners[start]];
    parts.push({ passage: owner?.number, source: owner?.source, pieces: marked.pieces({ start, end }) });
    start = end;
  }
  return parts;
}
