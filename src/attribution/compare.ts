import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { pMapIterable } from "p-map";
import { align } from "../align/align.js";
import { recipeOf } from "../analysis/catalogue.js";
import { Hasher } from "../analysis/hasher.js";
import type { AnalysisOptions } from "../analysis/options.js";
import { connect } from "../cluster/connect.js";
import type { ClusterOptions } from "../cluster/options.js";
import { inBatches } from "../core/batches.js";
import { InputError } from "../core/errors.js";
import { partOf, runCommand, runJob, type Summary, type TimedSummary } from "../core/job.js";
import type { Scope } from "../core/scope.js";
import { foldingOf, rulesFor } from "../corpus/definition.js";
import { openInputs, readDocument } from "../records/inputs.js";
import type { WriteOptions } from "../records/options.js";
import { OutputSet, openFileOutput, openRowOutput } from "../records/output.js";
import type { Columns } from "../records/types.js";
import type { ReportedRecord, ReportedRun } from "../report/reuse-data.js";
import { ReuseReport } from "../report/reuse-report.js";
import { overlap } from "../sketch/sets.js";
import { disguiseNotes } from "../text/disguises.js";
import type { SourceText } from "./collection.js";
import { wholeCopy } from "./evidence.js";
import { type Finding, type FoundPassage, findingOf } from "./finding.js";
import { splitterFor } from "./markup.js";
import {
  COMPARE,
  COMPARE_PAIRS,
  COMPARING,
  type CompareOptions,
  type ComparePairsOptions,
  type ComparingOptions,
} from "./options.js";
import { toReported } from "./reported.js";

export interface Pair {
  a: { id: string; text: string };
  b: { id: string; text: string };
}

export interface MeasuredPair extends Pair {
  jaccard: number;
  containment: number;
  finding: Finding;
}

/** Measures pairs by the engine's shingles, and aligns them. */
async function openComparer(
  scope: Scope,
  options: AnalysisOptions & ClusterOptions,
): Promise<(pairs: Pair[]) => Promise<MeasuredPair[]>> {
  // A user's analyzer is measured by its own tokens, unless shingles are asked for.
  const shingleSize = options.shingleSize ?? (options.analyzer === undefined ? undefined : 1);
  const recipe = recipeOf({ ...options, shingleSize });
  const hasher = await Hasher.open(await connect(scope, options), recipe);
  const split = splitterFor(recipe.chain, { fold: foldingOf(rulesFor(options)) });

  const findingFor = ({ a, b }: Pair): Finding => {
    const record = split(a.text);
    const source: SourceText = { ...b, key: b.id, index: "", words: split(b.text), offset: 0, length: b.text.length };
    const isCopy = a.text.trim() !== "" && a.text.trim() === b.text.trim();
    const evidence = isCopy
      ? [wholeCopy(a.text, record, source)]
      : align(record, source.words).map((passage) => ({ ...passage, source }));
    return findingOf({ text: a.text, words: record }, evidence.length > 0 ? [evidence] : [], 0);
  };
  return async (pairs) => {
    const texts = [...new Set(pairs.flatMap(({ a, b }) => [a.text, b.text]))];
    const sets = await hasher.sets(texts.map((text) => [text]));
    return pairs.map((pair) => {
      const [a, b] = [pair.a, pair.b].map(({ text }) => sets[texts.indexOf(text)]);
      const common = overlap(a, b);
      const jaccard = common && common / (a.length + b.length - common);
      return { ...pair, jaccard, containment: common && common / a.length, finding: findingFor(pair) };
    });
  };
}

const PAIR_COLUMNS: Columns = {
  a: "string",
  b: "string",
  jaccard: "double",
  containment: "double",
  passages: {
    list: { struct: { start: "int64", end: "int64", source_start: "int64", source_end: "int64", kind: "string" } },
  },
};

export interface Comparison extends Summary {
  jaccard: number;
  /** The share of A's shingles that B has too. */
  containment: number;
  passages: Omit<FoundPassage, "source_id" | "source_key">[];
}

/** Outputs must not replace the files that are compared. */
async function protecting(scope: Scope, options: ComparingOptions, paths: string[]): Promise<WriteOptions> {
  const files = paths.filter((path) => existsSync(path));
  if (files.length === 0) return options;
  const inputs = scope.own(await openInputs(files, { inputFormat: "text" }));
  return { ...partOf(COMPARING, options), protect: [inputs] };
}

function reported(record: Pair["a"], finding: Finding): ReportedRecord {
  return toReported({ ...record, finding, notes: disguiseNotes(record.text) });
}

