import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import * as library from "../../src/index.js";
import { api, faultyServer, freshName, idsIn, liveIndex } from "../support/cluster.js";
import { folder } from "../support/files.js";
import { bodies, contentsOf, deleting, exact, tagging } from "../support/live.js";

const { apply, dedup, dropIndices, index, openDeduplicator, provision, restore, runDpk, scan, untag } = library;

async function corpus() {
  const name = freshName();
  await index({ records: ["one text", "another text"], index: name });
  return name;
}

/** For each function that acts: a call that would, and what shows whether it has. */
const ACTING = {
  async scan() {
    const name = await liveIndex(bodies("aab"));
    const mistakes = {
      types: [
        { yes: "false" },
        { maxDeletes: "0" },
        { maxDeletes: null },
        { groupBy: "tenant" },
        { dryRun: "true" },
        { keep: null },
        { confirm: () => "no", yes: false },
      ],
      misses: [
        { maxDelete: 0 },
        { groupby: ["tenant"] },
        { dry_run: true },
        { qeury: "tenant:a" },
        { node: "http://127.0.0.1:9" },
      ],
      safeguards: [
        { against: ["other"] },
        { limit: 0 },
        { countOnly: true },
        { isDryRun: true },
        { maxDeleteCount: 0 },
        { options: { dryRun: true } },
      ],
    };
    return { run: scan, options: { index: name, ...deleting() }, look: () => contentsOf(name), mistakes };
  },
  async apply() {
    const [name, at] = [await liveIndex(bodies("aab")), folder()];
    await scan({ index: name, ...exact, plan: at("plan.jsonl") });
    const options = { plan: at("plan.jsonl"), action: "delete", yes: true, backup: at("backup.jsonl") };
    const mistakes = {
      types: [{ yes: "false" }],
      misses: [{ maxDelete: 0 }],
      safeguards: [
        { dryRun: true },
        { groupBy: ["tenant"] },
        { query: "tenant:a" },
        { index: "staging" },
        { method: "simhash" },
        { dryRun: null },
      ],
    };
    return { run: apply, options, look: () => contentsOf(name), mistakes };
  },
  async untag() {
    const name = await liveIndex(bodies("aab"));
    await scan({ index: name, ...tagging });
    const mistakes = {
      types: [{ query: 7 }],
      misses: [{ querry: "tenant:a" }],
      safeguards: [{ dryRun: true }, { confirm: () => false }, { yes: false }],
    };
    return { run: untag, options: { index: name }, look: () => contentsOf(name), mistakes };
  },
  async restore() {
    const name = await liveIndex(bodies("aab"));
    const { backup } = await scan({ index: name, ...deleting() });
    const mistakes = {
      types: [{ otherCluster: "false" }],
      misses: [{ targets: "look" }],
      safeguards: [{ dryRun: true }, { "dry-run": true }],
    };
    return { run: restore, options: { backup }, look: () => contentsOf(name), mistakes };
  },
  async index() {
    const name = await corpus();
    const mistakes = {
      types: [{ sync: "false" }],
      misses: [{ textColumn: "text" }, { indx: "other" }, { indexName: "other", index: undefined }],
      safeguards: [{ dryRun: true }, { maxDeletes: 0 }],
    };
    return { run: index, options: { records: ["new"], index: name, sync: true }, look: () => idsIn(name), mistakes };
  },
  async dropIndices() {
    const name = await corpus();
    const mistakes = {
      types: [{ yes: "no" }],
      misses: [{ uri: "http://127.0.0.1:9" }],
      safeguards: [{ dryRun: true }],
    };
    return { run: dropIndices, options: { names: [name] }, look: () => exists(name), mistakes };
  },
  async provision() {
    const name = freshName();
    const mistakes = { types: [{ dryRun: "yes" }], misses: [{ dryrun: true }], safeguards: [{ simulate: true }] };
    return { run: provision, options: { name }, look: () => exists(name), mistakes };
  },
  async "dedup with a state"() {
    const state = freshName();
    const options = { records: ["a"], method: "exact", state, onRecord() {} };
    const mistakes = { types: [{ dryRun: "yes" }], misses: [{ dryrun: true }], safeguards: [{ readOnly: true }] };
    return { run: dedup, options, look: () => exists(`esdedup-state-${state}`), mistakes };
  },
  async "dedup over a file"() {
    const output = folder({ "out.jsonl": "kept" })("out.jsonl");
    const options = { records: ["a"], method: "exact", output, overwrite: true };
    const mistakes = { types: [{ overwrite: "false" }], misses: [{ groupby: ["x"] }], safeguards: [{ maxDeletes: 0 }] };
    return { run: dedup, options, look: () => readFileSync(output, "utf8"), mistakes };
  },
  async openDeduplicator() {
    const state = freshName();
    const run = async (options) => (await openDeduplicator(options)).close();
    const mistakes = { types: [{ pool: "no" }], misses: [{ groupby: ["x"] }], safeguards: [{ dryRun: true }] };
    return { run, options: { state, method: "exact" }, look: () => exists(`esdedup-state-${state}`), mistakes };
  },
  async runDpk() {
    const at = folder({ "in/rows.jsonl": [{ document_id: "1", contents: "a" }] });
    const dataLocalConfig = { input_folder: at("in"), output_folder: at("out") };
    const mistakes = {
      types: [{ dataCheckpointing: "no" }],
      misses: [{ data_checkpointing: true }],
      safeguards: [{ dryRun: true }],
    };
    const options = { transform: "ededup", dataLocalConfig, dataFilesToUse: [".jsonl"] };
    return { run: runDpk, options, look: () => existsSync(at("out")), mistakes };
  },
};

