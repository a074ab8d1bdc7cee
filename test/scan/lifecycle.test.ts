import { chmodSync, statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { apply, doctor, restore, scan, untag } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { api, faultyServer, SERVER } from "../support/cluster.js";
import { folder, readJsonl, toJsonl } from "../support/files.js";
import { dataStream, deleting, exact, hitsIn, taggedIn } from "../support/live.js";
import { rollingIndices } from "../support/rolling.js";
import { jaccardOf, prose, random, shinglesOf } from "../support/text.js";

const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const story = (i) => `A story about the ${"very ".repeat(i)}old harbour`;

test("a renamed field stops the scan before any change, and one that is only rare does not", async () => {
  const { pattern, name, put, night, ids } = rollingIndices({ fields: ["title", "body"] });
  await put(1, 1, [{ _id: "a", title: "News", body: story(0) }]);
  await put(2, 2, [
    { _id: "b", title: "Short", trace: "t1" },
    { _id: "c", title: "Short", trace: "t2" },
  ]);
  expect(await night("delete")).toMatchObject({ applied: 1, lacking_fields: { body: 2 } });

  await put(
    3,
    3,
    many(3, (i) => ({ _id: `n${i}`, title: "News", content: story(i) })),
  );
  await expect(night("delete")).rejects.toThrow(new RegExp(`${name(3)} have no "body".*"content".*allowMissingFields`));
  expect((await scan({ index: pattern, ...exact, fields: ["title", "body"] })).warnings.join()).toContain('"content"');
  expect(await night("delete", { allowMissingFields: true, dryRun: true })).toMatchObject({ would: { documents: 2 } });
  await api("PUT", `/${name(3)}/_mapping`, { properties: { body: { type: "alias", path: "content" } } });
  expect(await night("delete")).toMatchObject({ applied: 1 });
  expect(await ids()).toEqual(["a", "b", "n1", "n2"]);
});

test.each(["groupBy", "agreeOn"])(
  "a field of %s that only some documents have renamed is the same fault",
  async (option) => {
    const { put, night } = rollingIndices({ [option]: ["tenant"] });
    await put(1, 1, [{ tenant: "a", body: "y" }, ...[..."ab"].map((org) => ({ org, body: "x" }))]);
    await expect(night("tag")).rejects.toThrow(/have no "tenant".*"org"/);
  },
);

test("a reindexed copy is not emptied, and takes over the tags and the spared documents of its source", async () => {
  const { name, put, night, tags, ids } = rollingIndices();
  const documents = many(20, (i) => ({ _id: `d${i}`, body: story(i % 6) }));
  await put(1, 1, documents);
  await put(2, 2, [{ _id: "later", body: story(0) }]);
  const plan = folder()("plan.jsonl");
  await night(undefined, { plan });
  writeFileSync(plan, toJsonl(readJsonl(plan).filter(({ id }) => id !== "d19")));
  await apply({ plan, action: "tag", yes: true });

  await put("1-v2", 1, documents.slice(0, 12));
  await expect(night("delete")).rejects.toThrow(/shares many documents .*allowMirrors/);
  expect(await night("delete", { allowMirrors: true, dryRun: true })).toMatchObject({ removed: 13 });
  await put("1-v2", 1, documents.slice(12));
  await api("DELETE", `/${name(1)}`);
  await put(2, 9, [{ _id: "new", body: "other" }]);
  expect(await night("tag")).toMatchObject({ spared: 1, untagged: 0 });
  expect(await tags()).toMatchObject({ later: `${name("1-v2")}/d0` });
  expect(await ids()).toHaveLength(22);
});

test.each(["exact", "minhash"])(
  "%s: --window keeps a copy of what will soon expire, and the state forgets",
  async (method) => {
    const { name, put, night, ids, entries } = rollingIndices({ method });
    const copy = (_id) => ({ _id, body: prose(100, 1) + (method === "exact" ? "" : ` ${_id}`) });
    await put(1, 1, [copy("day1"), { _id: "other", body: "other" }]);
    await night("delete");
    await put(2, 5, [copy("day5")]);
    await put(2, 29, [copy("day29"), { ...copy("undated"), at: undefined }]);
    await put(2, 30, [copy("day30")]);
    expect((await night(undefined)).warnings.join()).toMatch(/earlier index.*window/);
    const { warnings } = await night("delete", { window: "7d" });
    expect(warnings.join()).toMatch(/1 document without "at"/);
    expect(await entries()).toEqual(["day29"]);
    // An index that is read again loses nothing to a much newer copy.
    await api("POST", `/${name(1)}/_close`);
    await night("delete", { window: "7d" });
    await api("POST", `/${name(1)}/_open`);
    await night("delete", { window: "7d" });
    expect(await ids()).toEqual(["day1", "day29", "other", "undated"]);
    await expect(night("tag", { window: 7 })).rejects.toThrow(/window.*a time such as/);
    await expect(night("tag", { window: "7d", since: undefined })).rejects.toThrow(/window.*needs/);
  },
);

test("a survivor that the state has forgotten does not go for a late copy", async () => {
  const { put, night, ids } = rollingIndices({ window: "7d" });
  for (const [day, _id] of [
    [8, "kept"],
    [14, "copy"],
    [25, "other"],
  ])
    await put(1, day, [{ _id, body: day < 20 ? "x" : "y" }]);
  await night("delete");
  await put(1, 2, [{ _id: "late", body: "x" }]);
  await night("delete");
  expect(await ids()).toEqual(["kept", "late", "other"]);
});

test("several indices that are merged into one are a mirror, and the copy of a shrink takes over", async () => {
  const { name, put, night, blocking } = rollingIndices();
  const documents = many(9, (i) => ({ _id: `d${i}`, body: story(i) }));
  for (const n of [1, 2, 3]) await put(n, n, documents.slice(3 * n - 3, 3 * n));
  await night("delete");
  await put("all", 1, documents);
  await expect(night("delete")).rejects.toThrow(/allowMirrors/);
  await blocking("all", "write", true);
  expect(await night("delete")).toMatchObject({ read_only: 9 });
  await api("DELETE", `/${name(1)}`);
  await put(3, 4, [{ body: story(0) }]);
  expect(await night("delete")).toMatchObject({ applied: 1 });
});

test("a window finds the same among many texts of one template as brute force", async () => {
  const { put, night } = rollingIndices({ method: "minhash", window: "1d" });
  const next = random(25);
  const template = prose(40, 1).split(" ");
  const letter = () => template.with(Math.floor(next() * 40), `w${Math.floor(next() * 9)}`).join(" ");
  const kept = [];
  for (const day of [1, 2, 3, 4]) {
    const documents = many(120, (i) => ({ _id: `${day}-${i}`, body: letter() }));
    await put(1, day, documents);
    for (const set of documents.map(({ body }) => shinglesOf(body)))
      if (!kept.some((other) => day - other.day <= 1 && jaccardOf(other.set, set) >= 0.8)) kept.push({ day, set });
  }
  expect(await night(undefined)).toMatchObject({ kept: kept.length });
});

test("survivors outside the query are named as the cause", async () => {
  const { put, night } = rollingIndices();
  await put(
    1,
    1,
    [..."ab"].map((tenant) => ({ tenant, body: "x" })),
  );
  await night("tag", { query: "tenant:a" });
  const { warnings } = await night("tag", { query: "tenant:b" });
  expect(warnings).toEqual([expect.stringMatching(/outside `query`.*groupBy/)]);
});

test.each(["write", "read_only"])("an index with the block %s is compared with, and counted", async (block) => {
  const { name, pattern, put, night, ids, blocking } = rollingIndices();
  await put(
    1,
    1,
    many(120, (i) => ({ _id: `old${i}`, body: "x" })),
  );
  await put(2, 2, [
    { _id: "new", body: "x" },
    { _id: "b", body: "y" },
  ]);
  await blocking(1, block, true);
  const proxy = await faultyServer(() => undefined);
  expect(await night("delete", { url: proxy.url, maxDeletes: 1 })).toMatchObject({
    applied: 1,
    read_only: 119,
    failed: 0,
  });
  const paths = proxy.requests.map(({ path }) => decodeURIComponent(path.split("?")[0]));
  expect(paths.filter((path) => new RegExp(`^/${name(1)}/_(bulk|update|mapping)`).test(path))).toEqual([]);
  expect(paths.filter((path) => path === `/${pattern}/_mapping`)).toHaveLength(1);
  expect(await night("delete")).toMatchObject({ records: 1, read_only: 0 });
  expect((await doctor({ index: pattern })).checks.find(({ name }) => name === "blocks")).toMatchObject({ ok: true });
  await blocking(1, block, false);
  await night("delete");
  expect(await ids()).toEqual(["b", "old0"]);
});

test("an untrue tag in a read-only index counts once, and its document removes no other", async () => {
  const { name, pattern, put, night, ids, blocking } = rollingIndices();
  await put(1, 1, [{ _id: "a", body: "x" }]);
  await put(2, 2, [{ _id: "b", body: "x" }]);
  await night("tag");
  await blocking(2, "write", true);
  await api("DELETE", `/${name(1)}`);
  await put(3, 3, [{ _id: "c", body: "x" }]);
  expect(await night("delete")).toMatchObject({ applied: 0, read_only: 1, failed: 0 });
  expect(await ids()).toEqual(["b", "c"]);
  expect(await untag({ index: pattern })).toMatchObject({ failed: 1 });
  // With no index to write to, the job cannot be done at all.
  expect(await scan({ index: name(2), ...deleting() })).toMatchObject({ failed: 1 });
});

test.each(["pattern", "alias"])("closed is not gone, behind a %s", async (kind) => {
  const { name, pattern, put, night, tags } = rollingIndices();
  await put(1, 1, [
    { _id: "a", body: "x" },
    { _id: "b", body: "y" },
  ]);
  await put(2, 2, [{ _id: "c", body: "x" }]);
  await put(2, 3, [{ _id: "d", body: "y" }]);
  const index = kind === "alias" ? `alias-${name(0)}` : pattern;
  if (kind === "alias") await api("PUT", `/${pattern}/_alias/${index}`);
  await night("tag", { index });
  const original = await tags();
  await api("POST", `/${name(1)}/_close`);
  expect(await night("tag", { index })).toMatchObject({ untagged: 0 });
  const failed = (await doctor({ index })).checks.filter(({ ok }) => !ok);
  expect(failed).toMatchObject([{ name: "closed", detail: expect.stringContaining(name(1)) }]);
  await api("POST", `/${name(1)}/_open`);
  await put(2, 4, [{ _id: "e", body: "y" }]);
  await night("tag", { index });
  expect(await tags()).toEqual({ ...original, e: `${name(1)}/b` });
});

test("a survivor that the account may not see is not gone either", async () => {
  const { name, put, night } = rollingIndices();
  for (const n of [1, 2]) await put(n, n, [{ _id: `d${n}`, body: "x" }]);
  await night("tag");
  const { url } = await faultyServer(({ path }) => (path.startsWith(`/${name(1)}/`) ? { status: 403 } : undefined));
  const { untagged, warnings } = await scan({ index: name(2), ...exact, apply: "tag", yes: true, url });
  expect([untagged, warnings]).toEqual([0, [expect.stringMatching(/1 tag stayed unchecked/)]]);
});

test("what expires hides no late document, and leaves nothing in the state", async () => {
  const { name, put, night, entries } = rollingIndices();
  await put(
    1,
    1,
    many(20, (i) => ({ _id: `old${i}`, body: story(i) })),
  );
  await put(2, 2, [{ _id: "expires", body: "w" }]);
  await put(2, 18, [{ _id: "a", body: "x" }]);
  await put(2, 20, [{ _id: "b", body: "y" }]);
  await night("delete");
  await api("DELETE", `/${name(1)}`);
  await put(2, 19, [{ _id: "late", body: "x" }]);
  await api("DELETE", `/${name(2)}/_doc/expires`);
  expect(await night("delete")).toMatchObject({ applied: 1 });
  expect(await entries()).toEqual(["a", "b", "expires"]);
});

test("what is restored stays, and a closed or expired index holds up no other", async () => {
  const { name, state, put, night, ids } = rollingIndices();
  for (const n of [1, 2, 3])
    await put(
      n,
      n,
      [..."ab"].map((letter) => ({ _id: letter + n, body: `text ${n}` })),
    );
  const { backup } = await night("delete");
  await api("DELETE", `/${name(1)}`);
  await api("POST", `/${name(2)}/_close`);
  const { code, stdout, stderr } = await cli(["restore", backup]);
  expect([code, stdout]).toEqual([1, expect.stringMatching(new RegExp(`Restored 1 .*2 failed.*state ${state}`, "s"))]);
  expect(stderr).toMatch(new RegExp(`no open index ${name(1)}.*--create-missing.*${name(2)} is closed`, "s"));
  await api("POST", `/${name(2)}/_open`);
  expect(await restore({ backup, createMissing: true })).toMatchObject({ restored: 2, existing: 1, failed: 0 });
  await put(3, 4, [{ _id: "c3", body: "text 3" }]);
  expect(await night("delete", { window: "1d" })).toMatchObject({ applied: 1, spared: 2 });
  await night("delete", { window: "1d", margin: "9d" });
  expect(await ids()).toEqual(["a2", "a3", "b1", "b2", "b3"]);
});

test("a plan is applied to the indices that are still open", async () => {
  const { name, put, night } = rollingIndices();
  for (const n of [1, 2]) await put(n, n, [{ body: "x" }, { body: `${n}` }, { body: `${n}` }]);
  const plan = folder()("plan.jsonl");
  await night(undefined, { plan });
  await api("POST", `/${name(1)}/_close`);
  expect(await apply({ plan, action: "tag", yes: true })).toMatchObject({ applied: 1, changed: 2, remembered: true });
});

test("an index that comes after the checks waits for the next scan", async () => {
  const { put, night } = rollingIndices();
  await put(1, 1, [{ body: "x" }]);
  const { url } = await faultyServer(
    async ({ path }) => void (path.includes("scroll=") && (await put(2, 2, [{ _id: "b", body: "x" }]))),
  );
  expect(await night("delete", { url })).toMatchObject({ applied: 0, warnings: [expect.stringMatching(/next scan/)] });
  expect(await night("delete")).toMatchObject({ applied: 1 });
});

test("where a cluster has no id, the ids of its indices tell it from another", async () => {
  const { name, put, night } = rollingIndices();
  const edit = ({ cluster_uuid: _, ...root }) => root;
  const nameless = async () => (await faultyServer(({ path }) => (path === "/" ? { edit } : undefined))).url;
  const [url, other] = [await nameless(), await nameless()];
  await put(1, 1, [{ body: "x" }, { body: "x" }]);
  const { backup } = await night("delete", { url });
  const empty = folder()("empty.jsonl");
  writeFileSync(empty, toJsonl(readJsonl(backup).slice(0, 1)));
  expect(await restore({ backup: empty, url: other })).toMatchObject({ restored: 0, failed: 0 });
  await api("DELETE", `/${name(1)}`);
  await put(1, 1, [{ body: "x" }]);
  await expect(restore({ backup, url })).rejects.toThrow(/another id.*otherCluster/);
});

test("--field _id finds the versions of a document, and needs to be told which stays", async () => {
  const { pattern, put } = rollingIndices();
  await put(1, 1, [...many(6, (i) => ({ _id: `d${i}`, body: "old" })), { _id: "D-1", body: "old" }]);
  await put(2, 2, [...many(6, (i) => ({ _id: `d${i}`, body: "edited" })), { _id: "d_1", body: "old" }]);
  const options = ["scan", pattern, "--field", "_id", "--apply", "delete", "--yes"];
  const run = (...more) => cli([...options, ...more], { cwd: folder()() });
  expect(await run()).toMatchObject({ code: 1, stderr: expect.stringMatching(/differs between.*--keep/) });
  expect(await scan({ index: pattern, fields: ["_id"], method: "minhash", preset: "short" })).toMatchObject({
    removed: 6,
  });
  expect(await run("--keep", "max:at")).toMatchObject({ code: 0 });
  const old = (await hitsIn(pattern)).filter(({ _source }) => _source.body === "old");
  expect(old.map(({ _id }) => _id).sort()).toEqual(["D-1", "d_1"]);
});

test("backups and plans are for their owner only", async () => {
  const { put, night } = rollingIndices();
  await put(1, 1, [{ body: "x" }, { body: "x" }]);
  const plan = folder({ "plan.jsonl": "" })("plan.jsonl");
  chmodSync(plan, 0o644);
  const { backup } = await night("delete", { plan, overwrite: true });
  expect([plan, backup].map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o600]);
});

test.skipIf(SERVER === "elasticsearch")("a data stream goes on with a closed or read-only index", async () => {
  const stream = await dataStream(
    [..."abc"].map((letter) => many(6, (i) => ({ _id: `${i}`, body: letter === "a" ? `a${i}` : `b${i}` }))),
  );
  const [first, second] = Object.keys(await api("GET", `/${stream}/_settings`)).sort();
  await api("POST", `/${first}/_close`);
  await api("PUT", `/${second}/_settings`, { "index.blocks.write": true });
  const { state } = rollingIndices();
  const { applied, warnings } = await scan({
    index: stream,
    ...exact,
    state,
    since: "@timestamp",
    apply: "tag",
    yes: true,
  });
  expect([applied, warnings.join()]).toEqual([6, expect.stringMatching(/is closed.*`window`/)]);
  await api("POST", `/${first}/_open`);
  expect(await taggedIn(stream)).toHaveLength(6);
});
