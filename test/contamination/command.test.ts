import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { decontaminate, dedup, index } from "../../src/index.js";
import { cli, cliJson } from "../support/cli.js";
import { faultyServer, freshName } from "../support/cluster.js";
import { folder, readJsonl } from "../support/files.js";
import { chat, prose, records } from "../support/text.js";

const [A, B, C] = [1, 2, 3].map((seed) => `${prose(20, seed)}?`);
const BENCH = {
  "bench/maths/test.jsonl": [
    { id: 0, question: A, answer: "4" },
    { id: 1, question: prose(20, 4) },
  ],
  "bench/code/test.jsonl": [{ task_id: "Code/0", prompt: B }],
};
const TRAIN = records([`See <b>: ${A}`, C, `${B} ${A.replace(/^\w+/, "other")}`, null]);

test("the command lists, counts, annotates and reports by benchmark", async () => {
  const at = folder({ ...BENCH, "train.jsonl": TRAIN });
  const run = (line) => cli(["decontaminate", "train.jsonl", ...line.split(" "), "--against", "bench"], { cwd: at() });
  const { code, stdout } = await run(
    "-o clean.jsonl --removed r.jsonl --report r.html --fail-on any --reference-id-column task_id",
  );
  expect(code).toBe(3);
  expect(stdout).toMatch(/code\/test.jsonl +1 +1 +100.0% +0\nmaths\/test.jsonl +2 +1 +50.0%/);
  expect(readJsonl(at("clean.jsonl"))).toEqual([TRAIN[1], TRAIN[3]]);
  expect(readJsonl(at("r.jsonl"))).toMatchObject([
    { id: "0", item: "0", file: "maths/test.jsonl", column: "question", score: 1, start: 9, end: 9 + A.length },
    { id: "2", item: "Code/0", file: "code/test.jsonl", column: "prompt", score: 1 },
    { id: "2", item: "0", score: 0.95 },
  ]);
  const page = readFileSync(at("r.html"), "utf8");
  expect(page.match(/(?<=data-searched>)[\d.]+/g)).toEqual(["0.950", "1.000", "1.000"]);
  expect(page).toContain("See &lt;b&gt;");
  await run("-o marked.jsonl --mode annotate");
  expect(readJsonl(at("marked.jsonl")).map((row) => [row.esdedup_contaminated, row.esdedup_items.length])).toEqual([
    [true, 1],
    [false, 0],
    [true, 2],
    [false, 0],
  ]);
});

test("a file without its text, on either side, is an error that names it", async () => {
  const at = folder({
    ...BENCH,
    "t/a.jsonl": TRAIN,
    "t/b.jsonl": [{ n: 1 }],
    "odd.jsonl": [{ query: A }],
    "none.jsonl": "",
  });
  const run = (inputs, against, more = {}) =>
    decontaminate({ inputs: [at(inputs)], against: against.map(at), output: at("out/"), ...more });
  await expect(run("t", ["bench"])).rejects.toThrow(/no text column in .*b\.jsonl/);
  await expect(run("t/a.jsonl", ["bench", "odd.jsonl"])).rejects.toThrow(/odd\.jsonl has no text.*"query"/);
  await expect(run("t/a.jsonl", ["bench", "none.jsonl"])).rejects.toThrow(/none\.jsonl/);
  await expect(run("t/a.jsonl", ["odd.jsonl"], { referenceColumns: ["query", "anser"] })).rejects.toThrow(/"anser"/);
  await expect(run("t/a.jsonl", ["odd.jsonl"], { output: at("odd.jsonl"), overwrite: true })).rejects.toThrow(
    /is an input/,
  );
  expect(existsSync(at("out"))).toBe(false);
});

