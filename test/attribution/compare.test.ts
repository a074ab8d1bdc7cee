import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compare } from "../../src/attribution/compare.js";
import { cli, cliJson } from "../support/cli.js";
import { folder, readJsonl } from "../support/files.js";
import { prose } from "../support/text.js";

const files = { "a.txt": `😀 ${prose(24, 1)} ${prose(19, 2)}`, "b.txt": prose(44, 1), "c.txt": "" };

test("gives Jaccard, containment and passages", async () => {
  const at = folder(files);
  expect(await cliJson(["compare", at("a.txt"), at("b.txt")])).toEqual({
    jaccard: 20 / 60,
    containment: 20 / 40,
    passages: [{ start: 2, end: 217, source_start: 0, source_end: 215, kind: "verbatim" }],
    warnings: [],
  });
});

test("compares a list of pairs, and never writes over one of them", async () => {
  const at = folder({ ...files, "pairs.tsv": "a.txt\tb.txt\r\nc.txt\tb.txt\n" });
  await cliJson(["compare", "--pairs", at("pairs.tsv"), "-o", at("out.jsonl"), "--report", at("r.html")]);
  expect(readJsonl(at("out.jsonl"))).toMatchObject([
    { a: "a.txt", b: "b.txt", passages: [{ start: 2 }] },
    { a: "c.txt", jaccard: 0, passages: [] },
  ]);
  expect((await cli(["compare", "--pairs", at("pairs.tsv"), "-o", at("b.txt"), "--overwrite"])).stderr).toMatch(
    /is an input/,
  );
  writeFileSync(at("pairs.tsv"), "a.txt b.txt\n");
  expect((await cli(["compare", "--pairs", at("pairs.tsv"), "-o", at("again.jsonl")])).stderr).toMatch(/Line 1/);
});

test("measures an analyzer's own tokens, as the example in OpenSearch's manual does", async () => {
  const hashes = { type: "min_hash", hash_count: 3, bucket_count: 512, hash_set_size: 1, with_rotation: false };
  const analyzer = { filter: { hashes }, analyzer: { mine: { tokenizer: "standard", filter: ["hashes"] } } };
  const [a, b] = ["a", "a very"].map((article) => ({ text: `OpenSearch is ${article} powerful search engine.` }));
  expect((await compare({ a, b, analyzer })).jaccard).toBeCloseTo(0.857142857, 9);
});
