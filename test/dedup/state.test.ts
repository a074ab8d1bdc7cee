import { copyFileSync, readdirSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { dedup } from "../../src/dedup/dedup.js";
import { FileInputs } from "../../src/records/read/file-inputs.js";
import { cli } from "../support/cli.js";
import { api, faultyServer, freshName, idsIn } from "../support/cluster.js";
import { folder, readJsonl, toJsonl } from "../support/files.js";
import { families, records, removalsByRule, words } from "../support/text.js";

const texts = families(300, 7);
const rows = records(texts);
const expected = removalsByRule(texts, 0.8);

function setUp() {
  const at = folder({
    "in/a.jsonl": rows.slice(0, 100),
    "in/b.jsonl": rows.slice(100, 200),
    "in/c.jsonl": rows.slice(200),
  });
  const state = freshName();
  let runs = 0;
  const run = async (names, options = {}) => {
    const removed = at(`removed-${runs++}.jsonl`);
    await dedup({ inputs: names.map(at), state, removed, ...options });
    return readJsonl(removed);
  };
  return { at, state, run };
}

test("several runs remove what one would, and a repeated batch gets the same answer", async () => {
  const { at, run } = setUp();
  const first = await run(["in/a.jsonl"], { shards: 3 });
  expect([...first, ...(await run(["in/b.jsonl", "in/c.jsonl"]))]).toEqual(expected);
  copyFileSync(at("in/a.jsonl"), at("renamed.jsonl"));
  expect(await run(["renamed.jsonl"])).toEqual(first);
  expect(await run(["in"])).toEqual(expected);
});

test("exact holds across runs, and a second copy of a file within a run is a duplicate", async () => {
  const at = folder({ "one/a.txt": "same", "one/b.txt": "same", "two.jsonl": records(["new", "same", "new"]) });
  const options = { method: "exact", state: freshName() };
  await dedup({ ...options, inputs: [at("one")], output: at("out") });
  await dedup({ ...options, inputs: [at("two.jsonl")], removed: at("removed.jsonl") });
  expect(readdirSync(at("out"))).toEqual(["a.txt"]);
  expect(readJsonl(at("removed.jsonl")).map((line) => line.duplicate_of)).toEqual(["a.txt", "0"]);
});

test("workers that start in any order equal one process", async () => {
  const { run } = setUp();
  const shares = await Promise.all(["3/3", "2/3", "1/3"].map((worker) => run(["in"], { worker })));
  expect(shares.reverse().flat()).toEqual(expected);
});

test("a worker reads only its share, and still knows a copy of another worker's file", async () => {
  const { at, run } = setUp();
  copyFileSync(at("in/a.jsonl"), at("in/d.jsonl"));
  const hashing = vi.spyOn(FileInputs.prototype, "contentHash");
  onTestFinished(() => hashing.mockRestore());
  const lines = (await Promise.all(["2/2", "1/2"].map((worker) => run(["in"], { worker })))).reverse().flat();
  expect(hashing).toHaveBeenCalledTimes(4);
  expect(lines).toEqual(
    removalsByRule([...texts, ...texts.slice(0, 100)], 0.8).map((line) => ({ ...line, id: String(line.id % 300) })),
  );
});

test("a worker does not take yesterday's file for today's of the same name and size", async () => {
  const at = folder({ "in/a.txt": "one", "in/b.txt": "two" });
  const options = { inputs: [at("in")], method: "exact", state: freshName(), overwrite: true };
  const both = () =>
    Promise.all(["2/2", "1/2"].map((worker) => dedup({ ...options, worker, output: at(`out${worker[0]}`) })));
  await both();
  for (const name of ["a", "b"]) writeFileSync(at(`in/${name}.txt`), "new");
  expect((await both()).map(({ removed }) => removed)).toEqual([1, 0]);
});

test("workers can fill one output folder", async () => {
  const { at, run } = setUp();
  for (const worker of ["1/2", "2/2"]) await run(["in"], { worker, output: at("out") });
  expect(readdirSync(at("out"))).toEqual(["a.jsonl", "b.jsonl", "c.jsonl"]);
  await expect(run(["in"], { worker: "1/2", output: at("out") })).rejects.toThrow(/`overwrite: true`/);
});

test("two uncoordinated writers of the same batch agree", async () => {
  const { run } = setUp();
  expect(await Promise.all([run(["in"]), run(["in"])])).toEqual([expected, expected]);
});

test("an unfinished run holds the state until it is taken over", async () => {
  const { run } = setUp();
  await expect(run(["in"], { worker: "2/2", wait: 0 })).rejects.toThrow(/no worker has loaded .*a\.jsonl/);
  await expect(run(["in/c.jsonl"])).rejects.toThrow(/`takeOver: true`/);
  const alone = removalsByRule(texts.slice(200), 0.8).map(({ id }) => Number(id) + 200);
  expect((await run(["in/c.jsonl"], { takeOver: true })).map(({ id }) => Number(id))).toEqual(alone);
});

test("a rerun after a failure loads no finished file again", async () => {
  const { run } = setUp();
  const failing = await faultyServer(({ body }) => (body.includes('"exact"') ? { status: 500 } : undefined));
  await expect(run(["in"], { url: failing.url })).rejects.toThrow(/500/);
  const watched = await faultyServer(() => undefined);
  expect(await run(["in"], { url: watched.url })).toEqual(expected);
  expect(watched.requests.filter(({ body }) => body.includes('"digest"'))).toEqual([]);
});

test("a malformed file does not hold the state", async () => {
  const { at, run } = setUp();
  writeFileSync(at("in/c.jsonl"), `${toJsonl(rows.slice(200))}{broken\n`);
  await expect(run(["in"])).rejects.toThrow(/c\.jsonl/);
  writeFileSync(at("in/c.jsonl"), toJsonl(rows.slice(200)));
  expect(await run(["in"])).toEqual(expected);
});

test("other settings, another keep order and a newer format are refused", async () => {
  const { run, state } = setUp();
  await run(["in/a.jsonl"]);
  await expect(run(["in/b.jsonl"], { threshold: 0.7 })).rejects.toThrow(/threshold 0.8, and this run has 0.7/);
  await expect(run(["in/a.jsonl"], { textColumns: ["id"] })).rejects.toThrow(/text columns/);
  await expect(run(["in/b.jsonl"], { keep: "last" })).rejects.toThrow(/`keep: "first"`/);
  await api("PUT", `/esdedup-state-${state}/_mapping`, { _meta: { esdedup: { kind: "state", format: 4 } } });
  await expect(run(["in/b.jsonl"])).rejects.toThrow(/format 4/);
});

test("a dry run decides as a real one would, and leaves nothing", async () => {
  const { run, state } = setUp();
  const indices = async () => Object.keys(await api("GET", `/esdedup-state-${state}*/_mapping`));
  const first = await run(["in/a.jsonl"], { dryRun: true });
  expect(await indices()).toEqual([]);
  expect(await run(["in/a.jsonl"])).toEqual(first);
  const before = await idsIn(`esdedup-state-${state}`);
  expect(await run(["in"], { dryRun: true })).toEqual(expected);
  expect([await indices(), await idsIn(`esdedup-state-${state}`)]).toEqual([[`esdedup-state-${state}`], before]);
  expect(await run(["in"])).toEqual(expected);
});

test("a look that is remembered says so, and so does the run that meets its records again", async () => {
  const distinct = records(words(30, 1));
  const at = folder({ "sample.jsonl": distinct.slice(0, 10), "all.jsonl": distinct });
  const flags = ["--state", freshName(), "--method", "exact"];
  const say = (...line) => cli(["dedup", ...line, ...flags], { cwd: at() });
  expect(await say("sample.jsonl")).toMatchObject({ code: 2, stderr: expect.stringContaining("--dry-run") });
  expect((await say("sample.jsonl", "--removed", "r.jsonl")).stderr).toMatch(/remembers.*--dry-run/);
  const { stdout, stderr } = await say("all.jsonl", "-o", "out.jsonl");
  expect([stdout, stderr]).toEqual(Array(2).fill(expect.stringContaining("seen 10 records in an earlier run")));
});
