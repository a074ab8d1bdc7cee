import { expect, test } from "vitest";
import { STRATEGIES } from "../../src/semantic/options.js";
import { representatives } from "../../src/semantic/representatives.js";
import { cliJson } from "../support/cli.js";
import { folder, readJsonl } from "../support/files.js";
import { at } from "./support.js";

/** Three topics of 6, 5 and 4 records, each along an axis of its own. */
const topics = [..."aaaaaabbbbbcccc"].map((topic, i) => ({
  id: `${topic}${i}`,
  v: [...[..."abc"].map((axis) => (axis === topic ? 1 : 0)), (i % 6) / 50],
}));

async function run(rows, options) {
  const path = folder({ "in.jsonl": rows });
  const job = { inputs: [path("in.jsonl")], output: path("out.jsonl"), embeddingColumn: "v" };
  const summary = await representatives({ ...job, ...options });
  return { picks: summary.representatives.map(({ id }) => id), rows: readJsonl(job.output) };
}

const topicsOf = ({ picks }) => picks.map((id) => id[0]).join("");

test.each(STRATEGIES)("%s spreads its picks over the topics, unless diversity is 0", async (strategy) => {
  expect(topicsOf(await run(topics, { strategy, count: 3, diversity: 0.9 }))).toBe("abc");
  expect(topicsOf(await run(topics, { strategy, count: 3, diversity: 0 }))).toBe("aaa");
});

test.each(STRATEGIES)("%s picks no copy and nothing twice, even past the number of dimensions", async (strategy) => {
  const warnings = [];
  const rows = [...topics, { ...topics[0], id: "copy" }, { id: "empty", v: null }];
  const result = await run(rows, { strategy, count: 99, diversity: 1, onWarning: (text) => warnings.push(text) });
  expect(result.rows).toEqual(topics);
  expect(result.picks.toSorted()).toEqual(topics.map(({ id }) => id).sort());
  expect(warnings).toContain("Found only 15 different records to pick.");
});

test("only the most typical are candidates", async () => {
  expect(topicsOf(await run(topics, { count: 3, candidates: 6 }))).toBe("aaa");
});

test("a lone record stands for itself", async () => {
  expect((await run([topics[0]], {})).picks).toEqual(["a0"]);
});

test("the command picks what is typical of a reference, and can annotate", async () => {
  const path = folder({ "in.jsonl": [0, 1, 2, 90].map((id) => ({ id, v: at(id) })), "ref.jsonl": [{ v: at(90) }] });
  const flags = ["--against", "ref.jsonl", "-k", "1", "--mode", "annotate", "--embedding-column", "v"];
  const summary = await cliJson(["representatives", "in.jsonl", "-o", "out.jsonl", ...flags], { cwd: path() });
  expect(summary).toMatchObject({ records: 4, selected: 1, representatives: [{ id: "90", rank: 1, score: 1 }] });
  expect(readJsonl(path("out.jsonl")).map((row) => row.esdedup_rank)).toEqual([null, null, null, 1]);
});
