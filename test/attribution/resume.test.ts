import { expect, test, vi } from "vitest";
import { imitate } from "../../scripts/servers/imitations.mjs";
import { vet } from "../../src/attribution/vet.js";
import { index as load } from "../../src/corpus/index-corpus.js";
import { api, faultyServer, freshName, liveIndex } from "../support/cluster.js";
import { prose } from "../support/text.js";

const [text, other] = [prose(30, 1), prose(30, 2)];

/** Leaves a journal in which the text is "exact". Gives a function that runs again, and tells if it had to search. */
async function interrupted(index, ...imitations) {
  const { url, requests } = await faultyServer(imitate(...imitations));
  const options = { index, records: [{ text }] };
  const run = async (more) => {
    vi.stubEnv("ESDEDUP_URL", url);
    return vet({ ...options, ...more }).finally(() => vi.unstubAllEnvs());
  };
  await expect(run({ onFinding: () => Promise.reject(new Error("interrupted")) })).rejects.toThrow("interrupted");
  return async () => {
    requests.length = 0;
    const { verdicts } = await run();
    return { exact: verdicts.exact, searched: requests.some(({ body }) => body.includes(text.slice(0, 17))) };
  };
}

test("an unchanged index is not searched again", async () => {
  const again = await interrupted(await liveIndex([{ text }], { settings: { number_of_shards: 2 } }));
  expect(await again()).toEqual({ exact: 1, searched: false });
});

test.each([[[]], [["no-stats"]]])("an edit that leaves the count is seen, behind %j", async (imitations) => {
  const index = await liveIndex([{ text }]);
  const again = await interrupted(index, ...imitations);
  await api("PUT", `/${index}/_doc/0?refresh=true`, { text: other });
  expect((await again()).exact).toBe(0);
});

test("an edit that was not yet searchable is seen", async () => {
  const index = await liveIndex([{ text }], { settings: { refresh_interval: -1 } });
  await api("PUT", `/${index}/_doc/0`, { text: other });
  const again = await interrupted(index);
  await api("POST", `/${index}/_refresh`);
  expect((await again()).exact).toBe(0);
});

test("another index of the same name and size is searched", async () => {
  const index = await liveIndex([{ text }]);
  const again = await interrupted(index);
  await api("DELETE", `/${index}`);
  await api("PUT", `/${index}/_doc/0?refresh=true`, { text: other });
  expect((await again()).exact).toBe(0);
});

test("a copy of a corpus on another cluster is searched", async () => {
  const index = freshName();
  await load({ index, records: [{ text }] });
  let cluster_uuid = "first";
  const renaming = ({ path }) => (path === "/" ? { edit: (root) => ({ ...root, cluster_uuid }) } : undefined);
  const again = await interrupted(index, renaming);
  cluster_uuid = "second";
  expect(await again()).toEqual({ exact: 1, searched: true });
});
