import assert from "node:assert/strict";
import {
  type AnnotateBloomSummary,
  annotateWithBloomFilter,
  type BuildBloomSummary,
  buildBloomFilter,
  type DedupOptions,
  type DedupSummary,
  type DpkSummary,
  type Duplicate,
  type DuplicateCluster,
  type Duplicates,
  dedup,
  EsdedupError,
  type Estimate,
  estimate,
  findDuplicates,
  InputError,
  type JoinSummary,
  join,
  type Neighbor,
  type NeighborsSummary,
  neighbors,
  type OpenBloomFilter,
  type OutliersSummary,
  OutputError,
  openBloomFilter,
  outliers,
  type Progress,
  type RepresentativesSummary,
  representatives,
  runDpk,
  UsageError,
} from "esdedup";
import { encoder, FERRY, HERON, numbers, same, strings } from "./support.js";

const inputs = ["in/rows.jsonl"];

async function useDedup(): Promise<void> {
  const seen: Progress[] = [];
  const options: DedupOptions = {
    inputs,
    output: "kept.jsonl",
    thresholds: [0.99],
    // All paths are local, so nothing is sent there.
    s3: { endpoint: "http://127.0.0.1:9", region: "local", accessKeyId: "id", secretAccessKey: "secret" },
    onProgress: (one) => seen.push(one),
  };
  const paths: string[] = options.inputs;
  same<number>(paths.length + options.inputs.length, 2);
  const summary: DedupSummary = await dedup(options);
  same<number[]>(
    [summary.records, summary.kept, summary.removed, summary.without_text, summary.skipped],
    [4, 2, 2, 0, 0],
  );
  same<number[]>([summary.exact_ratio, summary.near_ratio, summary.duplicate_ratio], [0.25, 0.25, 0.5]);
  same<string>(summary.method, "minhash");
  same<number | undefined>(summary.threshold, 0.8);
  same<number[][] | undefined>(
    summary.thresholds?.map((one) => [one.threshold, one.removed]),
    [[0.99, 1]],
  );
  const { error_rate, spans, characters_removed, records_cut, files_known } = summary;
  numbers(summary.seconds, error_rate ?? 0, spans ?? 0, characters_removed ?? 0, records_cut ?? 0, files_known ?? 0);
  numbers(summary.other_numbers ?? 0, summary.screened_out ?? 0);
  const [stage] = summary.stages;
  strings(stage.name, seen[0].stage, seen[0].unit, ...summary.text_columns);
  numbers(stage.records, stage.seconds, seen[0].done, seen[0].total ?? 0);

  await assert.rejects(dedup(options), OutputError);
  await assert.rejects(dedup({ inputs, output: "other.jsonl", threshold: 2 }), UsageError);
  await assert.rejects(dedup({ inputs: ["missing.jsonl"], output: "other.jsonl" }), InputError);
  for (const Kind of [EsdedupError, UsageError, InputError, OutputError]) {
    const error: Error = new Kind("mine", { cause: 1 });
    assert.ok(error instanceof EsdedupError && error.message === "mine" && error.cause === 1);
  }
}

async function useDuplicates(): Promise<void> {
  const found: Duplicates = await findDuplicates({ inputs });
  try {
    same<number[]>([found.records, found.removed, found.duplicateRatio, found.exactRatio], [4, 2, 0.5, 0.25]);
    same<number | undefined>(found.threshold, 0.8);
    same<string[]>(found.textColumns, ["text"]);
    const [copy]: Iterable<Duplicate> = found.duplicates();
    same<string[]>([copy.id, copy.text, copy.duplicateOf.id, copy.duplicateOf.text], ["b", FERRY, "a", FERRY]);
    same<string[]>([found.leastSimilar(1)[0].id, found.leastSimilar()[0].id], ["c", "c"]);
    const [cluster]: Iterable<DuplicateCluster> = found.clusters();
    same<string[]>([cluster.id, cluster.duplicates[0].id], ["a", "b"]);
    same<number[]>([copy.score, cluster.duplicates[0].score, (await found.rethreshold(0.99)).removed], [1, 1, 1]);
  } finally {
    await found.close();
  }
}

async function useNeighbors(): Promise<void> {
  const joined: JoinSummary = await join({ a: inputs[0], b: "source.txt", output: "joined.jsonl" });
  same<number[]>([joined.records_a, joined.records_b, joined.pairs], [4, 1, 3]);
  const near: NeighborsSummary = await neighbors({ inputs, text: HERON, k: 1 });
  const nearest: Neighbor = near.neighbors[0];
  same<[number, string, string, number]>(
    [near.records, nearest.id, nearest.text, nearest.distance],
    [4, "d", HERON, 0],
  );

  const odd: OutliersSummary = await outliers({ inputs, output: "usual.jsonl", encoder, share: 0.25 });
  same<number[]>([odd.records, odd.kept, odd.removed, odd.without_text], [4, 3, 1, 0]);
  const few: RepresentativesSummary = await representatives({ inputs, output: "few.jsonl", encoder, count: 2 });
  same<number[]>([few.records, few.selected, few.without_text], [4, 2, 0]);
  const [first] = few.representatives;
  strings(first.id, ...joined.text_columns, ...near.text_columns, ...odd.text_columns, ...few.text_columns);
  numbers(joined.seconds, near.seconds, odd.seconds, odd.cutoff ?? 0, few.seconds, first.rank, first.score ?? 0);
}

async function useBloomFilters(): Promise<void> {
  const built: BuildBloomSummary = await buildBloomFilter({ inputs, output: "ids.bloom" });
  same<number[]>([built.records, built.without_value], [4, 0]);
  const marked: AnnotateBloomSummary = await annotateWithBloomFilter({
    inputs,
    filter: "ids.bloom",
    output: "marked.jsonl",
  });
  same<number[]>([marked.records, marked.members, marked.without_value], [4, 4, 0]);
  numbers(built.capacity, built.bytes, built.hashes, built.error_rate, built.seconds, marked.seconds);
  const filter: OpenBloomFilter = await openBloomFilter("ids.bloom");
  same<Uint8Array>(await filter.has(["a", "stranger", null] as const), Uint8Array.of(1, 0, 0));
  filter.close();
}

async function useDpk(): Promise<void> {
  const summary: DpkSummary = await runDpk({
    transform: "ededup",
    dataLocalConfig: { input_folder: "in", output_folder: "out" },
    dataFilesToUse: [".jsonl"],
    ededupDocColumn: "text",
    ededupDocIdColumn: "id",
  });
  same<string>(summary.status, "success");
  same<{ file: string; reason: string }[]>(summary.failures, []);
  same<number[]>(
    [summary.source_doc_count, summary.result_doc_count, summary.checkpointed_files, summary.empty_files],
    [4, 3, 0, 0],
  );
  numbers(summary.source_files, summary.source_size, summary.result_files, summary.result_size, summary.seconds);
  strings(summary.output);
}

async function useEstimate(): Promise<void> {
  const sized: Estimate = await estimate({ documents: 1000 });
  const { state, seconds } = sized;
  same<number>(sized.records, 1000);
  numbers(sized.text_bytes, sized.client_memory_bytes, sized.index_bytes, sized.shards, sized.nodes);
  numbers(state.client_memory_bytes, state.index_bytes, state.shards, state.nodes);
  numbers(seconds.dedup, seconds.state, seconds.index, seconds.vet);
  strings(...sized.assumptions, ...sized.text_columns);
}

export async function useFiles(): Promise<void> {
  for (const use of [useDedup, useDuplicates, useNeighbors, useBloomFilters, useDpk, useEstimate]) await use();
}
