import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { Zstd } from "@hpcc-js/wasm-zstd";
import fc from "fast-check";
import { expect, test } from "vitest";
import { gunzip } from "../../src/compression/gzip.js";
import { inBlocks } from "../../src/formats/streams.js";
import { openInputs } from "../../src/records/inputs.js";
import { cli, cliJson } from "../support/cli.js";
import { folder, toJsonl } from "../support/files.js";
import { python, runPython } from "../support/python.js";
import { copy, read } from "./helpers.js";

/** Two JSON lines, piped through each command. */
const SAMPLES = Object.entries({
  "xz -9":
    "/Td6WFoAAATm1rRGAgAhARwAAAAQz1jM4AAdABpdAD2IioaUiBPg84lKecGcnlh930Wuz6Ak7psAAAAABegjJ+SPf40AATYePRmVUx+2830BAAAAAARZWg==",
  "xz --check=sha256 --block-size=10":
    "/Td6WFoAAArh+wyhAgAhARYAAAB0L+WjAQAJeyJ0ZXh0IjoibwAAABSUi1mM9ZYKHef6MiXyKhj2YQHD3x8fgIJZZ5L5AcaaAgAhARYAAAB0L+WjAQAJbmUifQp7InRleAAAALLXWfnAwr/ZfRP5+FYmJX0d6lUCkX+dE/WJyL4irkf8AgAhARYAAAB0L+WjAQAJdCI6InR3byJ9CgAAAL2dvz5aSRLek0FGExg2HJQ2srZnD0S7OPcBPgubCg/aAAM6CjoKOgrqU+bstunfHAIAAAAAClla",
  bzip2: "QlpoOTFBWSZTWWrOF2cAAA1ZgAAQEAAAEAIBhMogADEA000CVNHqbSepBihWNmWLyhWlZDh8XckU4UJBqzhdnA==",
  "zstd --long=31": "KLUv/QSo3QAAqHsidGV4dCI6Im9uZSJ9CnR3byJ9CgEAUsw6kOLf7g==",
}).map(([command, encoded]) => [command, Buffer.from(encoded, "base64")] as const);

test.each(SAMPLES)("%s is known by its content, also in several streams", async (_, bytes) => {
  const at = folder({ "a.jsonl": bytes, "b.data": Buffer.concat([bytes, bytes, bytes]) });
  expect((await read(at("a.jsonl"))).texts).toEqual(["one", "two"]);
  const summary = await cliJson(["dedup", "-", "--method", "exact", "-o", at("out.jsonl")], {
    stdin: readFileSync(at("b.data")),
  });
  expect(summary).toMatchObject({ records: 6, removed: 4 });
});

test.each(SAMPLES)("%s that is cut, changed or followed by other bytes is an error", async (_, bytes) => {
  const changed = Buffer.from(bytes);
  changed[bytes.length >> 1] ^= 4;
  const damaged = [
    ...[11, bytes.length >> 1, bytes.length - 1].map((length) => bytes.subarray(0, length)),
    changed,
    Buffer.concat([bytes, bytes.subarray(0, 20)]),
    Buffer.concat([bytes, Buffer.from('{"text":"three"}\n')]),
  ];
  for (const content of damaged) {
    const at = folder({ "a.jsonl": content });
    await expect(read(at("a.jsonl"), { onError: "skip", skippedFile: at("skipped") })).rejects.toThrow(
      /a\.jsonl is damaged or cut short/,
    );
  }
});

test("xz streams may be padded with zeros", async () => {
  const [[, bytes]] = SAMPLES;
  const at = folder({ "a.jsonl": Buffer.concat([bytes, Buffer.alloc(8), bytes, Buffer.alloc(4)]) });
  expect((await read(at("a.jsonl"))).texts).toEqual(["one", "two", "one", "two"]);
});

test("gzip members after zero padding are read, wherever a chunk ends", async () => {
  const parts = ["one", "", "two".repeat(400_000), "three"];
  const bytes = Buffer.concat(parts.flatMap((part, at) => [gzipSync(part), Buffer.alloc([1, 0, 30, 512][at])]));
  for (const step of [1, 23, 24, 100, bytes.length]) {
    expect(String(await buffer(gunzip(inBlocks([bytes], step)))) === parts.join("")).toBe(true);
  }
});

test("other bytes after a gzip member are an error, with or without padding", async () => {
  const member = gzipSync('{"text":"one"}\n');
  const after = (...parts) =>
    folder({ "a.jsonl.gz": Buffer.concat([member, ...parts.map((part) => Buffer.from(part))]) })();
  expect((await read(after("\0\0", member))).texts).toEqual(["one", "one"]);
  for (const padding of ["", "\0\0\0"]) {
    for (const rest of ["\n", '{"text":"two"}\n', member.subarray(0, 15)]) {
      await expect(read(after(padding, rest))).rejects.toThrow(/a\.jsonl\.gz is damaged or cut short/);
    }
  }
});

