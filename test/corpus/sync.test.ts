import { describe, expect, onTestFinished, test, vi } from "vitest";
import { imitate } from "../../scripts/servers/imitations.mjs";
import { vet } from "../../src/attribution/vet.js";
import { index } from "../../src/corpus/index-corpus.js";
import { FileInputs } from "../../src/records/read/file-inputs.js";
import { load, RELEASES } from "../release/support.js";
import { cli } from "../support/cli.js";
import { api, faultyServer, freshName, idsIn, inTurn } from "../support/cluster.js";
import { folder } from "../support/files.js";
import { prose } from "../support/text.js";

const record = (id, seed, words = 40) => ({ id, text: prose(words, seed) });
const BEFORE = [record("kept", 1), record("edited", 2), record("deleted", 3)];
const AFTER = [record("kept", 1), record("edited", 4)];
const isDeletion = ({ path, body }) => path.includes("_bulk") && body.startsWith('{"delete"');
const stampOf = async (name) => (await api("GET", `/${name}/_mapping`))[name].mappings._meta.esdedup;

async function loaded(records = BEFORE, options = {}) {
  const name = freshName();
  await index({ records, index: name, ...options });
  return name;
}

/** What a search shows, without a refresh. */
async function contentsOf(name) {
  const { hits } = (await api("GET", `/${name}/_search?size=1000`)).hits;
  return Object.fromEntries(hits.map(({ _id, _source }) => [_id, _source]));
}

test("V11: a load counts the stale, and a sync replaces and prunes them", async () => {
  const name = await loaded();
  const args = ["index", folder({ "in.jsonl": [...AFTER, AFTER[0]] })(), "--index", name];
  const plain = await cli([...args, "--json"]);
  expect(plain.code).toBe(0);
  expect(JSON.parse(plain.stdout)).toMatchObject({ indexed: 1, stale: 2, outdated: 1, replaced: 0, pruned: 0 });
  expect(plain.stderr).toMatch(/also holds 2 documents .* 1 other version .* --sync/);
  const synced = await cli([...args, "--sync"]);
  expect(synced).toMatchObject({ code: 0, stderr: "", stdout: expect.stringMatching(/1 replaced, 1 pruned/) });
  expect((await vet({ records: BEFORE, index: name })).verdicts).toMatchObject({ exact: 1, none: 2 });
  expect(await index({ records: AFTER, index: name })).toMatchObject({ unchanged: 2, stale: 0 });
});

test("a synced index equals a fresh one, with long, moved, repeated and padded records", async () => {
  const [long, moved, twice] = [record("long", 5, 7000), record("moved", 6, 7000), record("twice", 7)];
  const before = folder({ "a.jsonl": [long, record("gone", 8, 7000), moved, twice, record("padded", 9)] });
  const after = folder({
    "a.jsonl": [record("long", 10), twice, { id: "padded", text: `\n${prose(40, 9)}` }],
    "b.jsonl": [moved, twice],
  });
  const [name, fresh] = [freshName(), freshName()];
  await index({ inputs: [before()], index: name, shards: 2 });
  const options = { inputs: [after()], index: name, sync: true };
  expect(await index(options)).toMatchObject({
    indexed: 1,
    unchanged: 2,
    updated: 2,
    replaced: 1,
    pruned: 1,
    stale: 0,
  });
  await index({ ...options, index: fresh });
  expect(await contentsOf(name)).toEqual(await contentsOf(fresh));

  const { revision } = await stampOf(name);
  expect(revision).toBeDefined();
  const { url, requests } = await faultyServer();
  expect(await index({ ...options, url })).toMatchObject({ unchanged: 5, updated: 0, pruned: 0 });
  expect(requests.filter(({ path }) => path.includes("_bulk"))).toEqual([]);
  expect(await stampOf(name)).toMatchObject({ revision });
});

describe("nothing is pruned", () => {
  const reject = ({ path, body }) =>
    path.includes("_bulk") ? { forward: true, body: body.replaceAll('"id":"edited"', '"id":{}') } : undefined;
  test.each([
    ["1 record could not be stored", { "in.jsonl": AFTER }, reject],
    ["1 malformed line was skipped", { "in.jsonl": `${JSON.stringify(AFTER[0])}\n{"id":\n` }],
    ["more.jsonl.gz has no bytes", { "in.jsonl": AFTER, "more.jsonl.gz": "" }],
    ["no record with text", { "in.jsonl": "" }],
    ["no record with text", { "in.jsonl": [{ id: "kept", text: "" }] }],
  ])("if %s", async (reason, files, intercept?) => {
    const name = await loaded();
    const held = await idsIn(name);
    const { url } = await faultyServer(intercept);
    const skipping = { onError: "skip", skippedFile: folder()("skipped.jsonl") } as const;
    const summary = await index({ inputs: [folder(files)()], index: name, url, sync: true, ...skipping });
    expect(summary).toMatchObject({ replaced: 0, pruned: 0, not_pruned: expect.stringContaining(reason) });
    expect(summary.stale).toBeGreaterThan(1);
    expect(await idsIn(name)).toEqual(expect.arrayContaining(held));
  });

  test("if a document is unread", async () => {
    const [name, unread] = [await loaded(), [{ file: "b.pdf", reason: "it is encrypted" }]];
    const account = vi.spyOn(FileInputs.prototype, "account").mockReturnValue({ unread, passed_over: [] });
    onTestFinished(() => account.mockRestore());
    const summary = await index({ records: AFTER, index: name, sync: true });
    expect(summary).toMatchObject({ unread, stale: 2, pruned: 0, not_pruned: "1 document could not be read" });
  });

  test("and the command says why, and fails", async () => {
    const args = ["index", folder({ "in.jsonl": "" })(), "--index", await loaded(), "--sync"];
    expect(await cli(args)).toMatchObject({ code: 1, stderr: expect.stringContaining("Nothing was pruned, because") });
  });
});

