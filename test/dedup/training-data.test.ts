import { expect, test } from "vitest";
import { decontaminate, dedup, index, join, openDeduplicator, vet } from "../../src/index.js";
import { api, freshName } from "../support/cluster.js";
import { folder } from "../support/files.js";
import { chat, prose } from "../support/text.js";
import { run } from "./support.js";

const [ask, one, two, three] = [1, 2, 3, 4].map((seed) => prose(30, seed));
const numbered = (rows) => rows.map((row, id) => ({ id, ...row }));
const messages = chat({ user: ask }, { assistant: one });

/** In each, the last record repeats the first, and the others differ in one column. */
const SHAPES = {
  "preference pairs": [
    { prompt: ask, chosen: one, rejected: two },
    { chosen: three },
    { rejected: three },
    { prompt: three },
  ],
  "pairs of turns": [
    {
      conversations: [{ from: "human", value: ask }],
      chosen: { from: "gpt", value: one },
      rejected: { from: "gpt", value: two },
    },
    { chosen: { from: "gpt", value: three } },
  ],
  "pairs beside a text": [{ text: ask, chosen: one, rejected: two }, { chosen: three }, { text: three }],
  instructions: [{ instruction: ask, input: "", output: one }, { input: two }, { output: two }],
  completions: [{ prompt: ask, completion: one }, { completion: two }],
  chats: [
    { messages },
    { system: two },
    { tools: [{ name: "tide", description: three }] },
    { tools: '[{"name": "wind"}]' },
  ],
};
const rowsOf = ([first, ...changes]) => numbered([first, ...changes.map((change) => ({ ...first, ...change })), first]);

test.each(Object.entries(SHAPES))("%s are compared whole, with and without a state", async (_, shape) => {
  const rows = rowsOf(shape);
  for (const options of [{}, { method: "exact" }, { state: freshName() }]) {
    const { removed, summary } = await run(rows, options);
    expect(removed).toMatchObject([{ id: String(rows.length - 1), duplicate_of: "0" }]);
    expect(summary.warnings).toEqual([]);
  }
});

test("a record is the same in every file, whatever its columns are called and whichever are empty", async () => {
  const at = folder({
    "a.jsonl": [
      { instruction: "Add 2 and 3.", input: "", output: "5" },
      { instruction: "Go.", input: "left", output: "No." },
    ],
    "b.csv": "prompt,completion\nAdd 2 and 3.,5\n",
    "c.jsonl": [
      { messages, system: null },
      { messages, system: two },
    ],
    "d.json": JSON.stringify({ data: [{ prompt: "Add 2 and 3.", response: "5" }] }),
    "e.jsonl": [{ messages }],
  });
  expect(await dedup({ inputs: [at()], method: "exact", sameNumbers: true, countOnly: true })).toMatchObject({
    records: 7,
    removed: 3,
  });
});

test("answers that are single turns are the same in CSV, and can be cut", async () => {
  const at = folder({ "a.jsonl": rowsOf(SHAPES["pairs of turns"]) });
  await dedup({ inputs: [at("a.jsonl")], output: at("a.csv") });
  expect(await dedup({ inputs: [at("a.csv")], against: [at("a.jsonl")], countOnly: true })).toMatchObject({
    exact_ratio: 1,
  });
  const pair = (value) => ({ prompt: "Go on.", chosen: { from: "gpt", value }, rejected: "No." });
  const { written } = await run([pair(one), pair(`${two}\n\n${one}`)], { method: "paragraph" });
  expect(written[1]).toEqual(pair(two));
});

test("a column that comes late in a file counts, and so do two columns for one thing", async () => {
  const many = Array.from({ length: 600 }, (_, i) => ({ messages: chat({ user: `question ${i}` }) }));
  const late = [{ ...many[0], tools: "[1]" }, many[1]];
  expect(await dedup({ records: [...many, ...late], method: "exact", countOnly: true })).toMatchObject({ removed: 1 });
  const mixed = [
    { instruction: ask, input: one, output: two },
    { prompt: one, completion: "Yes." },
    { prompt: two, completion: "Yes." },
  ];
  expect((await run(numbered(mixed))).removed).toEqual([]);
});

test("a system prompt alone is no text, and a column called text is the whole record", async () => {
  const { summary } = await run(numbered([{ messages, system: two }, { system: two }, { system: two }]));
  expect(summary).toMatchObject({ removed: 0, without_text: 2 });
  expect((await run([{ instruction: ask, output: one, text: two }])).summary.text_columns).toEqual(["text"]);
});

