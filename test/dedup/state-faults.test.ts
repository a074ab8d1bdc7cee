import { expect, onTestFinished, test, vi } from "vitest";
import { withScope } from "../../src/core/scope.js";
import { findState, openStore } from "../../src/dedup/state/store.js";
import { dedup, index, openDeduplicator } from "../../src/index.js";
import { api, faultyServer, freshName, inTurn, withCluster } from "../support/cluster.js";

const DROPPED = /The state test-\w+ was dropped while it was in use/;
const RECORDS = [{ id: "a", text: "one" }];

async function open(options) {
  const deduplicator = await openDeduplicator({ method: "exact", ...options });
  onTestFinished(() => deduplicator.close());
  return deduplicator;
}

const run = (options) => dedup({ records: RECORDS, method: "exact", onRecord() {}, ...options });
const drop = (state) => api("DELETE", `/esdedup-state-${state}`);
const indicesOf = async (state) => Object.keys(await api("GET", `/esdedup-state-${state}*/_mapping`));

test("records without a value to group by get one warning a field, in calls and in files", async () => {
  const records = [{ tenant: "x", site: "y" }, { site: "y" }, { site: "" }].map((one) => ({ text: "t", ...one }));
  const warning = '2 documents have no "tenant", and were compared with each other.';
  const inCalls = async (options) => {
    const seen = await open({ ...options, state: freshName() });
    for (const record of [...records, records[1]]) await seen.add([record]);
  };
  const inState = (options) => run({ ...options, records, state: freshName() });
  for (const job of [inCalls, inState, (options) => run({ ...options, records })]) {
    const onWarning = vi.fn();
    await job({ groupBy: ["tenant", "site"], onWarning });
    expect(onWarning.mock.calls).toEqual([[warning]]);
  }
});

test("a dropped state is neither used nor made again, and its successor is left alone", async () => {
  const state = freshName();
  const seen = await open({ state });
  await seen.add(RECORDS);
  const found = await withCluster((cluster) => findState(cluster, state));
  const spec = { name: state, found, settings: JSON.parse(found.settings) };
  const allFail = async () => {
    for (const call of [() => seen.check(RECORDS), () => seen.add(RECORDS), () => seen.forget(["b"])])
      await expect(call()).rejects.toThrow(DROPPED);
    const opening = withCluster((cluster) => withScope((scope) => openStore(scope, cluster, spec, {})));
    await expect(opening).rejects.toThrow(DROPPED);
  };
  await drop(state);
  await allFail();
  expect(await indicesOf(state)).toEqual([]);
  const next = await open({ state });
  await next.add([{ id: "b", text: "two" }]);
  await allFail();
  expect((await next.check(["one", "two"])).map(({ duplicateOf }) => duplicateOf)).toEqual([null, "b"]);
});

const add = async (options) => (await open(options)).add(RECORDS);

test.each([
  ["add", '"head"', add],
  ["add", '"bands"', add],
  ["dedup", '"bands"', run],
])("%s leaves no index when the state is dropped before the write of %s", async (_, written, job) => {
  const state = freshName();
  let dropping = null;
  const { url } = await faultyServer(async ({ path, body }) => {
    if (path.includes("_bulk") && body.includes(written)) dropping ??= drop(state);
    await dropping;
  });
  await expect(job({ state, url })).rejects.toThrow(DROPPED);
  expect(await indicesOf(state)).toEqual([]);
});

test("the maker of a state and the next program wait for its replicas, but not for one without a node", async () => {
  const state = freshName();
  const waitsOf = async (job) => {
    const { url, requests } = await faultyServer(inTurn(/no_initializing/, [{ status: 408 }]));
    await job({ state, url, replicas: 1 });
    return requests.flatMap(({ path }) => path.match(/no_initializing|_bulk/) ?? []).slice(0, 3);
  };
  expect(await waitsOf(open)).toEqual(["no_initializing", "no_initializing"]);
  expect(await waitsOf(add)).toEqual(["no_initializing", "no_initializing", "_bulk"]);
});

test("a shard without a copy is named, whichever request meets it", async () => {
  const name = freshName();
  const error = { type: "unavailable_shards_exception", reason: "[it][1] primary shard is not active" };
  const faults = {
    wait_for_status: { status: 408 },
    "_bulk?": { status: 200, body: { items: [{ create: { status: 503, error } }] } },
    _mget: { edit: ({ docs }) => void Object.assign(docs[0], { error }) },
    _msearch: { edit: ({ responses }) => void responses[0]._shards.total++ },
    _refresh: { edit: ({ _shards }) => void _shards.total++ },
  };
  const shards = { 0: { primary_active: true }, 1: { primary_active: false } };
  let [broken, health] = ["wait_for_status", { status: 200, body: { indices: { it: { shards } } } }];
  const { url, requests } = await faultyServer(({ path }) =>
    path.includes("level=shards") ? health : path.includes(broken) ? faults[broken] : undefined,
  );
  const options = { state: name, url, retries: 0 };
  const named = "The index it has no copy of shard 1.";
  // The first creates the state, and the second finds it.
  for (const job of [open, run]) await expect(job(options)).rejects.toThrow(named);
  broken = "nothing";
  const seen = await open(options);
  for (broken of Object.keys(faults).slice(1)) await expect(seen.add(RECORDS)).rejects.toThrow(named);
  await expect(open(options)).rejects.toThrow(named);
  [broken, health] = ["_bulk?", { status: 403 }];
  await expect(index({ records: RECORDS, index: name, url, retries: 0 })).rejects.toThrow(error.reason);
  expect(requests.findLast(({ path }) => path.includes("_bulk")).path).toContain("timeout=5s");
});
