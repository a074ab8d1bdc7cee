import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { connect as connectHttp2 } from "node:http2";
import { connect } from "node:net";
import { json } from "node:stream/consumers";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { withScratch } from "../../scripts/servers/common.mjs";
import { prepareNodes } from "../../scripts/servers/opensearch.mjs";
import { serverAccount } from "../../src/engine/account.js";
import { OPENSEARCH_2, OPENSEARCH_3 } from "../../src/engine/install/releases.js";
import { api, freshName } from "../support/cluster.js";

const { ESDEDUP_URL: url, ESDEDUP_TEST_URL, ESDEDUP_TEST_SERVER } = process.env;
const isThree = ESDEDUP_TEST_SERVER === "opensearch-3";
const isGuarded = isThree || !(ESDEDUP_TEST_URL || ESDEDUP_TEST_SERVER);
const canBeAnother = process.platform === "linux" && process.getuid() === 0;
const STRANGER = { uid: 54321, gid: 54321 };

async function send(path, options = {}) {
  const [response] = await once(request(`${url}${path}`, options).end(), "response");
  return { status: response.statusCode, body: await json(response) };
}

/** Runs a script as another account, with `port` set to the engine's, and gives what it printed. */
async function runAs(account, script) {
  const code = `const port = ${new URL(url).port}; ${script}`;
  return (await promisify(execFile)(process.execPath, ["-e", code], { ...account, cwd: "/", env: {} })).stdout;
}

async function ownIndex() {
  const name = freshName();
  await api("PUT", `/${name}`);
  return name;
}

const exists = async (index) => (await send(`/${index}`)).status === 200;

describe.runIf(isGuarded)("the guard", () => {
  test("admits the owner, by each local name and through a tunnel's port", async () => {
    for (const host of [new URL(url).host, "localhost:9200", "LOCALHOST", "[::1]:9200"]) {
      expect((await send("/", { headers: { host } })).status, host).toBe(200);
    }
    expect((await send("/", { headers: { origin: url, "sec-fetch-site": "none" } })).status).toBe(200);
  });

  test("admits each of many connections that come and go at once", async () => {
    const replies = await Promise.all(Array.from({ length: 200 }, () => send("/", { agent: false })));
    expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([200]));
  });

  test.runIf(hasIpv6())("admits the owner through an IPv6 socket", async () => {
    const options = { hostname: "::ffff:127.0.0.1", headers: { host: "localhost" }, agent: false };
    expect((await send("/", options)).status).toBe(200);
  });

  test.each([
    { host: "site.example" },
    { host: "localhost.site.example:9200" },
    { host: "127.0.0.1.site.example" },
    { origin: "https://site.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { "sec-fetch-site": "cross-site" },
    { "sec-fetch-site": "same-site" },
  ])("refuses %o, also on a connection that was admitted", async (headers) => {
    const index = await ownIndex();
    expect(await exists(index)).toBe(true);
    for (const path of [`/${index}`, "/no/such/route/at/all"]) {
      expect(await send(path, { method: "DELETE", headers })).toMatchObject({
        status: 403,
        body: { error: { type: "esdedup_guard" } },
      });
    }
    expect(await exists(index)).toBe(true);
  });

  test.runIf(isThree)("checks the host of HTTP/2 too", async () => {
    const session = connectHttp2(url);
    onTestFinished(() => session.destroy());
    const status = async (host) => (await once(session.request({ ":authority": host }), "response"))[0][":status"];
    expect([await status("localhost"), await status("site.example")]).toEqual([200, 403]);
  });

  test("closes the port for other nodes to everyone", async () => {
    const [node] = Object.values((await api("GET", "/_nodes/transport")).nodes);
    expect(node.transport.bound_address).toHaveLength(1);
    const socket = connect(Number(node.transport.bound_address[0].split(":").at(-1)), "127.0.0.1");
    const heard = [];
    socket.on("data", (bytes) => heard.push(bytes)).on("error", () => {});
    // Without the guard, the node explains that this is not its HTTP port.
    socket.write("GET / HTTP/1.1\r\n\r\n");
    await new Promise((resolve) => socket.once("close", resolve));
    expect(heard).toEqual([]);
  });

  test.runIf(canBeAnother).each([
    ["another account", STRANGER],
    ["the account that runs root's JVM", serverAccount()],
  ])("refuses %s", async (_, account) => {
    const index = await ownIndex();
    for (const host of hasIpv6() ? ["127.0.0.1", "::ffff:127.0.0.1"] : ["127.0.0.1"]) {
      const options = `{ host: "${host}", port, method: "DELETE", path: "/${index}", headers: { host: "localhost" } }`;
      const printed = await runAs(account, `http.request(${options}, (reply) => reply.pipe(process.stdout)).end()`);
      expect(JSON.parse(printed)).toMatchObject({
        status: 403,
        error: { reason: expect.stringContaining("Only the account") },
      });
    }
    expect(await exists(index)).toBe(true);
  });

  test.runIf(canBeAnother)("does not take a socket that is already closed for root's", async () => {
    const index = await ownIndex();
    const text = JSON.stringify(`DELETE /${index} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    const leave = `const socket = net.connect(port, "127.0.0.1", () => socket.write(${text}, () => socket.destroy()))`;
    await runAs(STRANGER, `for (let i = 0; i < 50; i++) { ${leave} }`);
    // Each of the engine's threads takes its connections in order.
    await Promise.all(Array.from({ length: 64 }, () => send("/", { agent: false })));
    await api("GET", "/_cluster/health?wait_for_events=languid");
    expect(await exists(index)).toBe(true);
  });

  test("is missed by a server, which then does not start", async () => {
    const starting = withScratch(async (folder, defer) => {
      const startNode = await prepareNodes(isThree ? OPENSEARCH_3 : OPENSEARCH_2, folder, defer, { guarded: false });
      return startNode("node", { guarded: true, flags: ["-XX:TieredStopAtLevel=1"] });
    });
    await expect(starting).rejects.toThrow(/Unsupported (http|transport).type \[esdedup-guard\]/);
  });
});

function hasIpv6() {
  try {
    return readFileSync("/proc/net/if_inet6", "utf8") !== "";
  } catch {
    return false;
  }
}
