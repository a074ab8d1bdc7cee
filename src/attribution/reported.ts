import type { ReportedRecord } from "../report/reuse-data.js";
import { unitOffsets } from "../text/code-points.js";
import type { Span } from "../text/spans.js";
import type { VettedRecord } from "./finding.js";

export function toReported({ id, text, notes, finding }: VettedRecord): ReportedRecord {
  const { verdict, coverage, shares, passages, ignored } = finding;
  const unitsAt = unitOffsets(passages.length > 0 ? text : "");
  const inUnits = ({ start, end }: Span): Span => ({ start: unitsAt(start), end: unitsAt(end) });
  return {
    ...{ id, text, verdict, coverage, notes },
    sources: shares,
    ignored: ignored.map(inUnits),
    passages: passages.map((passage) => ({
      ...inUnits(passage),
      kind: passage.kind,
      quoted: passage.quoted,
      shared: passage.shared?.map(inUnits),
      place: { page: passage.page, line: passage.line },
      sourceKey: passage.source_key,
      sourceStart: passage.source_start,
      sourceEnd: passage.source_end,
      sourcePlace: { page: passage.source_page, line: passage.source_line },
      sourceExcerpt: passage.source_text,
    })),
  };
}
