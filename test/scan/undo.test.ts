import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { restore } from "../../src/scan/restore.js";
import { scan } from "../../src/scan/scan.js";
import { cli } from "../support/cli.js";
import { api, faultyServer, freshName, idsIn, inTurn, liveIndex, SERVER } from "../support/cluster.js";
import { folder, readJsonl } from "../support/files.js";
import { before, bodies, clusterCalled, contentsOf, dataStream, deleting, listening, rawApi } from "../support/live.js";

test("delete and restore keep bytes, routing and an application's versions", async () => {
  const index = await liveIndex([], { settings: { number_of_shards: 3 }, mappings: { _routing: { required: true } } });
  const sources = [
    '{"body":"same"}',
    '{"body":"same","n":12345678901234567.89,"s":"\u2028\\u00e9"}',
    ' {\r\n  "body": "same"\n}\n',
  ];
  const put = (id, version) =>
    rawApi("PUT", `/${index}/_doc/${id}`, { routing: `r${id}`, version, version_type: "external" }, sources[id]);
  for (const id of [0, 1, 2]) await put(id, `900719925474099${id + 3}`);
  const original = await contentsOf(index);
  const options = deleting();
  expect(await scan({ index, ...options })).toMatchObject({ applied: 2 });
  expect(await restore(options)).toMatchObject({ restored: 2 });
  expect(await restore(options)).toMatchObject({ restored: 0, existing: 2 });
  expect(await contentsOf(index)).toEqual(original);
  await put(1, "9007199254740995");
});

test("the undo line names the cluster, and works as it is printed", async () => {
  const [index, at, { url }] = [await liveIndex(bodies("aa")), folder(), await faultyServer(() => undefined)];
  const { stdout } = await cli(["scan", index, "--field", "body", "--apply", "delete", "--yes", "--url", url], {
    cwd: at(),
  });
  const words = /^To undo: esdedup (.*)$/m.exec(stdout)[1].split(" ");
  expect(words).toEqual(["restore", readdirSync(at())[0], "--url", url]);
  expect(await cli(words, { cwd: at() })).toMatchObject({ code: 0, stdout: expect.stringContaining(url) });
  expect(await idsIn(index)).toHaveLength(2);
});

test("another cluster or a missing index needs a flag", async () => {
  const mappings = { properties: { body: { type: "keyword" } } };
  const [index, target, options] = [await liveIndex(bodies("aa"), { mappings }), freshName(), deleting()];
  options.url = await clusterCalled("one");
  await scan({ index, ...options });
  const url = await clusterCalled("another");
  await expect(restore({ ...options, url })).rejects.toThrow(/made on the cluster.*otherCluster/);
  await api("DELETE", `/${index}`);
  await expect(restore(options)).rejects.toThrow(/no open index.*createMissing/);
  for (const [name, flags] of [
    [target, { url, target, otherCluster: true }],
    [index, { createMissing: true }],
  ]) {
    expect(await restore({ ...options, ...flags })).toMatchObject({ restored: 1 });
    expect((await api("GET", `/${name}/_mapping`))[name].mappings).toMatchObject(mappings);
  }
});

test("one target takes the documents of several indices, once each", async () => {
  const [indices, target, options] = [
    [await liveIndex(bodies("aa")), await liveIndex(bodies("bb"))],
    freshName(),
    deleting(),
  ];
  await scan({ index: indices.join(), ...options });
  for (const restored of [2, 0]) expect(await restore({ ...options, target })).toMatchObject({ restored });
  expect(await idsIn(target)).toHaveLength(2);
});

test.each([
  ["gets through", undefined],
  ["is rejected", { status: 429 }],
  ["loses its reply", "reset-after"],
])("what the application erases just before a delete that %s does not come back", async (_, fault) => {
  const [index, options] = [await liveIndex(bodies("aabb")), deleting()];
  const { url } = await faultyServer(before(/_bulk/, () => api("DELETE", `/${index}/_doc/1`).then(() => fault)));
  expect(await scan({ index, ...options, url })).toMatchObject({ applied: 1, left_alone: [{ id: "1" }] });
  expect(readJsonl(options.backup).slice(1)).toMatchObject([{ _id: "3" }]);
});

