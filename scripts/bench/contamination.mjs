// decontaminate beside AllenAI's decon and a set of 13-grams: what each finds, and how the work grows.
import assert from "node:assert/strict";
import { linkSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { here, readRows, time, timing, writeRows } from "./measure.mjs";
import { seededRandom } from "./planted.mjs";
import { copiesOf, otherRecords, publishedBenchmarks } from "./published.mjs";

const GRAM = 13;
const MANY_ITEMS = 200_000;

function* gramsOf(text) {
  const words = text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  for (let at = 0; at + GRAM <= words.length; at++) yield words.slice(at, at + GRAM).join(" ");
}

function holdingGrams(records, items) {
  const grams = new Set(items.flatMap(({ question }) => [...gramsOf(question)]));
  return records.filter(({ text }) => [...gramsOf(text)].some((gram) => grams.has(gram))).map(({ id }) => id);
}

/** Each word follows the one before as it does somewhere in the corpus, so the items are full of its common phrases. */
function madeUpItems(texts, count) {
  const random = seededRandom(count);
  const words = texts.flatMap((text) => text.split(" "));
  const places = new Map();
  for (const [at, word] of words.slice(0, -1).entries()) if (!places.get(word)?.push(at)) places.set(word, [at]);
  const pick = (list) => list[Math.floor(random() * list.length)];
  return Array.from({ length: count }, (_, id) => {
    const item = [pick(words)];
    for (let more = 10 + random() * 70; more > 0; more--) item.push(words[pick(places.get(item.at(-1)) ?? [0]) + 1]);
    return { id, question: item.join(" ") };
  });
}

/** The three tools. `flagged` runs them all, and gives for each how many records of a kind it flags. */
function toolsFor({ at, esdedup, python }) {
  const folder = (name, files) => {
    mkdirSync(at(name));
    for (const [number, rows] of files.entries()) writeRows(at(`${name}/${number}.jsonl`), rows);
    return at(name);
  };
  const asEval = ({ question }, i) => ({
    ...{ eval_key: "gsm8k", eval_instance_index: i, split: "test" },
    ...{ question, doc_id: i + 1, fingerprint: String(i) },
  });
  const decon = (training, evals, more) =>
    time([python("decon"), here("decon-detect.py"), training, evals, at("decon")], {
      before: () => rmSync(at("decon"), { recursive: true, force: true }),
      ...more,
    });
  const ours = (training, against, more, flags = []) =>
    esdedup(
      ["decontaminate", training, "--removed", at("removed.jsonl"), "--overwrite", ...flags, "--against", against],
      more,
    );

  async function flagged(name, records, benchmark, items, flags) {
    const [training, evals] = [folder(`${name}-records`, [records]), folder(`${name}-evals`, [items.map(asEval)])];
    const { summary } = await ours(training, benchmark, {}, flags);
    await decon(training, evals);
    const reported = readdirSync(at("decon")).filter((file) => file.endsWith(".jsonl"));
    const found = {
      decontaminate: readRows(at("removed.jsonl")).map(({ id }) => id),
      decon: reported.flatMap((file) =>
        readRows(join(at("decon"), file)).map((line) => records[line.training_line].id),
      ),
      "13-grams": holdingGrams(records, items),
    };
    const countOf = (ids, kind) =>
      records.filter((record) => record.kind === kind && ids.has(String(record.id))).length;
    const tools = Object.entries(found).map(([tool, ids]) => [tool, (kind) => countOf(new Set(ids.map(String)), kind)]);
    return { summary, evals, tools };
  }
  return { folder, decon, ours, flagged };
}

/** Each published benchmark in its own layout, against a verbatim and a reformatted copy of every item, and other records. */
export async function measurePublished(context) {
  const { flagged } = toolsFor(context);
  const others = otherRecords(context.data);
  const rows = [];
  for (const { name, path, flags, questions } of publishedBenchmarks(context.data)) {
    const records = [...copiesOf(questions), ...others].map((record, id) => ({ id, ...record }));
    const items = questions.map((question) => ({ question }));
    const { summary, tools } = await flagged(name, records, path, items, flags);
    const [{ contaminated, unsearchable }] = summary.benchmarks;
    assert.equal(
      contaminated + unsearchable,
      questions.length,
      `An item of ${name} is neither found nor unsearchable.`,
    );
    const counts = tools.map(([tool, count]) => [tool, ["verbatim", "reformatted", "other"].map(count).join(" / ")]);
    rows.push({ benchmark: name, items: questions.length, unsearchable, ...Object.fromEntries(counts) });
  }
  return rows;
}

export async function measureContamination(context) {
  const { corpus, data, at, runs } = context;
  const { folder, decon, ours, flagged } = toolsFor(context);
  const benchmark = data("contamination/gsm8k-test.jsonl");
  const records = readRows(data("contamination/training.jsonl.gz"));
  const { evals, tools } = await flagged("gsm8k", records, benchmark, readRows(benchmark));
  const kinds = [...new Set(records.map(({ kind }) => kind))].sort();
  const quality = tools.map(([job, count]) => {
    const counts = kinds.map((kind) => [
      kind,
      `${count(kind)} of ${records.filter((one) => one.kind === kind).length}`,
    ]);
    return { job, ...Object.fromEntries(counts) };
  });

  // decon gives each file to one core.
  const rows = readRows(corpus.all);
  const cores = availableParallelism();
  const whole = folder("whole", [rows]);
  const split = folder(
    "split",
    Array.from({ length: cores }, (_, core) => rows.filter((_, i) => i % cores === core)),
  );
  mkdirSync(at("tenfold"));
  for (let copy = 0; copy < 10; copy++) linkSync(join(whole, "0.jsonl"), at(`tenfold/${copy}.jsonl`));
  const one = folder("one", [rows.slice(0, 1)]);
  const many = writeRows(
    at("many.jsonl"),
    madeUpItems(
      rows.slice(0, 20_000).map(({ text }) => text),
      MANY_ITEMS,
    ),
  );
  const timed = [
    ["decontaminate", await ours(whole, benchmark, { runs })],
    ["decon, one file", await decon(whole, evals, { runs })],
    ["decon, a file for each core", await decon(split, evals, { runs })],
    ["decontaminate, ten times the records", await ours(at("tenfold"), benchmark)],
    ["decontaminate, one record", await ours(one, benchmark, { runs })],
    ["decontaminate, 200,000 items", await ours(whole, many, { runs })],
    ["decontaminate, 200,000 items, one record", await ours(one, many, { runs })],
  ];
  return [...quality, ...timed.map(([job, measured]) => ({ job, ...timing(measured) }))];
}
