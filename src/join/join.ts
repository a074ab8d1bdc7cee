import { existsSync } from "node:fs";
import { deserialize, serialize } from "node:v8";
import { UsageError } from "../core/errors.js";
import { partOf, runJob, type TimedSummary, untilAborted } from "../core/job.js";
import { Spool } from "../core/spool.js";
import { openInputs, openReference } from "../records/inputs.js";
import { READ, WRITE } from "../records/options.js";
import { OutputSet, openRowOutput } from "../records/output.js";
import { accountOf } from "../records/read/account.js";
import type { FileAccount, PlainRecord, Records } from "../records/types.js";
import { PrefixIndex } from "../sketch/prefix-index.js";
import { jaccardDistance } from "../sketch/sets.js";
import { isS3 } from "../storage/types.js";
import { JOIN, type JoinRecordsOptions, type JoinSide } from "./options.js";
import { openSetReader, type SetRecord } from "./set-reader.js";

const ROWS_PER_WRITE = 1000;

export interface JoinSummary extends TimedSummary, FileAccount {
  records_a: number;
  records_b: number;
  pairs: number;
  text_columns: string[];
}

function inputOf(side: JoinSide): string[] | { records: Records } {
  if (typeof side === "string") return [side];
  if (Array.isArray(side) && typeof side[0] === "string" && (existsSync(side[0]) || isS3(side[0]))) {
    throw new UsageError(
      `A side of a join is one path, folder or glob. To compare "${side[0]}" as a text, give { records }.`,
    );
  }
  return typeof side === "object" && side && "records" in side ? side : { records: side };
}

function wholeRecord({ id, batch, row }: SetRecord): PlainRecord {
  return { id, ...batch.record(row) };
}

/**
 * Finds every pair of records, one of each side, whose true Jaccard distance is below a bound.
 *
 * @example
 * await join({ a: "train.jsonl", b: { records: questions }, distance: 0.3, onPair: (pair) => console.log(pair) });
 */
export async function join(given: JoinRecordsOptions): Promise<JoinSummary> {
  return runJob(JOIN, given, async (options, scope) => {
    const limit = partOf(JOIN.options, options).distance;
    const first = (options.a ?? options.records) as JoinSide;
    const a = scope.own(await openInputs(inputOf(first), { ...partOf(READ, options), preset: options.preset }, "a"));
    const b = await openReference(scope, inputOf(options.b), options, "b");
    const columns = { datasetA: "json", datasetB: "json", distCol: "double" } as const;
    const outputs = new OutputSet(scope);
    const writing = { ...partOf(WRITE, options), protect: [a, b] };
    const output = await outputs.open(options.output, (path) => openRowOutput(path, columns, writing));
    const reader = await openSetReader(scope, a, options);

    const [sets, records] = [scope.own(new Spool(64_000_000)), scope.own(new Spool())];
    const index = new PrefixIndex(1 - limit);
    for await (const batch of reader.read(b, "indexing")) {
      for (const [record, set] of batch) {
        index.count(set);
        sets.addNumbers(set);
        records.add(serialize(wholeRecord(record)));
      }
    }
    for (let entry = 0; entry < sets.length; entry++) index.add(sets.numbers(entry), entry);

    const summary = { records_a: 0, records_b: sets.length, pairs: 0 };
    const rows: Record<string, unknown>[] = [];
    for await (const batch of reader.read(a, "joining")) {
      summary.records_a += batch.length;
      for (const [record, set] of batch) {
        for (const entry of index.candidates(set)) {
          const distCol = jaccardDistance(set, sets.numbers(entry), limit);
          if (distCol >= limit) continue;
          summary.pairs++;
          const datasetB = deserialize(Buffer.from(records.bytes(entry)));
          const pair = { datasetA: wholeRecord(record), datasetB, distCol };
          if (options.onPair) await untilAborted(options.onPair(pair), options.signal);
          if (output) rows.push(pair);
          if (rows.length === ROWS_PER_WRITE) await output?.write(rows.splice(0));
        }
      }
    }
    await output?.write(rows);
    await outputs.commit();
    return { ...summary, text_columns: a.textColumns, ...accountOf(a, b) };
  });
}
