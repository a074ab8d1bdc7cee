import type { ReportedPassage, ReportedRecord, ReportedRun } from "../../src/report/reuse-data.js";
import { ReuseReport } from "../../src/report/reuse-report.js";

export function spanOf(text: string, part: string) {
  const start = text.indexOf(part);
  return { start, end: start + part.length };
}

export function passage(
  text: string,
  reused: string,
  sourceKey: string,
  sourceText = reused,
  more = {},
): ReportedPassage {
  return {
    ...spanOf(text, reused),
    kind: sourceText === reused ? "verbatim" : "edited",
    quoted: false,
    line: 1,
    source_key: sourceKey,
    source_start: 8,
    source_end: 8 + sourceText.length,
    source_page: 3,
    source_text: { before: "Before. ", text: sourceText, after: " After." },
    ...more,
  };
}

/** Its sources rank in the order of `passages`. */
export function record(id: string, text: string, passages: ReportedPassage[] = [], more = {}): ReportedRecord {
  const keys = [...new Set(passages.map(({ source_key }) => source_key))];
  return {
    id,
    text,
    verdict: passages.length > 0 ? "partial" : "none",
    coverage: passages.length > 0 ? 0.6 : 0,
    sources: keys.map((key, i) => ({ key, id: key, coverage: 0.4 / (i + 1) })),
    passages: passages.toSorted((a, b) => a.start - b.start),
    ignored: [],
    notes: [],
    ...more,
  };
}

export function copy(id: string, text: string, sourceKey: string, more = {}): ReportedRecord {
  return record(id, text, [passage(text, text, sourceKey)], { verdict: "exact", coverage: 1, ...more });
}

export function render(records: Iterable<ReportedRecord>, run: Partial<ReportedRun> = {}): Promise<string> {
  const report = new ReuseReport();
  for (const one of records) report.add(one);
  return report.render({ title: "A title", date: new Date("2026-03-04T05:06:07Z"), settings: [], unread: [], ...run });
}
