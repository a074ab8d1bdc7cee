import { expect, test } from "vitest";
import { imitate } from "../../scripts/servers/imitations.mjs";
import { excludingOwn } from "../../src/attribution/collection.js";
import { bulk, bulkWithRecheck } from "../../src/cluster/bulk.js";
import { getDocuments } from "../../src/cluster/documents.js";
import { isPermanent, noReplyError } from "../../src/cluster/failures.js";
import { count } from "../../src/cluster/search.js";
import { faultyServer, inTurn, liveIndex, withCluster } from "../support/cluster.js";

test("writes and reads over several indices name them in the URL only, and keep their order", async () => {
  const [a, b] = [await liveIndex([{ n: 0 }]), await liveIndex([])];
  const { url } = await faultyServer(imitate("no-explicit-index"));
  const addresses = [b, a, b, a].map((_index, i) => ({ _index, _id: String(i >> 1) }));
  await withCluster(
    async (cluster) => {
      const writes = addresses.map((target, n) => ({
        action: "create",
        target,
        source: JSON.stringify({ n: n + 10 }),
      }));
      expect((await bulk(cluster, writes)).map(({ status }) => status)).toEqual([201, 409, 201, 201]);
      const found = await getDocuments(cluster, addresses.toSpliced(2, 0, { _index: "test-gone", _id: "0" }));
      expect(found.map((hit) => hit?._source.n)).toEqual([10, 0, undefined, 12, 13]);
    },
    { url },
  );
});

test("when the write to one index is rejected, those to the others are not sent again", async () => {
  const indices = [await liveIndex([{}]), await liveIndex([{}])];
  const { url } = await faultyServer(inTurn(/_bulk/, [undefined, { status: 429 }]));
  const deleting = async (names) => names.map((_index) => ({ action: "delete", target: { _index, _id: "0" } }));
  const outcomes = await withCluster((cluster) => bulkWithRecheck(cluster, indices, deleting), { url });
  expect(outcomes).toEqual([{ status: 200 }, { status: 200 }]);
});

test("a search leaves out more ids than one query may list", async () => {
  const index = await liveIndex(["0", "5000", "10079", "other"].map((_id) => ({ _id })));
  const { url } = await faultyServer(imitate("capped-ids"));
  const query = excludingOwn({ ownHits: [...Array(10_080).keys()].map(String) }, { match_all: {} });
  expect(await withCluster((cluster) => count(cluster, index, query), { url })).toBe(1);
});

test.each([
  ["getaddrinfo EAI_AGAIN search-tls.example", false],
  ["Connect Timeout Error (attempted address: ssl.example:443, timeout: 10000ms)", false],
  ["self-signed certificate in certificate chain", true],
  ["write EPROTO error:0A00010B:SSL routines:wrong version number", true],
])("whether %s is a failure of TLS: %s", (message, isTls) => {
  const error = Object.assign(new Error(message), { name: "ConnectionError" });
  expect([isPermanent(error), noReplyError("GET /", error).message.includes("authority")]).toEqual([isTls, isTls]);
});

test("a number is read in the same way beside a long one", async () => {
  const body = "[1.0, 1e3, 2.50, 9007199254740993]";
  const { url } = await faultyServer(inTurn(/numbers/, [{ status: 200, body }]));
  const request = { method: "GET", path: ["numbers"], lossless: true };
  expect(await withCluster((cluster) => cluster.request(request), { url })).toEqual([1, 1000, 2.5, "9007199254740993"]);
});
