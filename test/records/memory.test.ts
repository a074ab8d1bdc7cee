import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { dedup, findDuplicates, index, join, neighbors, outliers, representatives, vet } from "../../src/index.js";
import { freshName } from "../support/cluster.js";
import { folder, readJsonl } from "../support/files.js";
import { families, prose, records, removalsByRule } from "../support/text.js";

const encoder = { encode: (texts) => texts.map((text) => [..."abc"].map((letter) => text.split(letter).length - 1)) };

async function received(job, options) {
  const got = [];
  await job({ ...options, onRecord: (record) => got.push(record) });
  return got;
}

test("strings are records, and the kept ones come back", async () => {
  const found = await findDuplicates({ records: ["a b", "c", null, "a b"] });
  expect([found.removed, await found.kept()]).toEqual([1, ["a b", "c", null]]);
  expect([...found.duplicates()]).toMatchObject([{ id: "3", duplicateOf: { id: "0", text: "a b" } }]);
  await found.close();
});

test.each([{}, { keep: "last" }, { method: "exact" }, { method: "bloom" }, { method: "substring" }, { state: true }])(
  "an iterable is read once, and gives what a file does with %o",
  async ({ state, ...options }) => {
    const rows = records(families(1100, 3));
    const at = folder({ "in.jsonl": rows });
    await dedup({ ...options, inputs: [at("in.jsonl")], output: at("out.jsonl") });
    let pulled = 0;
    async function* once() {
      // One object, filled again for each record, as a database cursor may do.
      const row = {};
      for (const next of rows) yield Object.assign(row, next, { id: pulled++ });
    }
    const kept = await received(dedup, { ...options, records: once(), state: state && freshName() });
    expect([kept, pulled]).toEqual([readJsonl(at("out.jsonl")), 1100]);
    expect(kept).not.toEqual(rows);
  },
);

test("an array's own objects come back, ordered by their dates, and can be written to a file", async () => {
  const rows = ["2024-01-02", "2025-01-01", "2023-05-05"].map((day) => ({
    body: "same",
    at: new Date(day),
    n: 2n ** 60n,
  }));
  const at = folder();
  const [kept] = await received(dedup, { records: rows, keep: "max:at", output: at("out.parquet") });
  expect(kept).toBe(rows[1]);
  expect(await received(dedup, { inputs: [at("out.parquet")], method: "exact" })).toEqual([
    { body: "same", at: "2025-01-01T00:00:00.000Z", n: 2n ** 60n },
  ]);
});

test("added columns and cut texts reach onRecord", async () => {
  const seen = [];
  await dedup({ records: ["a", "a"], mode: "annotate", onRecord: (text, added) => seen.push([text, added]) });
  expect(seen[1]).toMatchObject(["a", { esdedup_group: "0", esdedup_duplicate: true }]);
  const cutting = { records: ["a long footer", "b a long footer"], method: "substring", minLength: 5 };
  expect(await received(dedup, cutting)).toEqual(["a long footer", "b "]);
});

test("records serve as the reference, and rethreshold keeps them", async () => {
  const texts = families(60, 2);
  const against = await findDuplicates({ records: ["x y", "z", "z"], against: { records: new Set(["x y"]) } });
  expect(await against.kept()).toEqual(["z", "z"]);
  const found = await findDuplicates({ records: texts.values() });
  expect(await (await found.rethreshold(0.5)).kept()).toHaveLength(60 - removalsByRule(texts, 0.5).length);
  await Promise.all([against.close(), found.close()]);
});

