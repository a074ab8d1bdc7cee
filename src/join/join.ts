import { existsSync } from "node:fs";
import { deserialize, serialize } from "node:v8";
import { UsageError } from "../core/errors.js";
import { runJob, untilAborted } from "../core/job.js";
import { checkFraction, option } from "../core/options.js";
import { Spool } from "../core/spool.js";
import { openInputs, openReference } from "../records/inputs.js";
import { OutputSet, openRowOutput } from "../records/output.js";
import type { PlainRecord, Records, ReferenceOptions, WriteOptions } from "../records/types.js";
import { PrefixIndex } from "../sketch/prefix-index.js";
import { jaccardDistance } from "../sketch/sets.js";
import { isS3 } from "../storage/types.js";
import { openSetReader, type SetOptions, type SetRecord } from "./set-reader.js";

const ROWS_A_WRITE = 1000;

export interface JoinOptions extends SetOptions, ReferenceOptions, Pick<WriteOptions, "overwrite" | "rawCells"> {
  a: string;
  /** The side that is indexed in memory, so best the smaller one. */
  b: string;
  output: string;
  /** Pairs have a Jaccard distance below this. Default: 0.2. */
  distance?: number;
}

export interface JoinSummary {
  records_a: number;
  records_b: number;
  pairs: number;
  text_columns: string[];
  seconds: number;
}

/** Two records with their ids, and their Jaccard distance. */
export type JoinedPair = { datasetA: PlainRecord; datasetB: PlainRecord; distCol: number };

/** A path, or records in memory. */
export type JoinSide = string | Records | { records: Records };

export interface JoinRecordsOptions extends Omit<JoinOptions, "a" | "b" | "output"> {
  a?: JoinSide;
  /** In place of `a`. */
  records?: Records;
  b: JoinSide;
  output?: string;
  /** Gets each pair, beside or in place of `output`. The job waits for a promise. */
  onPair?(pair: JoinedPair): unknown;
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
export async function join(options: JoinRecordsOptions): Promise<JoinSummary> {
  const limit = checkFraction("distance", options.distance ?? 0.2);
  const { a: first = options.records } = options;
  if (!first || !options.b || !(options.output || options.onPair)) {
    throw new UsageError(`A join needs ${option("a")}, ${option("b")} and ${option("output")}.`);
  }
  return runJob(async (scope) => {
    const a = scope.own(await openInputs(inputOf(first), options, "a"));
    const b = await openReference(scope, inputOf(options.b), options, "b");
    const columns = { datasetA: "json", datasetB: "json", distCol: "double" } as const;
    const outputs = new OutputSet(scope);
    const output = await outputs.open(options.output, (path) =>
      openRowOutput(path, columns, { ...options, protect: [a, b] }),
    );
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
          const pair = {
            datasetA: wholeRecord(record),
            datasetB: deserialize(Buffer.from(records.bytes(entry))),
            distCol,
          };
          if (options.onPair) await untilAborted(options.onPair(pair), options.signal);
          if (output && rows.push(pair) === ROWS_A_WRITE) await output.write(rows.splice(0));
        }
      }
    }
    await output?.write(rows);
    await outputs.commit();
    return { ...summary, text_columns: a.textColumns };
  });
}
