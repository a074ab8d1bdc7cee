import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { imitate } from "../../scripts/servers/imitations.mjs";
import { restore } from "../../src/scan/restore.js";
import { scan } from "../../src/scan/scan.js";
import { faultyServer, freshName, liveIndex } from "../support/cluster.js";
import { contentsOf, deleting, exact, hitsIn, tagging } from "../support/live.js";

const twice = (fields) => liveIndex([1, 2].map(() => ({ body: "same", ...fields })));

test("vectors that a server keeps apart survive a tag, a copy and an undo", async () => {
  const [index, target, options] = [await twice({ vector: [0.5, 2.5] }), freshName(), deleting()];
  const { url } = await faultyServer(imitate("vectors-apart"));
  await scan({ index, ...tagging, url });
  await scan({ index, ...tagging, url, apply: "copy", target });
  expect(await scan({ index, ...options, url })).toMatchObject({ applied: 1 });
  await restore({ ...options, url });
  expect((await hitsIn(`${index},${target}`)).map(({ _source }) => _source.vector)).toEqual(Array(3).fill([0.5, 2.5]));
});

const thinning = ({ path }) =>
  path.includes("/_mget")
    ? { edit: ({ docs = [] }) => docs.map(({ _source = {} }) => delete _source.secret).length }
    : undefined;

test.each([
  ["hides fields from the account", () => imitate("field-level-security"), /field-level/],
  ["leaves out a field that it has", () => thinning, /without their field "secret/],
  ["keeps no sequence numbers", () => imitate("no-sequence-numbers"), /no sequence numbers/],
])("a server that %s is reported on, and nothing else", async (_, intercept, message) => {
  const [index, options] = [await twice({ secret: "kept" }), deleting()];
  const original = await contentsOf(index);
  const { url } = await faultyServer(intercept());
  expect(await scan({ index, ...exact, url })).toMatchObject({ removed: 1 });
  for (const action of [options, tagging, { ...tagging, apply: "copy", target: freshName() }]) {
    await expect(scan({ index, ...action, url })).rejects.toThrow(message);
  }
  expect([existsSync(options.backup), await contentsOf(index)]).toEqual([false, original]);
});