test("what another run adds or writes again meanwhile stays", async () => {
  const name = await loaded();
  async function otherRuns() {
    await index({ inputs: [folder({ "moved.jsonl": BEFORE })()], index: name, sync: true });
    await index({ records: [record("added", 11)], index: name });
  }
  let meanwhile: Promise<unknown> | undefined;
  const { url } = await faultyServer(async ({ path }) => {
    if (path.includes("_bulk")) meanwhile ??= otherRuns();
    await meanwhile;
  });
  expect(await index({ records: AFTER, index: name, url, sync: true })).toMatchObject({ pruned: 0, stale: 2 });
  expect(await idsIn(name)).toHaveLength(5);
});

test("an interrupted sync is marked, and is finished by the next, though a reply is lost", async () => {
  const name = await loaded();
  const options = { records: AFTER, index: name, sync: true };
  const faults = [{ status: 500 }, "reset-after"];
  const { url } = await faultyServer((request) => (isDeletion(request) ? faults.shift() : undefined));
  await expect(index({ ...options, url })).rejects.toThrow(/500/);
  expect((await stampOf(name)).revision).toBeDefined();
  expect(await index({ ...options, url })).toMatchObject({ unchanged: 2, replaced: 1, pruned: 1, stale: 0 });
  expect(await idsIn(name)).toHaveLength(2);
});

test("the journal of an interrupted load does not outlive a sync", async () => {
  const name = await loaded(AFTER);
  const { url } = await faultyServer(inTurn(/_refresh/, [undefined, { status: 500 }]));
  await expect(index({ records: BEFORE, index: name, url })).rejects.toThrow(/500/);
  await index({ records: AFTER, index: name, sync: true });
  expect(await index({ records: BEFORE, index: name })).toMatchObject({ indexed: 2 });
});

test("a refused deletion is reported, and a refused merge or mark is a warning", async () => {
  const name = await loaded();
  const error = { type: "security_exception", reason: "no permissions" };
  const undeletable = await faultyServer((request) =>
    isDeletion(request)
      ? { status: 200, body: { items: [0, 1].map(() => ({ delete: { status: 403, error } })) } }
      : undefined,
  );
  const options = { records: AFTER, index: name, sync: true };
  expect(await index({ ...options, url: undeletable.url })).toMatchObject({
    stale: 2,
    not_pruned: expect.stringContaining("no permissions"),
  });
  const { url } = await faultyServer(({ method, path }) =>
    method === "PUT" || path.includes("_forcemerge") ? { status: 403, body: { error } } : undefined,
  );
  const warnings = [];
  expect(await index({ ...options, url, onWarning: (text) => warnings.push(text) })).toMatchObject({ pruned: 1 });
  expect(warnings).toEqual([expect.stringContaining("merges them away"), expect.stringContaining("resume")]);
});

test.each(["opensearch-serverless", "elastic-serverless", "amazon-or1", "no-sequence-numbers"])(
  "a sync works on %s",
  async (service) => {
    const { url } = await faultyServer(imitate(service));
    const name = await loaded(BEFORE, { url });
    const summary = await index({ records: AFTER, index: name, url, sync: true });
    expect(summary).toMatchObject({ indexed: 1, unchanged: 1, replaced: 1, pruned: 1, stale: 0 });
    expect(Object.keys(await contentsOf(name))).toHaveLength(2);
  },
);

describe.each(RELEASES)("a corpus of $name", ({ json, path, answers }) => {
  test.each(answers.corpora)("is synced by its own rules: $input", async ({ input, options }) => {
    const dump = json(`indices/corpus-${input}.json`);
    const name = await load(dump);
    await index({ records: [record("extra", 1)], index: name });
    const inputs = [path(`inputs/${input}-first.jsonl`)];
    expect(await index({ ...options, inputs, index: name, sync: true })).toMatchObject({ indexed: 0, pruned: 1 });
    expect(await idsIn(name)).toEqual(dump.documents.map(({ _id }) => _id).sort());
    expect(await stampOf(name)).toMatchObject(dump.mappings._meta.esdedup);
  });
});