test("roles pick the columns of a shape", async () => {
  expect((await run(rowsOf(SHAPES.instructions), { roles: ["user"] })).kept).toEqual([0, 1]);
  expect((await run(rowsOf(SHAPES.chats), { roles: ["user"] })).kept).toEqual([0]);
});

test("pooled chats about different images stay, and a reference without a system prompt matches any", async () => {
  const about = (url) => ({
    system: two,
    messages: chat({
      user: [
        { type: "text", text: ask },
        { type: "image_url", image_url: { url } },
      ],
    }),
  });
  expect((await run(numbered(["a.png", "b.png", "a.png"].map(about)), { pool: true })).kept).toEqual([0, 1]);
  const against = (reference) =>
    dedup({ records: [{ messages, system: two }], against: { records: reference }, countOnly: true });
  expect(await against([{ messages }])).toMatchObject({ removed: 1, warnings: [] });
  expect(await against([{ messages, system: three }])).toMatchObject({ removed: 0 });
});

test("cutting leaves no column of a shape empty", async () => {
  const rows = numbered([
    { prompt: ask, completion: `${one}\n\n${two}` },
    { prompt: ask, completion: `${three}\n\n${two}` },
  ]);
  const { written, removed } = await run(rows, { method: "paragraph" });
  expect(written[1]).toEqual({ id: 1, prompt: ask, completion: three });
  expect(removed).toMatchObject([{ column: "completion", source_column: "completion" }]);
});

test("the other commands read every column of a shape", async () => {
  const records = numbered([{ prompt: ask, chosen: one, rejected: two }]);
  const name = freshName();
  await index({ records, index: name });
  expect((await vet({ records: [two], index: name })).verdicts.none).toBe(0);
  expect((await vet({ records, index: name })).verdicts.exact).toBe(1);
  expect(await dedup({ records, against: [`index:${name}`], pool: true, countOnly: true })).toMatchObject({
    removed: 1,
  });
  expect(await decontaminate({ records, against: [`index:${name}`] })).toMatchObject({ removed: 1 });
  const tasks = { records: [{ instruction: ask, input: "", output: three }] };
  expect(await decontaminate({ records, against: tasks })).toMatchObject({ removed: 1 });
  expect(await decontaminate({ records, against: { records: [two] } })).toMatchObject({ removed: 1, warnings: [] });
  expect(
    await decontaminate({ records: [{ messages }, { messages: [], system: two }], against: { records: [two] } }),
  ).toMatchObject({ removed: 1 });
  expect(await join({ a: { records }, b: [[ask, one, two].join(" ")], distance: 0.01, onPair() {} })).toMatchObject({
    pairs: 1,
  });
  const seen = await openDeduplicator({ state: freshName() });
  await seen.add(records);
  const answers = await seen
    .check([
      { ...records[0], id: "a" },
      { ...records[0], id: "b", rejected: three },
    ])
    .finally(seen.close);
  expect(answers.map(({ duplicateOf }) => duplicateOf)).toEqual(["0", null]);
});

/** Gives an index the stamp that release 0.1.0 wrote. */
async function makeOlder(name, change) {
  const { esdedup } = (await api("GET", `${name}/_mapping`))[name].mappings._meta;
  const { wholeShapes: _shapes, "agree on": _agreed, ...settings } = JSON.parse(esdedup.settings);
  await api("PUT", `${name}/_mapping`, {
    _meta: { esdedup: { ...esdedup, ...change, settings: JSON.stringify(settings) } },
  });
}

test("a state and an index keep the one column that they were made with, and say so", async () => {
  const [state, corpus] = [freshName(), freshName()];
  await run([{ id: "a", messages }], { state });
  await index({ records: [{ id: "a", messages }], index: corpus });
  await makeOlder(`esdedup-state-${state}`, { format: 2 });
  await makeOlder(corpus, {});
  const records = [{ id: "a", messages, system: two }];
  const warnings = expect.arrayContaining([expect.stringMatching(/"system" is not read, since the (state|index)/)]);
  expect((await run(records, { state })).summary).toMatchObject({ removed: 1, warnings });
  expect(await index({ records, index: corpus })).toMatchObject({ unchanged: 1, warnings });
  await expect(run(records, { state, agreeOn: ["id"] })).rejects.toThrow("has format 2");
});
