import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listIndices, untag } from "../../src/index.js";
import { api } from "../support/cluster.js";
import { byId, documentsIn, loadAs, RELEASES, rebound, uuidOf } from "./support.js";

/** Longer than a test may take. */
const ABANDONED_MS = 150_000;

/** Waits while another run on this server has the name. What a killed run has left is dropped. */
async function claim(name, dump, companions) {
  const drop = (names) => api("DELETE", `/${names}?ignore_unavailable=true`);
  const attempt = async () => {
    const found = await api("GET", `/${name}/_settings?ignore_unavailable=true`);
    if (Date.now() - found[name]?.settings.index.creation_date > ABANDONED_MS) await drop([name]);
    await loadAs(name, dump);
  };
  await vi.waitFor(attempt, { timeout: 60_000, interval: 500 });
  onTestFinished(async () => {
    await drop(companions);
    await drop([name]);
  });
  await drop(companions);
}

describe.each(RELEASES.filter(({ answers }) => answers.scans))("a scan of $name", ({ path, json, answers, jobs }) => {
  const { index, options, nightly, plans, copy } = answers.scans;

  /** The index keeps its name, since a state and its plans hold hashes of that. Only its id is new. */
  async function open() {
    const [name, state] = [`esdedup-state-${options.state}`, json("indices/state-scan.json")];
    await claim(index, json("indices/articles.json"), [name, copy.target]);
    const mark = state.documents.find(({ _id }) => _id.startsWith("since-"))._source;
    mark.indices[index] = await uuidOf(index);
    await loadAs(name, state);
  }

  test("goes on from its mark", async () => {
    await open();
    const summary = await jobs.scan({ ...options, apply: "tag", yes: true });
    expect(summary).toEqual(nightly.summary);
    expect(summary.since).toEqual(expect.any(String));
    expect(await documentsIn(index)).toEqual(byId(nightly.documents));
    expect(await jobs.probeScanState(options)).toEqual(nightly.afterwards);
  });

  test.each(plans)("$file is applied", async ({ file, how, summary, documents, afterwards }) => {
    await open();
    expect(await jobs.apply(await rebound(readFileSync(path(file), "utf8"), index), how)).toEqual(summary);
    expect(await documentsIn(index)).toEqual(byId(documents));
    expect(await jobs.probeScanState(options)).toEqual(afterwards);
  });

  test("has its tags taken off", async () => {
    await open();
    const tagged = (documents) => documents.filter(({ _source }) => /"esdedup_/.test(JSON.stringify(_source))).length;
    const before = tagged(json("indices/articles.json").documents);
    expect(before).toBeGreaterThan(0);
    expect(await untag({ index })).toMatchObject({ untagged: before, failed: 0 });
    expect(tagged(Object.values(await documentsIn(index)))).toBe(0);
  });

  test("has its unfinished copy finished", async () => {
    const { target, summary, documents, meta } = copy;
    const unfinished = json("indices/unfinished-copy.json");
    expect(unfinished.documents.length).toBeLessThan(documents.length);
    await open();
    await loadAs(target, unfinished);
    expect(await listIndices()).toContainEqual(expect.objectContaining({ name: target, kind: "unfinished copy" }));
    expect(await jobs.scan(copy.options)).toEqual(summary);
    expect(await documentsIn(target)).toEqual(byId(documents));
    expect((await api("GET", `/${target}/_mapping`))[target].mappings._meta).toEqual(meta);
  });
});