async function exists(name) {
  return name in (await api("GET", `/${name}?ignore_unavailable=true`));
}

test.each(Object.keys(ACTING))("%s refuses each kind of mistake, and only warns of a stranger", async (name) => {
  const { run, options, look, mistakes } = await ACTING[name]();
  const before = await look();
  for (const mistake of Object.values(mistakes).flat()) {
    const refusal = { name: "UsageError", message: expect.stringContaining(Object.keys(mistake)[0]) };
    await expect(run({ ...options, ...mistake }), JSON.stringify(mistake)).rejects.toMatchObject(refusal);
  }
  expect(await look()).toEqual(before);

  const heard = [];
  const summary = await run({ ...options, config: "mine", onWarning: (message) => heard.push(message) });
  expect(heard).toContainEqual(expect.stringMatching(/has no option `config`, so it is ignored/));
  if (summary) expect(summary.warnings).toEqual(heard);
  expect(await look()).not.toEqual(before);
});

describe("a call that changes nothing", () => {
  const find = { records: ["a", "a"], method: "exact", countOnly: true };

  test("warns of a near miss and of a type that JavaScript converts", async () => {
    expect(await dedup({ ...find, groupby: ["x"], normalize: 1, against: null })).toMatchObject({
      removed: 1,
      warnings: [
        expect.stringContaining("did you mean `groupBy`?"),
        "`normalize` must be true or false, not a number.",
      ],
    });
  });

  test("refuses a value that it cannot use, and does not repeat it", async () => {
    await expect(dedup({ ...find, headers: "Authorization: secret" })).rejects.toThrow(
      /^`headers` must be a list of strings, not a string\.$/,
    );
  });

  test("calls a method of the options on that object", async () => {
    class Job {
      records = ["a", "a"];
      method = "exact";
      kept = [];
      onRecord(text) {
        this.kept.push(text);
      }
    }
    const job = new Job();
    await dedup(job);
    expect(job.kept).toEqual(["a"]);
  });
});

test("one object of options serves scan, apply and restore", async () => {
  const [name, at] = [await liveIndex(bodies("aab")), folder()];
  const shared = { index: name, ...exact, groupBy: ["_index"], "group-by": ["_index"], yes: true, maxDeletes: 1 };
  await scan({ ...shared, plan: at("plan.jsonl") });
  const { applied, backup } = await apply({
    ...shared,
    plan: at("plan.jsonl"),
    action: "delete",
    backup: at("b.jsonl"),
  });
  expect([applied, (await restore({ ...shared, backup })).restored]).toEqual([1, 1]);
});

describe("a dry run of scan", () => {
  /** Searches, their snapshots, analysis, a refresh and the probe for hidden fields change no document. */
  const READS =
    /_(m?search|count|mget|analyze|refresh|pit|simulate_index|field_caps|has_privileges|update\/esdedup-probe)\b/;

  test.each([
    ["delete", "aab", 1],
    ["tag", "aab", 1],
    ["copy", "aab", 2],
    ["delete", "abc", undefined],
  ])("that would %s in %s writes nothing", async (action, texts, documents) => {
    const [name, at, proxy] = [await liveIndex(bodies(texts)), folder(), await faultyServer()];
    const state = action === "copy" ? undefined : freshName();
    const backup = action === "delete" ? at("backup.jsonl") : undefined;
    const options = { index: name, fields: ["body"], url: proxy.url, apply: action, yes: true, state, backup };
    const summary = await scan({ ...options, dryRun: true });
    expect(summary).toMatchObject({ dry_run: true, applied: 0 });
    expect([summary.would?.documents, summary.action, summary.remembered]).toEqual([documents, undefined, undefined]);
    expect(proxy.requests.filter(({ method, path }) => method !== "GET" && !READS.test(path))).toEqual([]);
    expect(existsSync(at("backup.jsonl"))).toBe(false);
  });

  test("needs nobody to ask, and fails where the real run would", async () => {
    const options = { index: await liveIndex(bodies("aab")), ...deleting(), yes: undefined, dryRun: true };
    await expect(scan({ ...options, maxDeletes: 0 })).rejects.toThrow(/more than `maxDeletes: 0`/);
  });
});
