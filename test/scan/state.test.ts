import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { apply, dedup, scan } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { api, freshName, idsIn, liveIndex } from "../support/cluster.js";
import { folder, readJsonl, toJsonl } from "../support/files.js";
import { deleting, listening, rawApi, taggedIn } from "../support/live.js";
import { families, jaccardOf, prose, shinglesOf } from "../support/text.js";

const [A, B, C] = [1, 2, 3].map((seed) => prose(100, seed));
const MAPPED = { mappings: { properties: { at: { type: "date" }, day: { type: "long" } } } };

async function setUp(documents = [], options = {}) {
  const index = await liveIndex(documents, MAPPED);
  const [state, at] = [freshName(), folder()];
  let runs = 0;
  const put = (some) =>
    api(
      "POST",
      `/${index}/_bulk?refresh=true`,
      some.flatMap(({ _id, ...source }) => (source.body ? [{ index: { _id } }, source] : [{ delete: { _id } }])),
    );
  const look = async (more = {}) => {
    const removed = at(`${runs++}.jsonl`);
    const summary = await scan({ index, state, fields: ["body"], removed, ...options, ...more });
    return { ...summary, pairs: readJsonl(removed).map(({ id, duplicate_of }) => `${id}>${duplicate_of}`) };
  };
  const tag = (more = {}) => look({ apply: "tag", yes: true, ...more });
  return { index, state, at, put, look, tag };
}

test.each(["minhash", "exact"])("%s: a later window meets the earlier ones, and never itself", async (method) => {
  const documents = [
    { _id: "z", day: 1, body: A },
    { _id: "b", day: 2, body: A },
    { _id: "c", day: 2, body: B },
  ];
  const { index, tag } = await setUp(documents, { method });
  expect(await tag({ query: "day:1" })).toMatchObject({ records: 1, pairs: [], remembered: true });
  for (const query of ["day:2", "day:2", "day:[1 TO 2]"]) expect((await tag({ query })).pairs).toEqual(["b>z"]);
  expect(await tag({ query: "day:2" })).toMatchObject({ records: 2, kept: 1, removed: 1, outdated: 0 });
  expect(await taggedIn(index)).toEqual(["b"]);
});

test("a survivor that has gone or changed removes nothing, and the state is corrected", async () => {
  const { put, tag } = await setUp([
    { _id: "a", day: 1, body: A },
    { _id: "b", day: 1, body: B },
  ]);
  await tag();
  await put([
    { _id: "a" },
    { _id: "b", day: 1, body: `${B.slice(0, 450)} ${C}` },
    { _id: "a2", day: 2, body: A },
    { _id: "b2", day: 2, body: B },
  ]);
  expect(await tag({ query: "day:2" })).toMatchObject({ pairs: [], outdated: 2 });
  await put([
    { _id: "a3", day: 3, body: A },
    { _id: "b3", day: 3, body: `${B.slice(0, 450)} ${C}` },
  ]);
  expect(await tag({ query: "day:3" })).toMatchObject({ pairs: ["a3>a2", "b3>b"], outdated: 0 });
});

test("a report, a plan and a declined action leave no trace, and applying a plan remembers", async () => {
  const { state, at, put, look, tag } = await setUp([{ _id: "a", day: 1, body: A }], { since: "day" });
  await put([{ _id: "b", day: 2, body: A }]);
  await look({ plan: at("plan.jsonl") });
  expect((await look({ apply: "tag", confirm: () => false })).remembered).toBeUndefined();
  expect(await api("GET", `/esdedup-state-${state}*/_mapping`)).toEqual({});
  await put([
    { _id: "c", day: 3, body: A },
    { _id: "d", day: 4, body: B },
  ]);
  expect(await apply({ plan: at("plan.jsonl"), action: "tag", yes: true })).toMatchObject({
    applied: 1,
    remembered: true,
  });
  expect(await tag()).toMatchObject({ since: 2, records: 3, pairs: ["b>a", "c>a"] });
});

