import type { ReportedRecord } from "../report/reuse-data.js";
import { unitOffsets } from "../text/code-points.js";
import type { Span } from "../text/spans.js";
import type { VettedRecord } from "./finding.js";

/** A record as the report takes it, with its offsets in UTF-16 units. */
export function toReported({ id, text, notes, finding }: VettedRecord): ReportedRecord {
  const unitsAt = unitOffsets(finding.passages.length > 0 ? text : "");
  const inUnits = ({ start, end }: Span): Span => ({ start: unitsAt(start), end: unitsAt(end) });
  const passages = finding.passages.map((one) => ({ ...one, ...inUnits(one), shared: one.shared?.map(inUnits) }));
  return { ...finding, id, text, notes, sources: finding.shares, passages, ignored: finding.ignored.map(inUnits) };
}
