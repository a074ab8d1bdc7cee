import { afterEach, expect, test, vi } from "vitest";
import { dedup } from "../../src/index.js";
import { at, embedTexts, serve, toVectors } from "./support.js";

vi.mock("../../src/core/backoff.js", () => ({ backOff: async () => {} }));

afterEach(() => vi.unstubAllEnvs());

/** Embeds a number as that angle, and answers in reverse order. */
function embed({ body }, response) {
  const data = JSON.parse(body).input.map((text, index) => ({ index, embedding: at(Number(text)) }));
  response.end(JSON.stringify({ data: data.reverse() }));
}

const texts = ["0", "10", "20", "30", "40"];
const expected = toVectors(texts.map((text) => at(Number(text)))).data;

test.each(["/v1", "/v1/", "/v1/embeddings"])("sends batches to %s, without blank texts", async (path) => {
  vi.stubEnv("ESDEDUP_EMBEDDING_API_KEY", "sk-ours");
  const { url, requests } = await serve(embed);
  const { data } = await embedTexts([" ", ...texts], { embeddingUrl: url + path, model: "m", embeddingBatchSize: 2 });
  expect(data).toEqual(Float32Array.of(0, 0, ...expected));
  expect(requests).toHaveLength(3);
  expect(requests[0]).toMatchObject({ url: "/v1/embeddings", authorization: "Bearer sk-ours" });
  // Voyage refuses `encoding_format: "float"`.
  expect(JSON.parse(requests[0].body)).toEqual({ model: "m", input: ["0", "10"] });
});

test("another service's key is never sent", async () => {
  vi.stubEnv("ESDEDUP_EMBEDDING_API_KEY", "");
  vi.stubEnv("OPENAI_API_KEY", "sk-theirs");
  const { url, requests } = await serve(embed);
  await embedTexts(texts, { embeddingUrl: url });
  expect(requests[0].authorization).toBeUndefined();
});

test("retries 429, 503 and a dropped connection", async () => {
  const faults = [(out) => out.writeHead(429).end(), (out) => out.writeHead(503).end(), (out) => out.destroy()];
  const { url } = await serve((request, response, n) => (n <= 3 ? faults[n - 1](response) : embed(request, response)));
  expect((await embedTexts(texts, { embeddingUrl: url })).data).toEqual(expected);
});

test("splits a batch that is too large, and names a text that is", async () => {
  const { url } = await serve((request, response) =>
    JSON.parse(request.body).input.join("").length > 4 ? response.writeHead(413).end() : embed(request, response),
  );
  expect((await embedTexts(texts, { embeddingUrl: url })).data).toEqual(expected);
  await expect(embedTexts([" ", "12345"], { embeddingUrl: url })).rejects.toThrow(/text 2: .* answered 413/);
});

/** Refuses a request that holds a text of over three characters. */
const refusingLong = (status, said) =>
  serve((request, response) =>
    JSON.parse(request.body).input.some((text) => text.length > 3)
      ? response.writeHead(status).end(said)
      : embed(request, response),
  );

test.each([
  [500, "input (992 tokens) is too large to process. increase the physical batch size", 1],
  [500, "the input length exceeds the context length", 1],
  [400, "This model's maximum context length is 8192 tokens", 1],
  [413, "", 1],
  [500, "EOF", 9],
])("a record that gets %i %s is kept and named, and the others are compared", async (status, said, attempts) => {
  const { url, requests } = await refusingLong(status, said);
  const records = ["0", "90", "0000", "1", "0000"].map((text, id) => ({ id, text }));
  const [kept, warnings] = [[], []];
  const hooks = { onRecord: ({ id }) => void kept.push(id), onWarning: (message) => warnings.push(message) };
  await dedup({ records, method: "semantic", embeddingUrl: url, ...hooks });
  expect(kept).toEqual([0, 1, 2, 4]);
  expect(warnings).toContainEqual(
    expect.stringMatching(/refused 2 texts, in record "2" of .*, record "4" of .* answered/),
  );
  expect(requests.filter(({ body }) => body === requests[0].body)).toHaveLength(attempts);
});

test("many long texts in a row do not end the run", async () => {
  const { url } = await refusingLong(400, "");
  const warnings = [];
  const options = { embeddingUrl: url, onWarning: (message) => warnings.push(message) };
  const { data } = await embedTexts([...Array(20).fill("1000"), ...texts], options);
  expect(data).toEqual(Float32Array.of(...Array(40).fill(0), ...expected));
  expect(warnings).toEqual([expect.stringMatching(/refused 20 texts, first in text 1, .* text 5: /)]);
});

test.each([
  [400, 0, /even the shortest text: .* 400/],
  [400, 2, /even a text that passed before: .* 400/],
  [500, 2, /even a text that passed before: .* 500/],
  [503, 2, /a batch of 32 texts: .* 503/],
])("a service that answers only %i after %i requests ends the run soon", async (status, good, message) => {
  const { url, requests } = await serve((request, response, n) =>
    n <= good ? embed(request, response) : response.writeHead(status).end(),
  );
  const many = Array.from({ length: 2000 }, (_, i) => String(i));
  await expect(embedTexts(many, { embeddingUrl: url, embeddingConcurrency: 1 })).rejects.toThrow(message);
  expect(requests.length).toBeLessThan(25);
});

test("a wrong key fails at once, and is not repeated", async () => {
  vi.stubEnv("ESDEDUP_EMBEDDING_API_KEY", "sk-wrong");
  const { url, requests } = await serve((request, response) => response.writeHead(401).end(JSON.stringify(request)));
  const { message } = await embedTexts(texts, { embeddingUrl: `${url}?key=in-query` }).catch((error) => error);
  expect(message).toMatch(/401.*ESDEDUP_EMBEDDING_API_KEY/);
  expect(message).not.toMatch(/sk-wrong|in-query/);
  expect(requests).toHaveLength(1);
});

test.each([
  "<html>",
  '{"data":[{"embedding":[1]}]}',
  '{"data":[{"index":0,"embedding":[1]},{"index":0,"embedding":[1]}]}',
])("refuses the answer %s for two texts", async (answer) => {
  const { url } = await serve((_, response) => response.end(answer));
  await expect(embedTexts(["1", "2"], { embeddingUrl: url })).rejects.toThrow(/one embedding a text/);
});

test("an interruption ends a request that hangs", async () => {
  const stop = new AbortController();
  const { url } = await serve(() => stop.abort());
  await expect(embedTexts(texts, { embeddingUrl: url, signal: stop.signal })).rejects.toThrow(/abort/);
});
