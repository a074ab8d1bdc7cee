import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { buffer } from "node:stream/consumers";
import { PutObjectCommand } from "@aws-sdk/client-s3";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { openFileOutput } from "../../src/records/output.js";
import { readBytes } from "../../src/storage/files.js";
import { cli, cliJson } from "../support/cli.js";
import { folder, toJsonl } from "../support/files.js";
import { forwardProxy, setVariables } from "../support/forward-proxy.js";
import { python } from "../support/python.js";
import { startS3 } from "../support/s3.js";
import { copy, read } from "./helpers.js";

describe.skipIf(!python)("S3 as it is hosted", () => {
  let server: Awaited<ReturnType<typeof startS3>>;
  beforeAll(async () => {
    server = await startS3();
    const Body = toJsonl([{ text: "a" }, { text: "a" }]);
    await server.client.send(new PutObjectCommand({ Bucket: "bucket", Key: "raw/a.jsonl", Body, ACL: "public-read" }));
  });
  afterAll(() => server.stop());

  /** The server behind a gate. `refusal` gives an error's code or nothing, and a missing key gets `missing`. */
  async function gated(refusal, missing = 404) {
    const gate = createServer(async (incoming, reply) => {
      const { method, headers } = incoming;
      const isVirtual = headers.host.startsWith("bucket.");
      const url = new URL(`${server.s3.endpoint}${isVirtual ? "/bucket" : ""}${incoming.url}`);
      const [body, prefix] = [await buffer(incoming), url.searchParams.get("prefix")];
      const key = prefix ?? url.pathname.slice("/bucket/".length);
      const code = refusal({ method, headers, body, key, isVirtual, isListing: prefix !== null });
      if (code)
        return reply.writeHead(code === "InvalidRequest" ? 400 : 403).end(`<Error><Code>${code}</Code></Error>`);
      request(url, { method, headers: { ...headers, host: url.host } }, (answer) =>
        answer.pipe(reply.writeHead(answer.statusCode === 404 ? missing : answer.statusCode, answer.headers)),
      ).end(body);
    });
    await once(gate.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => gate.close().closeAllConnections());
    return { ...server.s3, endpoint: `http://127.0.0.1:${gate.address().port}` };
  }
  const allowing = (isAllowed) => gated((call) => !isAllowed(call) && "AccessDenied", 403);
  const belowFolders = () => allowing(({ key }) => /^(raw|clean|filters|dpk|empty)\//.test(key));

  async function write(location, options, bytes = Buffer.from("new")) {
    const output = await openFileOutput(location, options);
    await output.write(bytes);
    await output.commit();
  }

  test("rights below a folder suffice to read it and to write another", async () => {
    const s3 = await belowFolders();
    for (const path of ["raw", "raw/", "raw/*.jsonl", "raw/a.jsonl"]) {
      expect((await read(`s3://bucket/${path}`, { s3 })).texts).toEqual(["a", "a"]);
    }
    for (const target of ["s3://bucket/clean", "s3://bucket/clean/one.jsonl"]) {
      await copy("s3://bucket/raw", target, { s3 });
      await expect(copy("s3://bucket/raw", target, { s3 })).rejects.toThrow(/exists already/);
    }
    await expect(read("s3://bucket/raw/a.json", { s3 })).rejects.toThrow(/does not exist/);
    await expect(read("s3://bucket/empty", { s3 })).rejects.toThrow(/no files below s3:\/\/bucket\/empty\/.*denied/);
    await expect(read("s3://bucket/other", { s3 })).rejects.toThrow(/bucket\/other: access is denied/);
    for (const overwrite of [false, true]) {
      await expect(copy("s3://bucket/raw", "s3://bucket/other", { s3, overwrite })).rejects.toThrow(/access is denied/);
    }
  });

  test("they suffice for Bloom filters and Data Prep Kit's folders", async () => {
    const env = { ...server.env, AWS_ENDPOINT_URL: (await belowFolders()).endpoint };
    const run = (line) => cliJson(line.split(" "), { env });
    await run("bloom build s3://bucket/raw --column text -o s3://bucket/filters/f.bloom");
    await run(
      "bloom annotate s3://bucket/raw --column text --filter s3://bucket/filters/f.bloom -o s3://bucket/filters/out",
    );
    const folders = "--data_s3_config {'input_folder':'bucket/raw','output_folder':'bucket/dpk'}";
    await run(
      `dpk ededup ${folders} --data_files_to_use ['.jsonl'] --ededup_doc_column text --ededup_doc_id_column text`,
    );
    expect(String(await server.get("dpk/metadata.json"))).toContain("success");
  });

  test("an output that cannot be checked is written only when asked to overwrite", async () => {
    await server.put("drop/x", "old");
    const listable = await allowing(({ method, isListing }) => method === "PUT" || isListing);
    await expect(write("s3://bucket/drop/x", { s3: listable })).rejects.toThrow(/exists already/);
    await expect(readBytes("s3://bucket/drop/x", { s3: listable })).rejects.toThrow(/access is denied/);
    const s3 = await allowing(({ method }) => method === "PUT");
    await expect(write("s3://bucket/drop/x", { s3 })).rejects.toThrow(/Cannot tell whether.*`overwrite: true`/);
    expect(String(await server.get("drop/x"))).toBe("old");
    const warnings = [];
    await write("s3://bucket/drop/x", { s3, overwrite: true, onWarning: (text) => warnings.push(text) });
    expect([String(await server.get("drop/x")), warnings.length]).toEqual(["new", 1]);
    const wrongKey = await gated(() => "InvalidAccessKeyId");
    await expect(openFileOutput("s3://bucket/drop/x", { s3: wrongKey, overwrite: true })).rejects.toThrow(/denied/);
  });

  test.each([0, 10, 9 * 2 ** 20])("%i bytes carry the checksum of Object Lock, and no newer one", async (size) => {
    const s3 = await gated(({ method, headers, body }) => {
      const lacksMd5 = method === "PUT" && headers["content-md5"] !== createHash("md5").update(body).digest("base64");
      return (lacksMd5 || Object.keys(headers).some((name) => /checksum-(crc|sha|alg)/.test(name))) && "InvalidRequest";
    });
    const bytes = randomBytes(size);
    await write(`s3://bucket/locked/${size}`, { s3 }, bytes);
    expect(bytes.equals(await server.get(`locked/${size}`))).toBe(true);
  });

  test("without credentials a public bucket is read, and anything else is refused at once", async () => {
    const { endpoint } = await allowing(({ headers, key }) => !headers.authorization && key.startsWith("raw/"));
    const path = folder();
    const env = {
      ...Object.fromEntries(
        Object.keys(process.env).flatMap((name) => (/^AWS_/.test(name) ? [[name, undefined]] : [])),
      ),
      AWS_EC2_METADATA_DISABLED: "true",
      AWS_CONFIG_FILE: path("absent"),
      AWS_SHARED_CREDENTIALS_FILE: path("absent"),
      AWS_ENDPOINT_URL: endpoint,
    };
    const run = (line) => cli(`dedup --method exact ${line}`.split(" "), { env, cwd: path() });
    expect(await run("s3://bucket/raw -o out")).toMatchObject({ code: 0, stderr: "" });
    expect((await run("s3://bucket/other -o other")).stderr).toContain("not public, and no AWS credentials were found");
    expect((await run("s3://bucket/raw -o s3://bucket/raw/b.jsonl")).stderr).toMatch(
      /Cannot write.*no AWS credentials/,
    );
  });

  test("a store without path style is reached by an option, a variable or the profile, here through a proxy", async () => {
    const gate = await gated(({ isVirtual }) => !isVirtual && "SecondLevelDomainForbidden");
    const [s3, proxy] = [{ ...gate, endpoint: gate.endpoint.replace("127.0.0.1", "localhost") }, await forwardProxy()];
    const path = folder({ config: "[default]\ns3 =\n  addressing_style = virtual\n" });
    setVariables({ HTTP_PROXY: proxy.url });
    await expect(read("s3://bucket/raw", { s3 })).rejects.toThrow("ESDEDUP_S3_ADDRESSING_STYLE=virtual");
    await copy("s3://bucket/raw", "s3://bucket/virtual", { s3: { ...s3, addressingStyle: "virtual" } });
    expect(proxy.seen).toContainEqual(expect.stringMatching(/^PUT http:\/\/bucket.localhost:\d+\/virtual\/a.jsonl/));
    const env = { ...server.env, AWS_ENDPOINT_URL: s3.endpoint, AWS_CONFIG_FILE: path("config") };
    await cliJson(["dedup", "s3://bucket/virtual", "--method", "exact", "-o", path("out")], { env });
    setVariables({ HTTP_PROXY: proxy.url, ESDEDUP_S3_ADDRESSING_STYLE: "virtual" });
    expect((await read("s3://bucket/virtual", { s3 })).texts).toEqual(["a", "a"]);
  });
});
