import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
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
