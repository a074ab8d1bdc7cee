import { readdirSync, readFileSync } from "node:fs";
import { brotliCompressSync, deflateRawSync, deflateSync, gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { unzstdSync } from "../../src/compression/zstd.js";
import { cliJson } from "../support/cli.js";
import { folder, readJsonl } from "../support/files.js";
import { copy, read } from "./helpers.js";

const joined = (...parts: (string | Buffer)[]): Buffer => Buffer.concat(parts.map((part) => Buffer.from(part)));

function record(type: string, name: string, block: string | Buffer, contentType = "text/plain"): Buffer {
  const fields = [
    "WARC/1.0",
    `WARC-Type: ${type}`,
    `WARC-Record-ID: <urn:test:${name}>`,
    `WARC-Target-URI: https://example.org/${name}`,
    "WARC-Date: 2024-05-01T10:00:00Z",
    "WARC-Block-Digest: sha1:OLD",
    `Content-Type: ${contentType}`,
    `Content-Length: ${Buffer.byteLength(block)}`,
  ];
  return joined(fields.join("\r\n"), "\r\n\r\n", block, "\r\n\r\n");
}

const response = (name: string, fields: string[], body: string | Buffer): Buffer =>
  record(
    "response",
    name,
    joined(["HTTP/1.1 200 OK", ...fields, "", ""].join("\r\n"), body),
    "application/http; msgtype=response",
  );

function chunked(body: Buffer, step: number): Buffer {
  const parts: (string | Buffer)[] = [];
  for (let at = 0; at < body.length; at += step) {
    const chunk = body.subarray(at, at + step);
    parts.push(`${chunk.length.toString(16)};x=1\r\n`, chunk, "\r\n");
  }
  return joined(...parts, "0\r\nExpires: never\r\n\r\n");
}

const INFO = record("warcinfo", "info", "software: test\r\n", "application/warc-fields");
const WET = [
  INFO,
  ...["Größe\n", "other\r\n\r\nWARC/1.0\r\n", "Größe\n"].map((text, at) => record("conversion", `${at}`, text)),
];
const HTML = "Content-Type: text/html";

test.each([
  ["a.wet", joined(...WET)],
  ["a.warc.wet.gz", joined(...WET.map((bytes) => gzipSync(bytes)))],
  ["a.warc.gz", gzipSync(joined(...WET))],
  ["a.unknown", joined(...WET)],
])("%s is read, and mirrored with the bytes of the kept records", async (name, content) => {
  const at = folder({ [name]: content });
  const { records, warnings } = await read(at(name));
  expect(warnings).toEqual([]);
  expect(records[0]).toEqual({
    id: "<urn:test:0>",
    url: "https://example.org/0",
    date: "2024-05-01T10:00:00Z",
    content_type: "text/plain",
    language: null,
    contents: "Größe\n",
  });
  expect(await cliJson(["dedup", at(name), "--method", "exact", "-o", at("out")])).toMatchObject({
    records: 3,
    removed: 1,
  });
  const kept = WET.slice(0, 3).map((bytes) => (name.endsWith(".gz") ? gzipSync(bytes) : bytes));
  expect(readFileSync(at(`out/${name}`))).toEqual(joined(...kept));
});

test("transfer and content encodings are undone, in any combination", async () => {
  const codings = {
    identity: (bytes) => bytes,
    gzip: gzipSync,
    deflate: deflateSync,
    Deflate: deflateRawSync,
    br: brotliCompressSync,
  };
  const page = fc.record({
    text: fc.string({ unit: "grapheme", size: "medium" }).map((text) => `<p>${text}`),
    coding: fc.constantFrom(...Object.keys(codings)),
    step: fc.nat(40),
    // Some crawlers store the decoded body under the original headers.
    isDecoded: fc.boolean(),
  });
  const property = fc.asyncProperty(fc.array(page, { minLength: 1 }), async (pages) => {
    const responses = pages.map(({ text, coding, step, isDecoded }, at) => {
      const body = codings[coding](Buffer.from(text));
      const fields = [
        `${HTML};\r\n charset=UTF-8`,
        `content-encoding: ${coding}`,
        ...(step ? ["Transfer-Encoding: chunked"] : []),
      ];
      return response(`${at}`, fields, isDecoded ? text : step ? chunked(body, step) : body);
    });
    expect((await read(folder({ "a.warc": joined(...responses) })())).texts).toEqual(pages.map(({ text }) => text));
  });
  await fc.assert(property, { seed: 13, numRuns: 200 });
});

test("the charset comes from a mark, the header or the page", async () => {
  const meta = (name: string): string =>
    `<!-- <meta charset=koi8-r> --><meta http-equiv="Content-Type" content="text/html; charset=${name}">`;
  const pages: [string, string, string][] = [
    [`${HTML}; charset=ISO-8859-1`, "5 € für “das”", "windows-1252"],
    [`${HTML}; charset="Shift_JIS"`, `${meta("utf-8")}日本語`, "shift_jis"],
    [HTML, `${meta("windows-1251")}да`, "windows-1251"],
    [`${HTML}; charset=GB2312`, "朱镕基 € 㐀𠀀", "gb18030"],
    [HTML, `${meta("gbk")}㐀𠀀`, "gb18030"],
    [`${HTML}; charset=ISO-8859-16`, "știință €", "iso-8859-16"],
    [`${HTML}; charset=nonsense`, "Größe", "utf-8"],
    [`${HTML}; charset=utf-8`, "Größe", "utf-16"],
  ];
  const content = joined(
    ...pages.map(([field, text, encoding]) => response("x", [field], iconv.encode(text, encoding))),
  );
  expect((await read(folder({ "a.warc": content })())).texts).toEqual(pages.map(([, text]) => text));
});

test("what holds no text is passed over and counted", async () => {
  const image = Buffer.alloc(3_000_000, Buffer.of(0x89, 0, 0xff));
  const broken = gzipSync("some text").fill(255, 10);
  const content = joined(
    INFO,
    record("request", "q", "GET / HTTP/1.1\r\n\r\n", "application/http; msgtype=request"),
    response("image", ["Content-Type: image/png"], image),
    response("mislabelled", [HTML], image),
    response("style", ["Content-Type: text/css"], "p {}"),
    response("broken", [HTML, "Content-Encoding: gzip"], broken),
    response("cut", [HTML, "Content-Encoding: gzip"], gzipSync("breaks off", { level: 0 }).subarray(0, -12)),
    record("revisit", "again", ""),
    record("resource", "note", "a note"),
  );
  const { texts, warnings } = await read(folder({ "a.warc": content })());
  expect(texts).toEqual(["breaks", "a note"]);
  expect(warnings.at(-1)).toContain("1 request, 3 with other content than text, 1 that cannot be decoded, 1 revisit");
});

test("a cut anywhere within a record is an error, and so is a length that is far off", async () => {
  const [first, second] = [WET[1], response("image", ["Content-Type: image/png"], "bytes")];
  for (const last of [first, second]) {
    for (let length = 1; length < last.length - 4; length += 3) {
      const at = folder({ "a.warc": joined(first, last.subarray(0, length)) });
      await expect(read(at())).rejects.toThrow(/a\.warc, record \d is damaged or cut short/);
    }
  }
  for (const length of ["80", "3000", "-1", "many"]) {
    const at = folder({ "a.warc": joined(String(first).replace(/Length: \d+/, `Length: ${length}`), first) });
    await expect(read(at())).rejects.toThrow(/record 1 is damaged.*Content-Length/);
  }
  await expect(read(folder({ "a.warc": "<html>Not found</html>" })())).rejects.toThrow(
    "does not begin like a WARC file",
  );
  const huge = String(first).replace(/Length: \d+/, "Length: 300000000") + "x".repeat(2 ** 18);
  await expect(read(folder({ "a.warc": huge })())).rejects.toThrow("larger than the limit");
});

test("edited text gives a sound record, and added columns give JSON Lines", async () => {
  const fields = [`${HTML}; charset=latin1`, "Content-Encoding: gzip", "Transfer-Encoding: chunked", "Server: test"];
  const page = response("page", fields, chunked(gzipSync(Buffer.from("Größe und mehr", "latin1")), 9));
  const at = folder({ "in/a.warc.gz": gzipSync(joined(INFO, page, WET[1], WET[2])) });
  await copy(at("in"), at("edited"), { edit: () => ({ replace: { contents: ["Größe", "ß", undefined] } }) });
  expect((await read(at("edited"))).texts).toEqual(["Größe", "ß", "other\r\n\r\nWARC/1.0\r\n"]);
  const written = String(gunzipSync(readFileSync(at("edited/a.warc.gz"))));
  expect(written).toContain(
    "Server: test\r\nContent-Type: text/html; charset=utf-8\r\nContent-Length: 7\r\n\r\nGröße\r\n\r\n",
  );
  expect(written.match(/sha1:OLD/g)).toHaveLength(2);

  const annotated = { addedColumns: { mark: "int64" }, edit: () => ({ add: { mark: [1, 2, 3] } }) };
  await copy(at("in"), at("marked"), annotated);
  expect(readdirSync(at("marked"))).toEqual(["a.jsonl"]);
  expect(readJsonl(at("marked/a.jsonl"))[0]).toMatchObject({ contents: "Größe und mehr", mark: 1 });
  await expect(copy(at("in"), at("marked.warc"), annotated)).rejects.toThrow("no place for added columns");
});

test("several files go into one WARC file or table, and an emptied file keeps its description", async () => {
  const at = folder({ "in/a.wet": joined(...WET), "in/b.wet": joined(...WET) });
  await copy(at("in"), at("all.wet"));
  expect(readFileSync(at("all.wet"))).toEqual(joined(...WET, ...WET));
  for (const name of ["all.parquet", "all.wet.zst"]) {
    await copy(at("in"), at(name));
    expect((await read(at(name))).records).toEqual((await read(at("in"))).records);
  }
  await copy(at("in"), at("none"), { keep: () => false });
  expect(readFileSync(at("none/b.wet"))).toEqual(INFO);
});

const offBy = (bytes: Buffer, error: number): Buffer =>
  joined(String(bytes).replace(/Length: (\d+)/, (_, length) => `Length: ${Number(length) + error}`));
const LONG_TEXT = `${"Größe ".repeat(40)}\r\n\r\nWARC/1.0\r\nends here.`;
const LONG = record("conversion", "long", LONG_TEXT);

test.each([-64, -2, -1, 1, 3, 5, 64])("a length that is off by %i is mended, with a warning", async (error) => {
  const request = record("request", "q", "x".repeat(70));
  const at = folder({ "a.warc": joined(offBy(LONG, error), offBy(request, error), WET[1]) });
  const { texts, warnings } = await read(at("a.warc"));
  expect(texts).toEqual([LONG_TEXT, "Größe\n"]);
  expect(warnings[0]).toContain(`record 1 has a Content-Length that is off by ${Math.abs(error)}`);
  await copy(at("a.warc"), at("b.warc"));
  expect(readFileSync(at("b.warc"))).toEqual(joined(String(LONG).replace(/WARC-Block-Digest.*\r\n/, ""), WET[1]));
});

test("a record whose end is in doubt is set aside, and the records in its claimed length are read", async () => {
  const image = response("image", ["Content-Type: image/png"], "x".repeat(900));
  const damaged = [
    offBy(LONG, -100),
    offBy(LONG, 100_000),
    offBy(LONG, Number.NaN),
    // The crawler stopped in a record, whose length now ends close to the end of the next one.
    image.subarray(0, -WET[1].length - 2),
    joined(LONG, "stray bytes\r\n\r\n"),
  ];
  for (const bytes of damaged) {
    const at = folder({ "a.warc": joined(WET[2], bytes, WET[1], WET[3]) });
    await expect(read(at("a.warc"))).rejects.toThrow(/record 2 is damaged.*onError/);
    const { ids, skipped } = await read(at("a.warc"), { onError: "skip", skippedFile: at("aside") });
    expect({ ids, skipped }).toEqual({ ids: ["<urn:test:1>", "<urn:test:0>", "<urn:test:2>"], skipped: 1 });
    expect(readFileSync(at("aside"))).toEqual(joined(bytes, "\n"));
  }
});

test("a length that runs over more records than are held is never skipped", async () => {
  const video = record("resource", "video", "x".repeat(17 * 2 ** 20), "video/mp4");
  const at = folder({ "a.warc": joined(offBy(record("request", "q", ""), 17 * 2 ** 20), WET[1], video) });
  await expect(read(at(), { onError: "skip", skippedFile: at(".aside") })).rejects.toThrow("record 1 is damaged");
  expect((await read(folder({ "a.warc": joined(offBy(video, -1), WET[1]) })())).texts).toEqual(["Größe\n"]);
});

test("interim responses are no part of a page, and padding in its gzip does not end it", async () => {
  const interim = "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </a.css>\r\n\r\n";
  const body = joined(gzipSync("one "), "\0\0", gzipSync("two"));
  const block = joined(interim, `HTTP/1.1 200 OK\r\n${HTML}\r\nContent-Encoding: gzip\r\n\r\n`, body);
  const at = folder({ "a.warc": record("response", "a", block, "application/http") });
  expect((await read(at("a.warc"))).records).toMatchObject([{ content_type: "text/html", contents: "one two" }]);
  await copy(at("a.warc"), at("b.warc"), { edit: () => ({ replace: { contents: ["one"] } }) });
  expect((await read(at("b.warc"))).texts).toEqual(["one"]);
});

test("each record of a .warc.zst has a frame of its own", async () => {
  const at = folder({ "a.wet": joined(...WET) });
  await copy(at("a.wet"), at("b.warc.zst"));
  const frames = readFileSync(at("b.warc.zst"), "latin1").split(/(?=\x28\xb5\x2f\xfd)/);
  expect(frames.map((frame) => unzstdSync(Buffer.from(frame, "latin1"), Infinity))).toEqual(WET);
});