test("a deletion that is killed leaves a backup that restores only as far as it got", async () => {
  const [index, options, left] = [await liveIndex(bodies("aaaa")), deleting(), folder()("left.jsonl")];
  const stop = new AbortController();
  let requests = 0;
  const { url } = await faultyServer(({ path }) => {
    if (!path.includes("_bulk") || ++requests < 2) return undefined;
    copyFileSync(options.backup, left);
    stop.abort();
    return "reset";
  });
  const { onWarning, said } = listening();
  await expect(scan({ index, ...options, url, rate: 5, retries: 0, signal: stop.signal, onWarning })).rejects.toThrow();
  expect(said()).toContain(`esdedup restore ${options.backup} --url ${url}`);
  await api("DELETE", `/${index}/_doc/3`);
  expect(await restore({ backup: left })).toMatchObject({ restored: 1, existing: 1, failed: 0 });
  expect(await restore(options)).toMatchObject({ restored: 0, existing: 2, failed: 0 });
});

test("a duplicate whose survivor goes at the last moment is put back", async () => {
  const [index, options] = [await liveIndex(bodies("aabb")), deleting()];
  const { url } = await faultyServer(before(/_bulk/, async () => void (await api("DELETE", `/${index}/_doc/0`))));
  expect(await scan({ index, ...options, url })).toMatchObject({ applied: 1, changed: 1 });
  expect(await idsIn(index)).toEqual(["1", "2"]);
});

test("an interruption waits for the check of the survivors, and no backup is ever replaced", async () => {
  const [index, options, stop] = [await liveIndex(bodies("aa")), deleting(), new AbortController()];
  const { url } = await faultyServer(before(/_bulk/, () => api("DELETE", `/${index}/_doc/0`).then(() => stop.abort())));
  await expect(scan({ index, ...options, url, signal: stop.signal })).rejects.toThrow();
  expect(await idsIn(index)).toEqual(["1"]);
  await expect(scan({ index, ...options, overwrite: true })).rejects.toThrow(/Keep it/);
  await expect(scan({ index, fields: ["body"], plan: options.backup, overwrite: true })).rejects.toThrow(/is a backup/);
});

test("neither a deletion nor a restore overwrites a write that comes at the last moment", async () => {
  const [index, options] = [await liveIndex(bodies("aabb")), deleting()];
  const writing = async (id) =>
    (await faultyServer(before(/_bulk/, async () => void (await api("PUT", `/${index}/_doc/${id}`, { body: "new" })))))
      .url;
  expect(await scan({ index, ...options, url: await writing(1) })).toMatchObject({ applied: 1, changed: 1 });
  const { onWarning, said } = listening();
  expect(await restore({ ...options, url: await writing(3), onWarning })).toMatchObject({ restored: 0, existing: 1 });
  expect(said()).toMatch(/other content.* 3 of/);
  expect((await contentsOf(index)).filter((one) => one.includes('"new"'))).toHaveLength(2);
});

test("a restore whose reply is lost still counts, and one that may only create says what it lost", async () => {
  const index = await liveIndex(bodies("aa"));
  const forbidden = {
    status: 200,
    body: { items: [{ index: { status: 403, error: { type: "security_exception" } } }] },
  };
  for (const [fault, warning] of [
    ["reset-after", /^$/],
    [forbidden, /new version/],
  ]) {
    const [options, { onWarning, said }] = [deleting(), listening()];
    await scan({ index, ...options });
    const { url } = await faultyServer(inTurn(/_bulk/, [fault]));
    expect(await restore({ backup: options.backup, url, onWarning })).toMatchObject({ restored: 1, failed: 0 });
    expect(said()).toMatch(warning);
  }
});

