import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { parse } from "csv-parse/sync";
import { openInputs } from "../../dist/records/inputs.js";
import { findSemanticDuplicates } from "../../dist/semantic/duplicates.js";
import { openEmbedder } from "../../dist/semantic/embed.js";
import { openTokenizer } from "../../dist/semantic/model2vec/tokenizer.js";
import { STRATEGIES } from "../../dist/semantic/options.js";
import { outliers } from "../../dist/semantic/outliers.js";
import { representatives } from "../../dist/semantic/representatives.js";
import { cosine } from "../../dist/semantic/vectors.js";

const REFERENCE_SCRIPT = fileURLToPath(new URL("semantic-reference.py", import.meta.url));
const SAMPLE = 2000;

async function readRecords(path) {
  const inputs = await openInputs([path], {});
  const records = [];
  for await (const { ids, texts } of inputs.textBatches()) {
    for (const [i, id] of ids.entries()) records.push({ id, text: texts[i][0] ?? "" });
  }
  await inputs.close();
  return records;
}

/** Equal values share their mean rank. */
function ranks(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return values.map((value) => (sorted.indexOf(value) + sorted.lastIndexOf(value)) / 2);
}

function spearman(xs, ys) {
  const [a, b] = [xs, ys].map((values) => ranks(values).map((rank) => rank - (values.length - 1) / 2));
  const dot = (u, v) => u.reduce((sum, value, i) => sum + value * v[i], 0);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

/** The common ids, as a share of the longer list. */
function agreement(ours, theirs) {
  const expected = new Set(theirs);
  return ours.filter((id) => expected.has(id)).length / Math.max(ours.length, theirs.length);
}

/**
 * All are paths. `python` has semhash; `multilingual` may list more files, whose texts join the token and vector checks.
 * Agreements are shares from 0 to 1.
 */
export async function measureSemanticQuality({ python, model, sts, train, reuters, multilingual = [] }) {
  const folder = await mkdtemp(join(tmpdir(), "esdedup-bench-"));
  const embedder = await openEmbedder({ model });
  try {
    const pairs = parse(await readFile(sts));
    const [reviews, stories, ...others] = await Promise.all([train, reuters, ...multilingual].map(readRecords));
    const sample = [reviews.slice(0, SAMPLE), stories.slice(0, SAMPLE), ...others].flat();
    const texts = [...pairs.flatMap((pair) => pair.slice(0, 2)), ...sample.map(({ text }) => text)];
    for (const [name, value] of Object.entries({ texts, train: reviews, reuters: stories })) {
      await writeFile(join(folder, `${name}.json`), JSON.stringify(value));
    }
    await promisify(execFile)(python, [REFERENCE_SCRIPT, folder, model], {
      env: { ...process.env, HF_HUB_OFFLINE: "1" },
    });
    const reference = JSON.parse(await readFile(join(folder, "reference.json"), "utf8"));
    const expected = await readFile(join(folder, "vectors.f32"));

    const vectors = await embedder.embedTexts(texts);
    const { tokenize } = await openTokenizer(JSON.parse(await readFile(join(model, "tokenizer.json"), "utf8")));

    const reviewVectors = await embedder.embedTexts(reviews.map(({ text }) => text));
    const duplicateAgreement = {};
    for (const search of ["exact", "usearch"]) {
      const options = { order: Uint32Array.from(reviews.keys()), references: 0, threshold: 0.9, search };
      const { duplicateOf } = await findSemanticDuplicates(reviewVectors, options);
      const removed = reviews.filter((_, i) => duplicateOf[i] >= 0).map(({ id }) => id);
      duplicateAgreement[search] = agreement(removed, reference.duplicates);
    }

    const job = { inputs: [reuters], model, output: join(folder, "out.jsonl"), overwrite: true };
    await outliers({ ...job, mode: "outliers" });
    const outlierIds = (await readRecords(job.output)).map(({ id }) => id);
    const representativeAgreement = {};
    for (const strategy of STRATEGIES) {
      const picks = (await representatives({ ...job, strategy })).representatives.map(({ id }) => id);
      representativeAgreement[strategy] = agreement(picks, reference.representatives[strategy]);
    }

    return {
      spearman: spearman(
        pairs.map((_, i) => cosine(vectors, 2 * i, 2 * i + 1)),
        pairs.map(([, , score]) => Number(score)),
      ),
      texts: texts.length,
      largestVectorDifference: vectors.data.reduce(
        (most, x, i) => Math.max(most, Math.abs(x - expected.readFloatLE(4 * i))),
        0,
      ),
      tokenAgreement:
        texts.filter((text, i) => tokenize(text).join() === reference.tokens[i].join()).length / texts.length,
      duplicateAgreement,
      outlierAgreement: agreement(outlierIds, reference.outliers),
      representativeAgreement,
    };
  } finally {
    await embedder.close();
    await rm(folder, { recursive: true, force: true });
  }
}
