import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { openInputs } from "../../src/records/inputs.js";
import { cliJson } from "../support/cli.js";
import { freshName } from "../support/cluster.js";
import { folder, toJsonl } from "../support/files.js";
import { copy, read } from "./helpers.js";

const ROWS = Array.from({ length: 50 }, (_, id) => ({ id: `${id}`, text: `text ${id} has a few words of its own` }));
const TEXTS = ROWS.map(({ text }) => text);

/** A bucket whose objects are stored with `Content-Encoding: gzip`. By default it answers as Google's does. */
async function store(objects, habits = {}) {
  const state = { modified: "Wed, 01 May 2024 10:00:00 GMT", breaks: 0, ...habits };
  const server = createServer(({ url, method, headers }, reply) => {
    const { pathname, searchParams } = new URL(url, "http://127.0.0.1");
    const prefix = searchParams.get("prefix");
    if (prefix !== null) {
      if (state.deniesListing) return reply.writeHead(403).end("<Error><Code>AccessDenied</Code></Error>");
      const entries = Object.keys(objects)
        .filter((key) => key.startsWith(prefix))
        .map((key) => {
          const size = state.listsNoSize ? "" : `<Size>${gzipSync(objects[key]).length}</Size>`;
          return `<Contents><Key>${key}</Key><ETag>"1"</ETag>${size}</Contents>`;
        });
      return reply.end(`<ListBucketResult>${entries.join("")}</ListBucketResult>`);
    }
    const content = objects[pathname.slice("/bucket/".length)];
    if (content === undefined) return reply.writeHead(404).end();
    const isStale = Date.parse(headers["if-unmodified-since"]) < Date.parse(state.modified);
    if (isStale || (headers["if-match"] ?? '"1"') !== '"1"') return reply.writeHead(412).end();
    let body = state.sendsGzip ? gzipSync(content) : Buffer.from(content);
    if (state.sendsGzip || state.mislabels) reply.setHeader("content-encoding", "gzip");
    const [, from, to] = (state.hasRanges && /(\d+)-(\d+)/.exec(headers.range)) || [];
    if (from) {
      reply.writeHead(206, { "content-range": `bytes ${from}-${Math.min(to, body.length - 1)}/${body.length}` });
      body = body.subarray(Number(from), Number(to) + 1);
    } else reply.writeHead(200, { etag: 'W/"1"', "last-modified": state.modified, "transfer-encoding": "chunked" });
    if (method === "GET" && !headers.range && state.breaks-- > 0)
      reply.write(body.subarray(0, 99), () => reply.destroy());
    else reply.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  return { state, s3: { endpoint, region: "us-east-1", accessKeyId: "test-key", secretAccessKey: "test-secret" } };
}

test.each([
  {},
  { sendsGzip: true },
  { mislabels: true },
  { listsNoSize: true },
  { hasRanges: true },
  { hasRanges: true, sendsGzip: true },
])("objects without a length are read whole, by name and below a prefix: %o", async (habits) => {
  const at = folder({ "a.jsonl": ROWS });
  const names = ["b.jsonl", "b.jsonl.zst", "b.csv", "b.parquet", "b.arrow", "b.arrows"];
  for (const name of names) await copy(at("a.jsonl"), at(name));
  const objects = Object.fromEntries(names.map((name) => [`in/${name}`, readFileSync(at(name))]));
  const { s3 } = await store({ ...objects, "in/c.txt": "a document" }, habits);
  for (const key of Object.keys(objects)) expect((await read(`s3://bucket/${key}`, { s3 })).texts).toEqual(TEXTS);
  const { texts, warnings } = await read("s3://bucket/in", { s3 });
  expect(texts).toEqual([...Object.keys(objects).flatMap(() => TEXTS), "a document"]);
  expect(warnings).toEqual([]);
});

test("without the right to list, a download that breaks off is repeated and a change is noticed", async () => {
  const { s3, state } = await store({ "a.jsonl.gz": toJsonl(ROWS) }, { deniesListing: true, breaks: 1 });
  expect(await read("s3://bucket/a.jsonl.gz", { s3 })).toMatchObject({ texts: TEXTS, warnings: [] });
  const inputs = await openInputs(["s3://bucket/a.jsonl.gz"], { s3 });
  onTestFinished(() => inputs.close());
  state.modified = "Thu, 02 May 2024 10:00:00 GMT";
  await expect(inputs.batches().next()).rejects.toThrow("changed while it was being read");
});

test("index --sync prunes only what such an object has lost", async () => {
  const objects = { "a.jsonl": toJsonl(ROWS.slice(0, 40)), "b.jsonl": toJsonl(ROWS.slice(40)) };
  const { s3, state } = await store(objects);
  const env = {
    AWS_ENDPOINT_URL: s3.endpoint,
    AWS_ACCESS_KEY_ID: s3.accessKeyId,
    AWS_SECRET_ACCESS_KEY: s3.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: "true",
  };
  const args = ["index", "s3://bucket/a.jsonl", "s3://bucket/b.jsonl", "--index", freshName(), "--sync"];
  expect(await cliJson(args, { env })).toMatchObject({ records: 50, pruned: 0 });
  objects["a.jsonl"] = toJsonl(ROWS.slice(1, 40));
  state.breaks = 1;
  expect(await cliJson(args, { env })).toMatchObject({ records: 49, pruned: 1 });
});