test("index, vet, join, neighbors, outliers and representatives take records", async () => {
  const [name, source, own] = [freshName(), prose(40, 1), prose(40, 2)];
  expect(await index({ index: name, records: [{ id: "s", text: source }] })).toMatchObject({ indexed: 1 });
  expect(await received(vet, { index: name, records: [source, own].values(), mode: "filter" })).toEqual([own]);

  const pairs = [];
  await join({ a: [own, source].values(), b: { records: [source] }, onPair: (pair) => pairs.push(pair) });
  expect(pairs).toEqual([{ datasetA: { id: "1", text: source }, datasetB: { id: "0", text: source }, distCol: 0 }]);
  expect((await neighbors({ records: [own, source], text: source })).neighbors).toMatchObject([{ id: "1" }]);

  const texts = ["aab", "aaab", "aaaab", "c"];
  expect(await received(outliers, { records: texts.values(), encoder, mode: "outliers" })).toEqual(["c"]);
  expect(await received(representatives, { records: texts, encoder, count: 1 })).toEqual(["aaab"]);
});

test("ready vectors can be typed arrays", async () => {
  const rows = [
    [1, 0],
    [0, 1],
    [1, 0],
  ].map((vector) => ({ vector: Float32Array.from(vector) }));
  const options = { method: "semantic", embeddingColumn: "vector" };
  expect(await received(dedup, { ...options, records: rows.values() })).toEqual(rows.slice(0, 2));
});

test("what is no record is refused, by its position and the option's name", async () => {
  const refusal = (options) => dedup({ method: "exact", onRecord() {}, ...options }).catch(({ message }) => message);
  const circle = { text: "a" };
  circle.self = circle;
  expect(await refusal({ records: "abc" })).toMatch(/`records` must be an array/);
  expect(await refusal({ records: ["a"], inputs: ["a.txt"] })).toMatch(/either `inputs`/);
  expect(await refusal({ records: ["a"], against: [{ text: "a" }] })).toMatch(/`against` must be/);
  expect(await refusal({ records: [{ a: "x", text: "y" }], textColumn: "a" })).toMatch(/`textColumns`/);
  expect(await refusal({ records: [{ status: "open", text: undefined }] })).toMatch(/null throughout/);
  const once = ["a"].values();
  expect(await refusal({ records: once, against: { records: once } })).toMatch(/read already/);
  expect(await refusal({ records: ["a", 7] })).toMatch(/Record 1 /);
  expect(await refusal({ records: [circle] })).toMatch(/Record 0 .*holds itself/);
  expect(await refusal({ records: ["a", { text: "a" }] })).toMatch(/mix strings and objects/);
  expect(await refusal({ records: [{ a: "x", b: "y" }] })).toMatch(/Name it with `textColumns`/);
  expect(await refusal({ records: ["a"], shingleSize: 2 })).toMatch(
    /^`shingleSize` has no meaning for `method: "exact"`/,
  );
});

test("an iterable's own error ends the job, and so does a signal while it waits", async () => {
  async function* failing() {
    yield "a";
    throw new Error("the cursor broke");
  }
  await expect(findDuplicates({ records: failing(), method: "exact" })).rejects.toThrow("the cursor broke");
  const silent = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) };
  const signal = AbortSignal.timeout(50);
  await expect(findDuplicates({ records: silent, method: "exact", signal })).rejects.toMatchObject({
    name: "TimeoutError",
  });
});

test("a signal ends a job whose callback or stream has stalled, and destroys the stream", async () => {
  const options = () => ({ method: "exact", signal: AbortSignal.timeout(200), onRecord: () => new Promise(() => {}) });
  await expect(dedup({ ...options(), records: ["a"] })).rejects.toMatchObject({ name: "TimeoutError" });
  const stream = new Readable({ objectMode: true, read() {} });
  await expect(dedup({ ...options(), records: stream })).rejects.toMatchObject({ name: "TimeoutError" });
  expect(stream.destroyed).toBe(true);
});

test("paths are not taken for texts, and a state is not ignored", async () => {
  const path = folder({ "in.jsonl": records(["a"]) })("in.jsonl");
  await expect(join({ a: [path], b: path, onPair() {} })).rejects.toThrow(/one path/);
  await expect(findDuplicates({ records: ["a"], state: "s" })).rejects.toThrow(/`state`/);
});