test("--since goes on where it got to, and finds late documents and those without the field", async () => {
  const hour = (n) => new Date(Date.UTC(2025, 0, 1, n)).toISOString();
  const old = Array.from({ length: 20 }, (_, i) => ({ _id: `old${i}`, at: hour(i * 10), body: prose(50, 100 + i) }));
  const { onWarning, said } = listening();
  const { put, tag } = await setUp(
    [...old, { _id: "z", at: hour(200), body: A }, { _id: "a", at: hour(201), body: A }],
    { since: "at", onWarning },
  );
  expect(await tag()).toMatchObject({ since: null, records: 22, pairs: ["a>z"] });
  await put([
    { _id: "new", at: hour(230), body: old[3].body },
    { _id: "undated", body: old[4].body },
  ]);
  expect(await tag()).toMatchObject({ since: hour(200), records: 4, pairs: ["a>z", "new>old3", "undated>old4"] });
  await put([{ _id: "late", at: hour(225), body: old[5].body }, { _id: "undated" }]);
  expect(await tag()).toMatchObject({ since: hour(222), pairs: ["late>old5", "new>old3"] });
  expect(said()).toMatch(/1 document arrived later than/);

  await put([{ _id: "future", at: "2999-01-01", body: B }]);
  await tag();
  await put([{ _id: "now", at: new Date().toISOString(), body: old[6].body }]);
  expect((await tag()).pairs).toEqual(["now>old6"]);
  await expect(tag({ since: "body" })).rejects.toThrow(/"body" is mapped as text/);
  await expect(tag({ margin: "5" })).rejects.toThrow(/a time such as/);
});

test("a duplicate that was left alone is looked at again", async () => {
  const { put, look, tag } = await setUp(
    [A, A, B].map((body, day) => ({ day, body })),
    { since: "day" },
  );
  const confirm = () => put([{ _id: "1", day: 1, body: A, note: "touched" }]).then(() => true);
  expect(await look({ apply: "tag", confirm })).toMatchObject({ applied: 0, changed: 1 });
  expect(await tag()).toMatchObject({ applied: 1, records: 2 });
});

test.each([{ _id: "a" }, { _id: "a", day: 9, body: C }])(
  "a quiet night clears the tag whose survivor became %j",
  async (change) => {
    const documents = [
      { _id: "a", day: 1, body: A },
      { _id: "b", day: 2, body: A },
      { _id: "c", day: 3, body: B },
    ];
    const { index, put, tag } = await setUp(documents, { since: "day" });
    await tag();
    await put([change]);
    expect(await tag()).toMatchObject({ untagged: 1 });
    expect(await taggedIn(index)).toEqual([]);
  },
);

test("a pruned line stays kept, and an original keeps its lead when it is edited", async () => {
  const { at, put, look, tag } = await setUp(
    [B, A, A].map((body, day) => ({ day, body })),
    { since: "day" },
  );
  await look({ plan: at("plan.jsonl") });
  writeFileSync(at("plan.jsonl"), toJsonl(readJsonl(at("plan.jsonl")).slice(0, 1)));
  await apply({ plan: at("plan.jsonl"), action: "tag", yes: true });
  await put([
    { _id: "copy", day: 3, body: B },
    { _id: "0", day: 4, body: `${B} mended` },
  ]);
  expect((await tag()).pairs).toEqual(["copy>0"]);
});

test("a survivor that an alias no longer shows removes nothing", async () => {
  const { index, put, tag } = await setUp([{ _id: "a", day: 1, body: A }]);
  await api("PUT", `/${index}/_alias/${index}-live`, { filter: { range: { day: { gt: 0 } } } });
  await tag({ index: `${index}-live` });
  await put([
    { _id: "a", day: 0, body: A },
    { _id: "b", day: 2, body: A },
  ]);
  expect((await tag({ index: `${index}-live` })).pairs).toEqual([]);
});

