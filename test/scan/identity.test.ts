import fc from "fast-check";
import { expect, test } from "vitest";
import { apply } from "../../src/scan/apply.js";
import { restore } from "../../src/scan/restore.js";
import { scan } from "../../src/scan/scan.js";
import { untag } from "../../src/scan/untag.js";
import { api, faultyServer, liveIndex, SERVER } from "../support/cluster.js";
import { folder } from "../support/files.js";
import { before, contentsOf, dataStream, exact, hitsIn, tagging } from "../support/live.js";

const text = fc.constantFrom(..."abcd");
const document = fc.record({
  _id: fc.constantFrom(..."0123456"),
  _routing: fc.constantFrom(undefined, "r", "s"),
  body: text,
});
const writes = fc.array(fc.record({ place: fc.nat(), body: fc.option(text, { freq: 2 }) }), { maxLength: 3 });
const worlds = fc.record({
  kind: fc.constantFrom("list", "alias", ...(SERVER === "elasticsearch" ? [] : ["stream"])),
  shards: fc.integer({ min: 1, max: 3 }),
  indices: fc.array(fc.array(document, { minLength: 3, maxLength: 9 }), { minLength: 1, maxLength: 3 }),
  keep: fc.constantFrom("first", "last"),
  groupBy: fc.constantFrom(undefined, undefined, ["_routing"], ["_index"]),
  /** Between the plan and `apply`, and just before its first write. */
  early: writes,
  late: writes,
});
const settings = { seed: 15, numRuns: 5, endOnFailure: true };

async function build({ kind, shards, indices }) {
  if (kind === "stream") return dataStream(indices);
  const names = [];
  for (const documents of indices) names.push(await liveIndex(documents, { settings: { number_of_shards: shards } }));
  if (kind === "list") return names.join();
  await api("POST", "/_aliases", { actions: [{ add: { indices: names, alias: `${names[0]}-alias` } }] });
  return `${names[0]}-alias`;
}

/** What an application does: it edits or erases documents. */
async function write(hits, changes) {
  const targets = changes.map(({ place }) => hits[place % hits.length]);
  const lines = targets.flatMap(({ _index, _id, _routing: routing }, i) => {
    const { body } = changes[i];
    return body
      ? [{ update: { _index, _id, routing } }, { doc: { body, edited: true } }]
      : [{ delete: { _index, _id, routing } }];
  });
  if (lines.length > 0) await api("POST", "/_bulk", lines);
}

const textsOf = (hits) => new Set(hits.map(({ _source }) => _source.body));
const keyOf = ({ _index, _id, _routing }) => `${_index}/${_id}/${_routing}`;

test("delete and then restore is the identity, and no last copy is deleted", async () => {
  let deleted = 0;
  const property = fc.asyncProperty(worlds, async (world) => {
    const [index, at] = [await build(world), folder()];
    const [plan, backup] = [at("plan.jsonl"), at("backup.jsonl")];
    const hits = await hitsIn(index);
    await scan({ index, ...exact, keep: world.keep, groupBy: world.groupBy, plan });
    await write(hits, world.early);
    const look = async () => ({
      hits: await hitsIn(index),
      contents: await contentsOf(index, { versions: world.kind !== "stream" }),
    });
    let expected = await look();
    const writeLate = async () => {
      await write(hits, world.late);
      expected = await look();
    };
    const { url } = await faultyServer(before(/_bulk/, writeLate));
    const { applied, failed, action } = await apply({ plan, action: "delete", yes: true, backup, url });
    const left = await hitsIn(index);
    expect([textsOf(left), left.length + applied, failed]).toEqual([textsOf(expected.hits), expected.hits.length, 0]);
    if (action) expect(await restore({ backup })).toMatchObject({ restored: applied, existing: 0, failed: 0 });
    expect((await look()).contents).toEqual(expected.contents);
    deleted += applied;
  });
  await fc.assert(property, settings);
  expect(deleted).toBeGreaterThan(10);
}, 180_000);

test("no last copy is left tagged, and every tag names an untagged copy", async () => {
  const property = fc.asyncProperty(worlds, fc.constantFrom(undefined, "_id:(1 OR 2 OR 3)"), async (world, query) => {
    const index = await build(world);
    await scan({ index, ...tagging, keep: world.keep, groupBy: world.groupBy });
    const hits = await hitsIn(index);
    await write(hits, world.early);
    await api("POST", `/${index}/_refresh`);
    await scan({ index, ...tagging, keep: "last", query });

    const now = await hitsIn(index);
    const untagged = now.filter(({ _source }) => !_source.esdedup_duplicate);
    const answerable = now.filter(({ _id, _source }) => _source.esdedup_duplicate && (!query || "123".includes(_id)));
    for (const hit of answerable) {
      const { body, esdedup_duplicate_of } = hit._source;
      const survivors = untagged.filter(({ _id, _source }) => _id === esdedup_duplicate_of && _source.body === body);
      expect(survivors, keyOf(hit)).not.toEqual([]);
    }
    if (!query) expect(untagged).toHaveLength(textsOf(now).size);
    await untag({ index });
    expect((await contentsOf(index)).join()).not.toContain("esdedup_");
  });
  await fc.assert(property, settings);
}, 180_000);
