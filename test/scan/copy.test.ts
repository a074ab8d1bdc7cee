import { expect, onTestFinished, test } from "vitest";
import { listIndices } from "../../src/operate/indices.js";
import { scan } from "../../src/scan/scan.js";
import { api, faultyServer, freshName, idsIn, inTurn, liveIndex, SERVER } from "../support/cluster.js";
import {
  bodies,
  contentsOf,
  dataStream,
  deleting,
  exact,
  hitsIn,
  listening,
  rawApi,
  tagging,
  template,
} from "../support/live.js";

const copying = { ...exact, apply: "copy", yes: true };

test("a copy has the kept documents to the letter, with their versions and no tags", async () => {
  const [index, target] = [
    await liveIndex(bodies("a"), { mappings: { properties: { body: { type: "keyword" } } } }),
    freshName(),
  ];
  await rawApi(
    "PUT",
    `/${index}/_doc/1`,
    { version: 70, version_type: "external" },
    '{"body":"a", "n":12345678901234567.89}',
  );
  const [, kept] = await contentsOf(index);
  await scan({ index, ...tagging });
  await scan({ index, ...copying, target, keep: "last" });
  expect(await contentsOf(target)).toEqual([kept.replace(index, target)]);
  expect((await api("GET", `/${target}/_mapping`))[target].mappings.properties.body.type).toBe("keyword");
  await expect(scan({ index, ...copying, target })).rejects.toThrow(/exists already/);
  await expect(scan({ index: `${index},${target}`, ...deleting() })).rejects.toThrow(/is a copy of/);
  expect(await scan({ index: target, ...tagging })).toMatchObject({ records: 1 });
});

test("a target that would join the pattern or an alias is refused", async () => {
  const [index, target] = [await liveIndex(bodies("aa")), freshName()];
  await expect(scan({ index: `${index}*`, ...copying })).rejects.toThrow(/would match/);
  await template(target, { index_patterns: [target], template: { aliases: { [`${target}-live`]: {} } } });
  const { url } = await faultyServer(({ path }) => (path.includes("_template") ? { status: 403 } : undefined));
  for (const through of [{}, { url }]) {
    await expect(scan({ index, ...copying, target, ...through })).rejects.toThrow(/the alias .*-live/);
    await expect(api("GET", `/${target}`)).rejects.toMatchObject({ status: 404 });
  }
});

test("its mapping takes the documents of every index", async () => {
  const [name, target, { onWarning, said }] = [freshName(), freshName(), listening()];
  const versions = {
    v9: [
      { old: "keyword", code: "keyword", n: "double", who: "keyword", title: "keyword" },
      { old: "x", code: "A1", n: 0.5, who: "me", at: "31/01/2024" },
      "dd/MM/yyyy",
    ],
    v10: [
      { code: "long", n: "long", who: "object", title: "text" },
      { code: 1, n: 1, who: {}, at: "2024-01-31" },
      "yyyy-MM-dd",
    ],
  };
  for (const [version, [types, document, format]] of Object.entries(versions)) {
    const properties = Object.fromEntries(
      Object.entries({ ...types, body: "text" }).map(([field, type]) => [field, { type }]),
    );
    await api("PUT", `/${name}-${version}`, {
      mappings: { dynamic: "strict", properties: { ...properties, at: { type: "date", format } } },
    });
    onTestFinished(async () => void (await api("DELETE", `/${name}-${version}`)));
    await api("PUT", `/${name}-${version}/_doc/1?refresh=true`, { ...document, body: version });
  }
  expect(await scan({ index: `${name}-v*`, ...copying, target, onWarning })).toMatchObject({ applied: 2, failed: 0 });
  expect(await idsIn(target)).toEqual(["1", `${name}-v10:1`]);
  expect((await api("GET", `/${target}/_mapping`))[target].mappings.properties).toMatchObject({
    code: { type: "keyword" },
    n: { type: "double" },
    title: { type: "text" },
  });
  expect(said()).toMatch(/"who".*cannot be searched/);
});

test.skipIf(SERVER === "elasticsearch")("a data stream is copied to a plain index, outside its template", async () => {
  const index = await dataStream([
    [{ _id: "x", body: "a" }],
    [
      { _id: "x", body: "b" },
      { _id: "y", body: "a" },
    ],
  ]);
  await expect(scan({ index, ...copying, target: `${index}-new` })).rejects.toThrow(/template for data streams/);
  expect(await scan({ index, ...copying })).toMatchObject({ target: `deduplicated-${index}`, applied: 2, failed: 0 });
});

test("an interrupted copy says so, is listed, and goes on from what the index holds by then", async () => {
  const [index, target, { onWarning, said }] = [await liveIndex(bodies("abcdd")), freshName(), listening()];
  const { url } = await faultyServer(inTurn(/_bulk/, [undefined, undefined, undefined, { status: 400 }]));
  await expect(scan({ index, ...copying, target, url, rate: 7, onWarning })).rejects.toThrow(/400/);
  expect(said()).toContain(`esdedup indices drop ${target}`);
  expect(await listIndices()).toContainEqual(expect.objectContaining({ name: target, kind: "unfinished copy" }));
  await api("POST", `/${index}/_bulk?refresh=true`, [{ delete: { _id: "0" } }, { index: { _id: "1" } }, { body: "e" }]);
  expect(await scan({ index, ...copying, target })).toMatchObject({ applied: 3, failed: 0 });
  expect((await hitsIn(target)).map(({ _source }) => _source.body).sort()).toEqual([..."cde"]);
  expect(await listIndices()).not.toContainEqual(expect.objectContaining({ name: target }));
});

test("a group whose survivor goes during the scan still arrives", async () => {
  const [index, target] = [await liveIndex(bodies("aa")), freshName()];
  const confirm = () => api("DELETE", `/${index}/_doc/0`);
  await scan({ index, ...copying, target, yes: false, confirm });
  expect(await idsIn(target)).toEqual(["1"]);
});

test("a copy has what was not refreshed yet, and a duplicate that was edited during the scan", async () => {
  const [index, target] = [await liveIndex(bodies("aa"), { settings: { refresh_interval: -1 } }), freshName()];
  await api("PUT", `/${index}/_doc/2`, { body: "b" });
  await scan({ index, ...copying, target, yes: false, confirm: () => api("PUT", `/${index}/_doc/1`, { body: "c" }) });
  expect(await idsIn(target)).toEqual([..."012"]);
});

test("an index that is blocked for writing is refreshed before it is copied", async () => {
  const [index, target] = [await liveIndex(bodies("a"), { settings: { refresh_interval: -1 } }), freshName()];
  await api("PUT", `/${index}/_doc/new`, { body: "b" });
  await api("PUT", `/${index}/_settings`, { "index.blocks.write": true });
  expect(await scan({ index, fields: ["body"], method: "exact", apply: "copy", yes: true, target })).toMatchObject({
    applied: 2,
  });
});