test("a .zst output has a checksum that the reference library accepts, and a frame even if it is empty", async () => {
  const at = folder({ "a.jsonl": [{ text: "one" }] });
  await copy(at("a.jsonl"), at("b.jsonl.zst"));
  const bytes = readFileSync(at("b.jsonl.zst"));
  expect(Buffer.from((await Zstd.load()).decompress(bytes))).toEqual(readFileSync(at("a.jsonl")));
  bytes[bytes.indexOf("one")] ^= 1;
  await expect(read(folder({ "c.jsonl.zst": bytes })())).rejects.toThrow("invalid checksum");
  await copy(at("a.jsonl"), at("none.jsonl.zst"), { keep: () => false });
  expect(readFileSync(at("none.jsonl.zst"), "hex")).toMatch(/^28b52ffd/);
});

test("a zstd dictionary is read from the start of the file, plain or compressed", async () => {
  // From `zstd --train` and `zstd -D`.
  const dictionary = Buffer.from(
    "N6Qw7PDI+wsjENCSFDr//////wMT7C0bIYTsRqT8u9lGmpS7paoqLvemFQpDADBggKhYrnYAAAAEQMeQLaAQyCcTWRjEIAAAAAAAAAAAAAAAAAAAQDNwAAAAAAAAZPdDsLZCxAAAAAAAAAAAAAAAAAEAAAAEAAAACAAAAGRvZyBzdG9uZXMgcml2ZXJzIHN0b25lcyBicm93biBsYXp5IGRvZyBqdW1wcyBsYXp5IHRoYXQgc2V2ZW4gZG9nIHRocmVlIGJyb3duIGEgc2V2ZW4gdGhlIHF1aWNrIGRvZyBzdG9uZXMgZG9nIGJyb3duIHRocmVlIHN0b25lcyBzZXZlbiBsYXp5IG92ZXIgb3ZlciBuZWFyIHN0b25lcyBuZWFyIHNldmVuIGp1",
    "base64",
  );
  const frame = Buffer.from(
    "KLUv/SfwyPsLaZUBAEMCBtZ39KeoUwwaefLINfjxifmZG1yFsXJeCAr8JGDgu9DLJKsojudOvXfE8z/e0HQ/VdG/Rw==",
    "base64",
  );
  for (const stored of [dictionary, (await Zstd.load()).compress(dictionary)]) {
    const head = Buffer.from("5d2a4d1800000000", "hex");
    head.writeUInt32LE(stored.length, 4);
    const at = folder({ "a.jsonl.zst": Buffer.concat([head, stored, frame, frame]) });
    expect((await read(at())).texts).toEqual(
      Array(2).fill("a page of the crawl says that lazy stones dog a jumps dog stones the rivers and three rivers"),
    );
  }
  await expect(read(folder({ "a.jsonl.zst": frame })())).rejects.toThrow(/^Cannot read .*needs a dictionary/);
});

test("text that begins like bzip2 is text", async () => {
  expect((await read(folder({ "a.txt": "BZh9 is how it begins" })())).texts).toEqual(["BZh9 is how it begins"]);
});

test.each(["xz", "bz2"])("what is written as .%s is read back", async (suffix) => {
  const texts = fc.array(fc.string({ unit: "grapheme", minLength: 1 }), { minLength: 1, size: "large" });
  const property = fc.asyncProperty(texts, async (given) => {
    const at = folder({ "a.jsonl": given.map((text) => ({ text })) });
    await copy(at("a.jsonl"), at(`b.jsonl.${suffix}`));
    expect((await read(at(`b.jsonl.${suffix}`))).texts).toEqual(given);
  });
  await fc.assert(property, { seed: 14, numRuns: 8 });
});

test("two readings of a large xz file go side by side, and one can stop early", async () => {
  const rows = Array.from({ length: 40_000 }, (_, id) => ({ id, text: "word ".repeat(30) }));
  const at = folder({ "a.jsonl": rows });
  await copy(at("a.jsonl"), at("a.jsonl.xz"));
  const inputs = await openInputs([at("a.jsonl.xz")], {});
  for await (const first of inputs.batches()) {
    expect(first.length).toBeLessThan(rows.length);
    expect((await read(at("a.jsonl.xz"))).ids).toHaveLength(rows.length);
    break;
  }
  await inputs.close();
});

test.skipIf(!python)("a mirrored file has the compression that its name says", async () => {
  const at = folder({ "in/a.jsonl.xz": SAMPLES[0][1], "in/b.jsonl.bz2": SAMPLES[2][1], "in/c.txt.xz": SAMPLES[0][1] });
  expect((await cli(["dedup", at("in"), "--method", "exact", "-o", at("out")])).code).toBe(0);
  const script = `import bz2, json, lzma, os, sys
os.chdir(sys.argv[1])
print(json.dumps([m.open(n, "rt").read() for m, n in [(lzma, "a.jsonl.xz"), (bz2, "b.jsonl.bz2"), (lzma, "c.txt.xz")]]))`;
  const both = toJsonl([{ text: "one" }, { text: "two" }]);
  expect(JSON.parse(runPython(script, at("out")))).toEqual([both, "", both]);
});