test("a state belongs to one name and to scan", async () => {
  const { index, state, tag } = await setUp([{ body: A }]);
  await tag();
  await expect(tag({ index: await liveIndex([{ body: A }]) })).rejects.toThrow(/scanned index/);
  await expect(dedup({ records: [A], state, dryRun: true })).rejects.toThrow(/belongs to scan/);
  await expect(tag({ apply: "copy" })).rejects.toThrow(/one whole scan/);
  expect(await cli(["scan", index, "--since", "day", "--field", "body"])).toMatchObject({ code: 2 });
  expect((await cli(["scan", index, "--state", state, "--field", "body"])).stdout).toContain("The state is unchanged");
});

test("any split into overlapping runs, with deletions between them, equals brute force", async () => {
  const night = fc.record({
    size: fc.integer({ min: 1, max: 30 }),
    overlap: fc.nat(2),
    deletes: fc.array(fc.nat(), { maxLength: 5 }),
    looks: fc.boolean(),
  });
  const property = fc.asyncProperty(
    fc.nat(1000),
    fc.boolean(),
    fc.array(night, { minLength: 3, maxLength: 5 }),
    async (seed, since, nights) => {
      const { index, put, look } = await setUp();
      const rows = families(150, seed).map((body, id) => ({ _id: String(id), body }));
      const kept = [];
      for (const [day, { size, overlap, deletes, looks }] of nights.entries()) {
        const arrivals = rows.splice(0, size);
        await put(arrivals.map((row) => ({ ...row, day })));
        const expected = arrivals.flatMap(({ _id, body }) => {
          const scores = kept.map(({ set }) => jaccardOf(set, shinglesOf(body)));
          const best = Math.max(...scores);
          if (best >= 0.8) return `${_id}>${kept[scores.indexOf(best)]._id}`;
          kept.push({ _id, set: shinglesOf(body) });
          return [];
        });
        const window = since ? { since: "day", margin: 1 } : { query: `day:[${day - overlap} TO ${day}]` };
        if (looks) expect((await look(window)).pairs).toEqual(expected);
        expect((await look({ ...deleting(), method: "minhash", ...window })).pairs).toEqual(expected);
        expect(await idsIn(index)).toEqual(kept.map(({ _id }) => _id).sort());
        const gone = deletes.flatMap((n) => kept.splice(n % kept.length, 1));
        if (gone.length > 0) await put(gone.map(({ _id }) => ({ _id })));
      }
    },
  );
  await fc.assert(property, { seed: 18, numRuns: 2 });
});

test("semantic compares ready vectors or an encoder's, with the same plans", async () => {
  const vectors = [[1, 0], [0.99, 0.00012345678987912834], [0, 1], undefined, [1, 0]];
  const index = await liveIndex(
    vectors.map((vector, i) => ({ body: `chunk ${i % 3}`, vector, site: i === 4 ? "b" : "a" })),
    {
      mappings: { properties: { vector: { type: "float" } } },
    },
  );
  await rawApi(
    "PUT",
    `/${index}/_doc/2`,
    { refresh: true },
    '{"body":"chunk 2","site":"a","vector":[-4.04209457337823e-05,1.0]}',
  );
  const at = folder();
  const flags = [
    "--method",
    "semantic",
    "--embedding-field",
    "vector",
    "--group-by",
    "site",
    "--plan",
    at("plan.jsonl"),
    "--json",
  ];
  expect(JSON.parse((await cli(["scan", index, ...flags])).stdout)).toMatchObject({ removed: 1, without_text: 1 });
  await apply({ plan: at("plan.jsonl"), action: "tag", yes: true });
  expect(await taggedIn(index)).toEqual(["1"]);
  const options = { index, fields: ["body"], method: "semantic", apply: "tag", yes: true };
  await scan({ ...options, embeddingField: "vector", query: "_id:1" });
  expect(await taggedIn(index)).toEqual(["1"]);
  const encoder = { encode: (texts) => texts.map((text) => [0, 1, 2].map((n) => Number(text.endsWith(n)))) };
  await scan({ ...options, encoder });
  expect(await taggedIn(index)).toEqual(["3", "4"]);
  await expect(scan({ ...options, embeddingField: "vectro" })).rejects.toThrow(/"vectro"/);
});
