import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { ListMultipartUploadsCommand } from "@aws-sdk/client-s3";
import pMap from "p-map";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { openFileOutput } from "../../src/records/output.js";
import { exists, listFiles, readBytes } from "../../src/storage/files.js";
import { cliJson } from "../support/cli.js";
import { folder, toJsonl } from "../support/files.js";
import { python } from "../support/python.js";
import { startS3 } from "../support/s3.js";
import { copy, read } from "./helpers.js";

describe.skipIf(!python)("S3", () => {
  let server: Awaited<ReturnType<typeof startS3>>;
  beforeAll(async () => {
    server = await startS3();
  });
  afterAll(() => server.stop());

  /** The server behind a proxy, which refuses the requests that `refuses` picks. */
  async function proxied(refuses) {
    const proxy = createServer((incoming, reply) => {
      if (refuses(incoming)) return incoming.resume().on("end", () => reply.writeHead(403).end());
      const { method, headers, url } = incoming;
      const forward = (answer) => answer.pipe(reply.writeHead(answer.statusCode, answer.headers));
      const outgoing = request(server.s3.endpoint + url, { method, headers }, forward);
      // A part that is still under way when an upload is aborted loses its connection.
      incoming.pipe(outgoing.on("error", () => reply.destroy()));
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => proxy.close().closeAllConnections());
    return { ...server.s3, endpoint: `http://127.0.0.1:${proxy.address().port}` };
  }

  test("listings go past 1,000 keys, and stop at the folder's edge", async () => {
    const keys = Array.from({ length: 1005 }, (_, index) => `many/${String(index).padStart(4, "0")}.txt`);
    await pMap([...keys, "many-more/x.txt"], (key) => server.put(key, key), { concurrency: 8 });
    expect(await listFiles("s3://bucket/many", server)).toHaveLength(1005);
    expect((await read("s3://bucket/many/100*", { s3: server.s3 })).texts).toEqual(keys.slice(1000));
  });

  test("key=value folders below a prefix are columns", async () => {
    await server.put("run=1/city=S%C3%A3o Paulo/year=2024/a.jsonl", toJsonl([{ text: "a" }]));
    for (const path of ["s3://bucket/run=1", "s3://bucket/run=1/*/*/*.jsonl"]) {
      expect((await read(path, { s3: server.s3 })).records).toEqual([{ text: "a", city: "São Paulo", year: 2024 }]);
    }
  });

  test("the CLI mirrors a folder, with the standard variables", async () => {
    await server.put("in/a b/x.jsonl", toJsonl([{ text: "a" }, { text: "a" }]));
    await cliJson(["dedup", "s3://bucket/in", "--method", "exact", "-o", "s3://bucket/out"], { env: server.env });
    expect(String(await server.get("out/a b/x.jsonl"))).toBe('{"text":"a"}\n');
    const { s3 } = server;
    await expect(copy("s3://bucket/in", "s3://bucket/out", { s3 })).rejects.toThrow(/`overwrite: true`/);
    await expect(copy("s3://bucket/in", "s3://bucket/in/", { s3, overwrite: true })).rejects.toThrow(/is an input/);
    await expect(read("s3://no-bucket/in", { s3 })).rejects.toThrow(/s3:\/\/no-bucket\/in/);
  });

  test("Parquet goes up in parts and comes down in ranges", async () => {
    const rows = Array.from({ length: 1000 }, () => ({ text: randomBytes(7500).toString("base64") }));
    const seen = [];
    const s3 = await proxied(({ method, url, headers }) => void seen.push(`${method} ${url} ${headers.range}`));
    await copy(folder({ "a.jsonl": rows })(), "s3://bucket/a.parquet", { s3 });
    expect((await read("s3://bucket/a.parquet", { s3 })).records).toEqual(rows);
    expect(seen.filter((line) => line.includes("partNumber"))).toHaveLength(2);
    expect(seen.filter((line) => /^GET \/bucket\/a.parquet.* bytes=/.test(line)).length).toBeGreaterThan(3);
    expect(Buffer.from(await readBytes("s3://bucket/a.parquet", { s3 })).toString("latin1", 0, 4)).toBe("PAR1");
  });

  test("a failed upload is aborted", async () => {
    const s3 = await proxied(({ url }) => url.includes("partNumber=2"));
    const output = await openFileOutput("s3://bucket/failed.bin", { s3 });
    await output.write(Buffer.alloc(9 * 2 ** 20));
    await expect(output.commit()).rejects.toThrow(/Cannot write s3:\/\/bucket\/failed.bin: access is denied/);
    expect(await exists("s3://bucket/failed.bin", { s3 })).toBe(false);
    expect((await server.client.send(new ListMultipartUploadsCommand({ Bucket: "bucket" }))).Uploads ?? []).toEqual([]);
  });
});