function runOf(title: string, { preset = "prose", analyzer }: ComparingOptions): ReportedRun {
  return {
    title,
    date: new Date(),
    settings: [["Kind of text", analyzer === undefined ? preset : "own analyzer"]],
    unread: [],
  };
}

export function offsetsOnly(passages: Comparison["passages"]): object[] {
  return passages.map(({ start, end, source_start, source_end, kind }) => ({
    start,
    end,
    source_start,
    source_end,
    kind,
  }));
}

/**
 * The similarity and the aligned passages of two texts.
 *
 * @example
 * const { jaccard, passages } = await compare({ a: "essay.txt", b: { text: source } });
 */
export async function compare(given: CompareOptions): Promise<Comparison> {
  return runCommand(COMPARE, given, async (options, scope) => {
    const read = async (side: CompareOptions["a"], name: string): Promise<Pair["a"]> =>
      typeof side === "string" ? { id: side, text: await readDocument(side, options) } : { id: name, text: side.text };
    const pair = { a: await read(options.a, "A"), b: await read(options.b, "B") };
    const outputs = new OutputSet(scope);
    const writing = await protecting(
      scope,
      options,
      [options.a, options.b].filter((side) => typeof side === "string"),
    );
    const page = await outputs.open(options.report, (path) => openFileOutput(path, writing));
    const [{ jaccard, containment, finding }] = await (await openComparer(scope, options))([pair]);
    if (page) {
      const report = new ReuseReport();
      report.add(reported(pair.a, finding));
      await page.write(await report.render(runOf(`${pair.a.id} against ${pair.b.id}`, options)));
    }
    await outputs.commit();
    return { jaccard, containment, passages: finding.passages.map(({ source_id, source_key, ...passage }) => passage) };
  });
}

async function readPairList(options: ComparePairsOptions): Promise<string[][]> {
  const lines = (await readDocument(options.pairs, options)).split(/\r?\n/);
  const pairs = lines.flatMap((line, i) => {
    const paths = line.split("\t");
    if (line.trim() === "") return [];
    if (paths.length === 2 && paths.every(Boolean)) return [paths];
    throw new InputError(`Line ${i + 1} of ${options.pairs} must hold two paths with a tab between them.`);
  });
  if (pairs.length === 0) throw new InputError(`${options.pairs} lists no pair.`);
  return pairs;
}

/**
 * Compares many pairs of files, and writes one row for each.
 *
 * @example
 * await comparePairs({ pairs: "pairs.tsv", output: "compared.jsonl" });
 */
export async function comparePairs(
  given: ComparePairsOptions,
): Promise<{ pairs: number; with_passages: number } & TimedSummary> {
  return runJob(COMPARE_PAIRS, given, async (options, scope) => {
    const list = await readPairList(options);
    // A relative path counts from the working folder, or else from the list.
    const locate = (path: string): string => {
      const beside = resolve(dirname(options.pairs), path);
      return !existsSync(path) && existsSync(beside) ? beside : path;
    };
    const reading = { ...options, output: undefined, onProgress: undefined };
    async function* read(): AsyncIterable<Pair[]> {
      for (const paths of list) {
        const [a, b] = await Promise.all(
          paths.map(async (id) => ({ id, text: await readDocument(locate(id), reading) })),
        );
        yield [{ a, b }];
      }
    }
    const outputs = new OutputSet(scope);
    const writing = await protecting(scope, options, [options.pairs, ...new Set(list.flat())].map(locate));
    const rows = await outputs.open(options.output, (path) => openRowOutput(path, PAIR_COLUMNS, writing));
    const page = await outputs.open(options.report, (path) => openFileOutput(path, writing));
    const report = page && new ReuseReport();
    const batches = inBatches(read(), {
      items: 100,
      weight: 400_000,
      weigh: ({ a, b }) => a.text.length + b.text.length,
    });
    const summary = { pairs: 0, with_passages: 0 };
    const toRow = ({ a, b, jaccard, containment, finding }: MeasuredPair): Record<string, unknown> => {
      return { a: a.id, b: b.id, jaccard, containment, passages: offsetsOnly(finding.passages) };
    };
    for await (const measured of pMapIterable(batches, await openComparer(scope, options), { concurrency: 3 })) {
      await rows?.write(measured.map(toRow));
      for (const { a, finding } of measured) report?.add(reported(a, finding));
      summary.pairs += measured.length;
      summary.with_passages += measured.filter(({ finding }) => finding.passages.length > 0).length;
      options.onProgress?.({ stage: "comparing", done: summary.pairs, total: list.length, unit: "records" });
    }
    if (report) await page.write(await report.render(runOf(options.pairs, options)));
    await outputs.commit();
    return summary;
  });
}
