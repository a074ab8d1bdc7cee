import { readdirSync, readFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { folder } from "../support/files.js";
import { writeModel } from "../support/model.js";
import { embedTexts, serve } from "./support.js";

afterEach(() => vi.unstubAllEnvs());

/** A stand-in for the hub, and empty caches. `fault` may answer a request instead. */
async function hub(fault = () => false) {
  const path = folder({ "hf/hub/models--acme--python/refs/main": "abc" });
  writeModel(path("hf/hub/models--acme--python/snapshots/abc"), { vectors: { red: [1, 0] } });
  writeModel(path("model"), { vectors: { red: [0, 2] } });
  const send = ({ url }, response) => response.end(readFileSync(path(`model/${basename(url)}`)));
  const server = await serve(
    (request, response, number) => fault(request, response, number) || send(request, response),
  );
  const env = { HF_ENDPOINT: `${server.url}/`, HF_HOME: path("hf"), ESDEDUP_HOME: path("home"), HF_TOKEN: "hf_secret" };
  for (const [name, value] of Object.entries({ ...env, HF_HUB_CACHE: "", HF_HUB_OFFLINE: "" })) vi.stubEnv(name, value);
  return { ...server, send, path, cached: () => readdirSync(path("home/cache/models/minishlab")) };
}

const red = async (options = {}) => [...(await embedTexts(["red"], { model: "minishlab/small", ...options })).data];

test("the default model is asked for at its commit, and other bytes from a mirror get a warning", async () => {
  const { requests } = await hub(({ url }, response) => !url.includes("/main/") && response.writeHead(404).end());
  const onWarning = vi.fn();
  expect(await red({ model: undefined, onWarning })).toEqual([0, 1]);
  expect(requests.slice(0, 2).map(({ url }) => url)).toEqual([
    expect.stringMatching(/^\/minishlab\/potion-base-8M\/resolve\/[\da-f]{40}\/config.json$/),
    "/minishlab/potion-base-8M/resolve/main/config.json",
  ]);
  expect(onWarning).toHaveBeenCalledWith(expect.stringMatching(/SHA-256.*not the revision/));
});

test.each(["home/cache/models/minishlab/potion-base-8M", "hf/hub/models--minishlab--potion-base-8M/snapshots/main"])(
  "another revision of the default model in %s is used with a warning",
  async (place) => {
    const { requests, path } = await hub();
    writeModel(path(place), { vectors: { red: [1, 0] } });
    const onWarning = vi.fn();
    expect(await red({ model: undefined, onWarning })).toEqual([1, 0]);
    expect(onWarning).toHaveBeenCalledWith(expect.stringMatching(/not the revision/));
    expect(requests).toEqual([]);
  },
);

test("a named revision is never taken for another", async () => {
  const { requests } = await hub();
  expect(await red({ model: "acme/python@abc" })).toEqual([1, 0]);
  expect(await red({ model: "acme/python@v2" })).toEqual([0, 1]);
  expect(await red({ model: "acme/python" })).toEqual([1, 0]);
  expect(requests.map(({ url }) => dirname(url))).toEqual(Array(3).fill("/acme/python/resolve/v2"));
});

test("a model is fetched once, with progress and the token, and then works offline", async () => {
  const { requests } = await hub();
  const stages = new Set();
  expect(await red({ onProgress: ({ stage }) => stages.add(stage) })).toEqual([0, 1]);
  expect(stages).toContain("downloading model.safetensors");
  expect(requests[0]).toMatchObject({
    url: "/minishlab/small/resolve/main/config.json",
    authorization: "Bearer hf_secret",
  });
  await red();
  vi.stubEnv("HF_HUB_OFFLINE", "1");
  expect(await red()).toEqual([0, 1]);
  expect(requests).toHaveLength(3);
});

test("offline, Python's cache is used and nothing is requested", async () => {
  const { requests } = await hub();
  vi.stubEnv("HF_HUB_OFFLINE", "true");
  expect(await red({ model: "acme/python" })).toEqual([1, 0]);
  await expect(red()).rejects.toThrow(/HF_HUB_OFFLINE/);
  expect(requests).toEqual([]);
});

test("the token does not follow a redirect to another host", async () => {
  const storage = await serve((request, response) => origin.send(request, response));
  const origin = await hub(({ url }, response) => response.writeHead(302, { location: storage.url + url }).end());
  expect(await red()).toEqual([0, 1]);
  expect(storage.requests.map(({ authorization }) => authorization)).toEqual([undefined, undefined, undefined]);
});

test("a download that breaks off is repeated", async () => {
  const breakOff = (response) =>
    response.writeHead(200, { "content-length": 999 }).write("x", () => response.destroy());
  const { requests } = await hub((_, response, number) => number === 3 && [breakOff(response)]);
  expect(await red()).toEqual([0, 1]);
  expect(requests).toHaveLength(4);
});

test("two runs can fetch at once", async () => {
  const { cached } = await hub();
  expect(await Promise.all([red(), red()])).toEqual([
    [0, 1],
    [0, 1],
  ]);
  expect(cached()).toEqual(["small"]);
});

test.each([
  [200, /Cannot use what 127.0.0.1:\d+ sent/],
  [401, /answered 401 \(no Bearer \*\*\*\).*HF_TOKEN/],
])("what is no model is not cached (status %i)", async (status, reason) => {
  const { cached } = await hub(({ authorization }, response) => response.writeHead(status).end(`no ${authorization}`));
  await expect(red()).rejects.toThrow(reason);
  expect(cached()).toEqual([]);
});

test("a mistyped path is not sent to the hub", async () => {
  const { requests } = await hub();
  await expect(red({ model: "../missing" })).rejects.toThrow(/neither a folder nor a hub id/);
  expect(requests).toEqual([]);
});

test("the saved token opens a gated model, and stays with the hub", async () => {
  const storage = await serve((request, response) => origin.send(request, response));
  const origin = await hub(({ url, authorization }, response) =>
    response.writeHead(authorization === "Bearer hf_saved" ? 302 : 401, { location: storage.url + url }).end(),
  );
  vi.stubEnv("HF_TOKEN_PATH", folder({ token: "hf_saved\n" })("token"));
  await expect(red(), "HF_TOKEN comes first").rejects.toThrow(/hf auth login/);
  vi.stubEnv("HF_TOKEN", "").stubEnv("HF_HUB_DISABLE_IMPLICIT_TOKEN", "1");
  await expect(red()).rejects.toThrow(/hf auth login/);
  vi.stubEnv("HF_HUB_DISABLE_IMPLICIT_TOKEN", "");
  expect(await red()).toEqual([0, 1]);
  expect(storage.requests.map(({ authorization }) => authorization)).toEqual([undefined, undefined, undefined]);
});

test("a saved token that has expired does not keep a public model away", async () => {
  await hub(({ authorization }, response) => authorization && response.writeHead(401).end());
  vi.stubEnv("HF_TOKEN", "").stubEnv("HF_TOKEN_PATH", folder({ token: "hf_expired" })("token"));
  expect(await red()).toEqual([0, 1]);
});
