import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { basename } from "node:path";
import { inspect } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { makeCertificates } from "../../scripts/servers/certificates.mjs";
import { fetchOutbound, networkReason } from "../../src/core/network.js";
import { readBytes } from "../../src/storage/files.js";
import { embedTexts, serve } from "../semantic/support.js";
import { cliJson } from "../support/cli.js";
import { folder } from "../support/files.js";
import { forwardProxy, PROXY_LOGIN, setVariables } from "../support/forward-proxy.js";
import { writeModel } from "../support/model.js";

const embeddings = () => serve((_, response) => response.end('{"data": [{"embedding": [1, 0]}]}'));
const embed = (embeddingUrl) => embedTexts(["red"], { embeddingUrl });

test("an embeddings API is reached through HTTP_PROXY, unless NO_PROXY names it", async () => {
  const [{ url, requests }, proxy] = [await embeddings(), await forwardProxy()];
  for (const [variables, isProxied] of [
    [{ HTTP_PROXY: proxy.url }, true],
    [{ http_proxy: `${PROXY_LOGIN}@${proxy.host}`, NO_PROXY: "127.0.0.1:1" }, true],
    [{ HTTP_PROXY: proxy.url, NO_PROXY: "localhost, 127.0.0.1" }, false],
    [{ HTTP_PROXY: "no proxy", no_proxy: "*" }, false],
    [{ HTTPS_PROXY: proxy.url }, false],
  ]) {
    setVariables(variables);
    await embed(url);
    expect(proxy.seen.splice(0)).toEqual(isProxied ? [`POST ${url}/embeddings`] : []);
  }
  expect(requests).toHaveLength(5);
});

test("a model comes through a tunnel, and each hop of a redirect picks its own way", async () => {
  const path = folder({ "in.jsonl": [{ text: "red" }, { text: "red red" }], "hf/token": "hf_saved\n" });
  makeCertificates(path());
  writeModel(path("model"), { vectors: { red: [0, 2] } });
  const storage = await serve(({ url }, response) => response.end(readFileSync(path(`model/${basename(url)}`))));
  const keys = { key: readFileSync(path("server.key")), cert: readFileSync(path("server.crt")) };
  const hub = createServer(keys, ({ url, headers }, response) =>
    response.writeHead(headers.authorization === "Bearer hf_saved" ? 302 : 401, { location: storage.url + url }).end(),
  );
  await once(hub.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void hub.close().closeAllConnections());
  const [proxy, host] = [await forwardProxy(), `127.0.0.1:${hub.address().port}`];
  setVariables({
    HTTPS_PROXY: proxy.url,
    HTTP_PROXY: proxy.url,
    NO_PROXY: new URL(storage.url).host,
    NODE_EXTRA_CA_CERTS: path("ca.crt"),
    HF_ENDPOINT: `https://${host}`,
    HF_HOME: path("hf"),
    HF_TOKEN: "",
    HF_TOKEN_PATH: "",
    HF_HUB_OFFLINE: "",
    ESDEDUP_HOME: path("home"),
  });
  await cliJson(["dedup", path("in.jsonl"), "--method", "semantic", "-o", path("out.jsonl")]);
  expect(new Set(proxy.seen)).toEqual(new Set([`CONNECT ${host}`]));
  expect(storage.requests.map(({ authorization }) => authorization)).toEqual([undefined, undefined, undefined]);
});

test.each(["http", "https"])("a proxy's refusal of %s is told without its login", async (scheme) => {
  const [target, proxy] = [await embeddings(), await forwardProxy()];
  setVariables({ HTTP_PROXY: `http://ann:hunter2@${proxy.host}` });
  const endpoint = target.url.replace("http", scheme);
  const s3 = { endpoint, region: "us-east-1", accessKeyId: "key", secretAccessKey: "secret" };
  for (const attempt of [() => embed(endpoint), () => readBytes("s3://bucket/key", { s3 })]) {
    const error = await attempt().catch((error) => error);
    expect(error.message).toMatch(/407.*HTTP_PROXY/);
    expect(inspect(error, { depth: 9 })).not.toMatch(new RegExp(`hunter2|${btoa("ann:hunter2")}`));
  }
  expect(target.requests).toEqual([]);
});

test.each(["ftp://ann:hunter2@127.0.0.1", "http://ann:hunter2%@127.0.0.1", "http://127.0.0.1:1/hunter2@127.0.0.1"])(
  "the malformed proxy %s is refused and not repeated",
  async (HTTPS_PROXY) => {
    const { url } = await embeddings();
    setVariables({ HTTPS_PROXY });
    const error = await embed(url).catch((error) => error);
    expect(error).toMatchObject({ name: "UsageError", message: expect.stringContaining("HTTPS_PROXY must") });
    expect(inspect(error)).not.toContain("hunter2");
  },
);

test("a login that an error page quotes is hidden", async () => {
  const proxy = await serve((_, response) => response.writeHead(403).end(`no hunter2 ${btoa("ann:hunter2")}`));
  setVariables({ HTTP_PROXY: proxy.url.replace("//", "//ann:hunter2@") });
  await expect(embed(proxy.url)).rejects.toThrow("(no *** ***)");
});

test("a proxy that drops the tunnel ends the request", async () => {
  const { url } = await embeddings();
  setVariables({ HTTPS_PROXY: url });
  expect(await fetchOutbound(new URL(url.replace("http", "https")), {}).catch(networkReason)).toContain("HTTPS_PROXY");
});