test("a backup may be compressed, and a damaged one gives back what it still holds", async () => {
  const [index, at] = [await liveIndex(bodies("aaaa")), folder()];
  await scan({ index, ...deleting(), backup: at("b.jsonl.gz") });
  const [header, first, second, third] = String(gunzipSync(readFileSync(at("b.jsonl.gz")))).split("\n");
  writeFileSync(at("damaged"), gzipSync([header, first, second.slice(0, 30), third].join("\n")));
  await expect(restore({ backup: at("damaged") })).rejects.toThrow(/line 3.*2 documents came back/);
  expect(await restore({ backup: at("b.jsonl.gz") })).toMatchObject({ restored: 1, existing: 2 });
});

test("an index with a final pipeline is refused before the first deletion", async () => {
  const pipeline = freshName();
  await api("PUT", `/_ingest/pipeline/${pipeline}`, { processors: [] });
  const index = await liveIndex(bodies("aa"), { settings: { final_pipeline: pipeline } });
  onTestFinished(async () => {
    await api("DELETE", `/${index}`);
    await api("DELETE", `/_ingest/pipeline/${pipeline}`);
  });
  const options = deleting();
  await expect(scan({ index, ...options })).rejects.toThrow(/final pipeline.*inexact/);
  expect([existsSync(options.backup), await idsIn(index)]).toEqual([false, ["0", "1"]]);
  const { onWarning, said } = listening();
  expect(await scan({ index, ...options, backup: undefined, apply: "tag", onWarning })).toMatchObject({ applied: 1 });
  expect(said()).toMatch(/raises the document's version/);
  expect(await scan({ index, ...options, inexact: true })).toMatchObject({ applied: 1 });
});

// The minimal Elasticsearch has no data streams.
describe.skipIf(SERVER === "elasticsearch")("a data stream with one id in several indices", () => {
  const twins = () =>
    dataStream(
      [1, 2, 3].map((n) => [
        { _id: "x", body: "same" },
        { _id: `y${n}`, body: "same" },
      ]),
    );

  test("gets each document back once, in its own index", async () => {
    const [stream, options] = [await twins(), deleting()];
    const original = await contentsOf(stream, { versions: false });
    expect(await scan({ index: stream, ...options })).toMatchObject({ applied: 5 });
    expect(await restore(options)).toMatchObject({ restored: 5 });
    await api("POST", `/${stream}/_rollover`);
    expect(await restore(options)).toMatchObject({ restored: 0, existing: 5 });
    expect(await contentsOf(stream, { versions: false })).toEqual(original);
  });

  test("takes the documents of a dropped index into its newest", async () => {
    const [stream, options] = [await twins(), deleting()];
    await scan({ index: stream, ...options, keep: "last" });
    const dropped = readJsonl(options.backup)[1]._index;
    await api("DELETE", `/${dropped}`);
    expect(await restore(options)).toMatchObject({ restored: 5 });
    await api("POST", `/${stream}/_rollover`);
    expect(await restore(options)).toMatchObject({ restored: 0, failed: 0 });
    expect(await idsIn(stream)).toEqual([`${dropped}:x`, "x", "x", "y1", "y2", "y3"]);
  });

  test("does not double what format 1 was restored to already", async () => {
    const [stream, options] = [await dataStream([[..."ab"].map((_id) => ({ _id, body: "same" })), []]), deleting()];
    await scan({ index: stream, ...options });
    const { _index, _id, data_stream, duplicate_of, _source } = readJsonl(options.backup)[1];
    const lines = [{ esdedup_backup: 1 }, { _index, _id, data_stream, duplicate_of, _source }];
    writeFileSync(options.backup, lines.map((line) => JSON.stringify(line)).join("\n"));
    await api("PUT", `/${stream}/_create/${_id}`, _source);
    expect(await restore(options)).toMatchObject({ restored: 0, existing: 1 });
  });
});