test("cut changes only the strings that hold the item, in any shape of chat and in any format", async () => {
  const line = (text) =>
    `{"id":9007199254740993, "messages": [{"role":"user","weight":1.0,"content":[{"type":"text","text":"${text}"}]}, {"role":"assistant","weight":0.50,"content":[{"type":"text","text":"caf\\u00e9"}]}]}\n`;
  const [head, tail] = [A.slice(0, 89), A.slice(90)];
  const spread = (first, second) => ({
    id: "s",
    messages: chat({ system: "Hi." }, { user: first }, { assistant: second }),
  });
  const at = folder({
    ...BENCH,
    "blocks.jsonl": line(`Solve: ${A} Twice: ${A} Thanks.`),
    "turns.jsonl": [spread(`So ${head}`, `${tail} Yes.`), spread(C, C)],
    "spelled.jsonl": [
      { messages: JSON.stringify(chat({ user: `So ${A}` })) },
      { messages: `[{'role': 'user', 'content': '${A}'}]` },
    ],
  });
  const warnings = [];
  const cut = (name, output, more = {}) =>
    decontaminate({
      inputs: [at(name)],
      against: [at("bench")],
      mode: "cut",
      output: at(output),
      onWarning: (message) => warnings.push(message),
      ...more,
    });
  expect(await cut("blocks.jsonl", "1.jsonl")).toMatchObject({ kept: 1, removed: 0, cut: 1 });
  expect(readFileSync(at("1.jsonl"), "utf8")).toBe(line("Solve:  Twice:  Thanks."));

  await dedup({ inputs: [at("turns.jsonl")], method: "exact", output: at("turns.parquet") });
  await cut("turns.parquet", "2.parquet", { textColumns: ["messages.content"] });
  await dedup({ inputs: [at("2.parquet")], method: "exact", output: at("2.jsonl") });
  expect(readJsonl(at("2.jsonl"))).toEqual([spread("So ", " Yes."), spread(C, C)]);

  expect(await cut("spelled.jsonl", "3.jsonl")).toMatchObject({ kept: 1, removed: 1, cut: 1 });
  expect(readJsonl(at("3.jsonl"))).toEqual([{ messages: JSON.stringify(chat({ user: "So " })) }]);
  expect(warnings).toEqual([expect.stringContaining("Removed 1 record whole")]);
});

test("cut removes a record whose item fills a turn, or lies in a tool's result or in JSON", async () => {
  const turns = [{ user: A }, { tool: `Found: ${A}` }, { user: JSON.stringify({ ask: A }) }, { user: `So ${A}` }];
  const at = folder({ ...BENCH, "t.jsonl": turns.map((turn) => ({ messages: chat({ system: "Hi." }, turn) })) });
  const warnings = [];
  const options = { mode: "cut", output: at("out.jsonl"), onWarning: (message) => warnings.push(message) };
  const summary = await decontaminate({ inputs: [at("t.jsonl")], against: [at("bench")], ...options });
  expect(summary).toMatchObject({ kept: 1, removed: 3, cut: 1 });
  expect(readJsonl(at("out.jsonl"))).toEqual([{ messages: chat({ system: "Hi." }, { user: "So " }) }]);
  expect(warnings).toEqual([expect.stringContaining("Removed 3 records whole")]);
});

test("an index can hold the benchmarks", async () => {
  const at = folder({ "b/x.jsonl": records([A]), "b/y.jsonl": records([B, prose(20, 9)]) });
  const name = freshName();
  await index({ inputs: [at("b")], index: name });
  expect((await decontaminate({ records: [B, C], against: [`index:${name}`] })).benchmarks).toMatchObject([
    { file: `index:${name}/x.jsonl`, items: 1, contaminated: 0, unsearchable: 0 },
    { file: `index:${name}/y.jsonl`, items: 2, contaminated: 1, unsearchable: 0 },
  ]);
});

test("workers fill one folder as a single run does", async () => {
  const at = folder({ ...BENCH, "t/a.jsonl": TRAIN, "t/b.jsonl": TRAIN });
  const run = (worker) =>
    cliJson(["decontaminate", "t", "-o", "out", "--worker", worker, "--against", "bench"], { cwd: at() });
  const summaries = await Promise.all(["1/3", "2/3", "3/3"].map(run));
  expect(summaries.map(({ removed }) => removed)).toEqual([2, 0, 2]);
  for (const name of readdirSync(at("t"))) expect(readJsonl(at(`out/${name}`))).toEqual([TRAIN[1], TRAIN[3]]);
});

test("an interrupted run goes on where it stopped, and no record is a query", async () => {
  const rows = records(
    Array.from({ length: 8000 }, (_, i) => `${"some filler ".repeat(80)} r${i} ${i % 1000 ? "" : A}`),
  );
  const at = folder({ ...BENCH, "t.jsonl": rows });
  const paths = [];
  const { url } = await faultyServer(({ path }) => void paths.push(path));
  const options = { inputs: [at("t.jsonl")], against: [at("bench")], output: at("out.jsonl"), url };
  const stop = new AbortController();
  const onFinding = ({ id }) => id === "2000" && stop.abort();
  await expect(decontaminate({ ...options, signal: stop.signal, onFinding })).rejects.toThrow();
  expect(existsSync(at("out.jsonl"))).toBe(false);
  const summary = await decontaminate(options);
  expect(summary).toMatchObject({ records: 8000, removed: 8 });
  expect(summary.resumed).toBeGreaterThanOrEqual(2000);
  expect(readJsonl(at("out.jsonl"))).toEqual(rows.filter(({ id }) => id % 1000));
  expect(paths.length).toBeLessThan(40);
});
