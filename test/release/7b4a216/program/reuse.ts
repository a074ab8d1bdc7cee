import assert from "node:assert/strict";
import {
  type Comparison,
  compare,
  comparePairs,
  dropIndices,
  type Finding,
  type FoundPassage,
  type FoundSource,
  type IndexSummary,
  index,
  listIndices,
  type OwnIndex,
  type PassageKind,
  type SharingPair,
  type SourceShare,
  type Span,
  type Verdict,
  type VetSummary,
  type VettedRecord,
  vet,
} from "esdedup";
import { FERRY, numbers, ROWS, same, strings } from "./support.js";

export async function useReuse(name: string): Promise<void> {
  const loaded: IndexSummary = await index({ inputs: ["source.txt"], index: name });
  same<string>(loaded.index, name);
  same<number[]>(
    [loaded.records, loaded.indexed, loaded.unchanged, loaded.without_text, loaded.failed, loaded.skipped],
    [1, 1, 0, 0, 0, 0],
  );
  same<{ id: string; file: string; row: number; reason: string }[]>(loaded.failures, []);
  const synced = await index({ inputs: ["source.txt"], index: name, sync: true });
  same<number[]>([synced.updated, synced.stale, synced.outdated, synced.replaced, synced.pruned], [0, 0, 0, 0, 0]);
  same<string | undefined>(synced.not_pruned, undefined);

  const records: VettedRecord[] = [];
  const vetted: VetSummary = await vet({
    inputs: ["in/rows.jsonl"],
    index: name,
    onFinding: (one) => records.push(one),
    onNotes: ({ notes }) => strings(...notes),
  });
  const verdicts: Verdict[] = ["exact", "near", "partial", "none"];
  same<number[]>(
    verdicts.map((verdict) => vetted.verdicts[verdict]),
    [2, 1, 0, 1],
  );
  same<number[]>([vetted.records, vetted.without_text, vetted.skipped, vetted.with_notes], [4, 0, 0, 0]);
  for (const { text_columns, unread } of [loaded, vetted])
    strings(...text_columns, ...unread.map(({ file, reason }) => file + reason));
  const finding: Finding = records[0].finding;
  const [[source], [passage], [share]]: [FoundSource[], FoundPassage[], SourceShare[]] = [
    finding.sources,
    finding.passages,
    finding.shares,
  ];
  same<string[]>([records[0].id, records[0].text, finding.verdict, source.index], ["a", FERRY, "exact", name]);
  same<number[]>([finding.coverage, source.score, passage.start, passage.source_start], [1, 1, 0, 0]);
  same<string>(passage.source_id, source.id);
  strings(
    ...source.contents,
    passage.text,
    passage.source_text.before,
    passage.source_text.text,
    passage.source_text.after,
  );
  numbers(loaded.seconds, vetted.seconds, passage.end, passage.source_end);
  same<[PassageKind, boolean, string | undefined]>(
    [passage.kind, passage.quoted, passage.source_file],
    ["verbatim", false, "source.txt"],
  );
  same<(number | undefined)[]>(
    [passage.line, passage.source_line, passage.page, passage.source_page],
    [1, 1, undefined, undefined],
  );
  same<[string, string, string | undefined]>(
    [share.key, share.id, share.file],
    [passage.source_key, source.id, "source.txt"],
  );
  const spans: Span[] = [...finding.ignored, ...(passage.shared ?? [])];
  numbers(share.coverage, share.source_coverage, ...spans.flatMap(({ start, end }) => [start, end]));

  const ids: string[] = [];
  const among = await vet({ records: ROWS.slice(0, 2), eachOther: true, onRecord: ({ id }) => ids.push(id) });
  const [pair]: SharingPair[] = among.pairs ?? [];
  same<string[]>([pair.a, pair.b], ids);
  same<number[]>([pair.coverage_a, pair.coverage_b], [1, 1]);

  const compared: Comparison = await compare({ a: { text: FERRY }, b: "source.txt" });
  const [shared] = compared.passages;
  same<number[]>([compared.jaccard, compared.containment, shared.start, shared.source_start], [1, 1, 0, 0]);
  strings(shared.text, shared.source_text.text);
  const pairs = await comparePairs({ pairs: "pairs.tsv", output: "compared.jsonl" });
  same<number[]>([pairs.pairs, pairs.with_passages], [1, 1]);

  const own: OwnIndex | undefined = (await listIndices()).find((one) => one.name === name);
  assert.ok(own);
  same<[string, number]>([own.kind, own.documents], ["corpus", 1]);
  numbers(shared.end, shared.source_end, pairs.seconds, own.format, own.bytes);
  same<number>((await index({ records: ROWS, index: name })).indexed, 4);
  same<string[]>((await dropIndices({ names: [name] })).dropped, [name]);
}
