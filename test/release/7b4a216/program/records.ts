import assert from "node:assert/strict";
import {
  type Answer,
  type BenchmarkSummary,
  type DecontaminateSummary,
  type Deduplicator,
  type DedupOptions,
  decontaminate,
  dedup,
  findDuplicates,
  type HeldItem,
  type JoinedPair,
  join,
  neighbors,
  openDeduplicator,
  outliers,
  type PlainRecord,
  type ReceiveOptions,
  type Records,
  representatives,
  type WithRecords,
} from "esdedup";
import { encoder, FERRY, HERON, numbers, ROWS, type Row, same, strings } from "./support.js";

async function* stream(): AsyncIterable<Row> {
  yield* ROWS;
}

async function useReceivers(): Promise<void> {
  const ids: string[] = [];
  const options: WithRecords<DedupOptions, Row> & ReceiveOptions<Row> = {
    records: stream(),
    onRecord: async ({ id }) => ids.push(id),
  };
  await dedup(options);
  same<string[]>(ids.splice(0), ["a", "d"]);
  await outliers({ records: ROWS, encoder, share: 0.25, mode: "outliers", onRecord: ({ id }) => ids.push(id) });
  same<string[]>(ids.splice(0), ["d"]);
  await representatives({ records: ROWS, encoder, count: 2, onRecord: ({ id }) => ids.push(id) });
  same<number>(ids.length, 2);

  const found = await findDuplicates({ records: ROWS, against: { records: [FERRY, null] } });
  same<Row[]>(await found.kept().finally(found.close), [ROWS[3]]);
  same<string>((await neighbors({ records: [FERRY, HERON], text: HERON, k: 1 })).neighbors[0].id, "1");
  const pairs: JoinedPair[] = [];
  await join({ records: ROWS, b: { records: [HERON] }, onPair: (pair) => pairs.push(pair) });
  same<[unknown, unknown, number][]>(
    pairs.map((pair) => [pair.datasetA.id, pair.datasetB.text, pair.distCol]),
    [["d", HERON, 0]],
  );
}

async function useDecontaminate(): Promise<void> {
  const [held, added]: [HeldItem[], PlainRecord[]] = [[], []];
  const summary: DecontaminateSummary = await decontaminate({
    records: ROWS,
    against: { records: [{ id: "q", question: HERON }] },
    mode: "annotate",
    onFinding: (item) => held.push(item),
    onRecord: (_, columns) => added.push(columns),
  });
  const { records, kept, removed, cut, without_text, skipped, resumed } = summary;
  same<number[]>([records, kept, removed, cut, without_text, skipped, resumed], [4, 3, 1, 0, 0, 0, 0]);
  same<unknown[]>(
    added.map((columns) => columns.esdedup_contaminated),
    [false, false, false, true],
  );
  const [item] = held;
  same<string[]>([item.id, item.item, item.column, item.text_column], ["d", "q", "question", "text"]);
  const benchmark: BenchmarkSummary = summary.benchmarks[0];
  same<number[]>(
    [benchmark.items, benchmark.contaminated, benchmark.unsearchable, item.score, item.start],
    [1, 1, 0, 1, 0],
  );
  strings(
    item.file,
    benchmark.file,
    ...summary.text_columns,
    ...summary.unread.map(({ file, reason }) => file + reason),
  );
  numbers(item.end, summary.seconds);
}

async function useDeduplicator(state: string): Promise<void> {
  const seen: Deduplicator = await openDeduplicator({ state });
  try {
    const given: Records = stream();
    const [first, copy]: Answer[] = await seen.add(given);
    same<[string, string | null, number | null]>([copy.id, copy.duplicateOf, copy.score], ["b", "a", 1]);
    assert.equal(first.duplicateOf, null);
    same<number>(await seen.forget(new Set(["a", 7, 8n])), 1);
    same<(string | null)[]>(
      (await seen.check([FERRY, HERON])).map(({ duplicateOf }) => duplicateOf),
      [null, "d"],
    );
  } finally {
    await seen.close();
  }
  const trial = await dedup({ records: [HERON], state, dryRun: true, countOnly: true });
  same<[number, number | undefined, boolean | undefined]>(
    [trial.removed, trial.seen_before, trial.dry_run],
    [1, 1, true],
  );
}

export async function useRecords(state: string): Promise<void> {
  await useReceivers();
  await useDecontaminate();
  await useDeduplicator(state);
}
