import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { openInputs } from "../../src/records/inputs.js";
import { openEmbedder } from "../../src/semantic/embed.js";
import { allocateVectors, vectorAt } from "../../src/semantic/vectors.js";

export function toVectors(rows) {
  const vectors = allocateVectors(rows.length, rows[0].length);
  for (const [i, row] of rows.entries()) {
    const length = Math.hypot(...row) || 1;
    vectorAt(vectors, i).set(row.map((value) => value / length));
  }
  return vectors;
}

/** A unit vector in the plane. */
export const at = (degrees) => [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];

/** Seeded vectors, each `spread` away from one of `centres` random ones. */
export function clustered({ count, dimensions, centres, spread }) {
  let state = 1;
  const random = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647 - 0.5;
  };
  const middles = Array.from({ length: centres }, () => Array.from({ length: dimensions }, random));
  const near = (middle) => middle.map((value) => value + spread * random());
  return toVectors(Array.from({ length: count }, () => near(middles[Math.floor((random() + 0.5) * centres)])));
}

export async function embedTexts(texts, options) {
  const embedder = await openEmbedder(options);
  return embedder.embedTexts(texts).finally(() => embedder.close());
}

/** The vectors of a file, and the texts that `onBatch` was given. */
export async function embedFile(path, options) {
  const inputs = await openInputs([path], options);
  const embedder = await openEmbedder(options);
  onTestFinished(() => Promise.all([inputs.close(), embedder.close()]));
  const texts = [];
  const vectors = await embedder.embedInputs([inputs], (read) => void texts.push(...read.texts));
  return { vectors, texts };
}

/** A loopback server for one test. `answer` gets each request with its body, the response, and the request's number. */
export async function serve(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const seen = { url: request.url, authorization: request.headers.authorization, body: await text(request) };
    answer(seen, response, requests.push(seen));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}
