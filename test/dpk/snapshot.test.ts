import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { normalizeVerbatim } from "../../src/dedup/digests.js";
import { hashOf as hashText } from "../../src/dpk/ededup.js";
import { pickleHashes, readPickledHashes } from "../../src/dpk/pickle.js";
import { HashSet, loadHashes, saveHashes } from "../../src/dpk/snapshot.js";
import { folder } from "../support/files.js";
import { python, runPython } from "../support/python.js";

const hashOf = (number) => hash("sha256", String(number));
async function read(...chunks) {
  const found = [];
  await readPickledHashes(chunks, "file", (hex) => found.push(hex));
  return found;
}

test("the short cut for ASCII gives the same hash", () => {
  const texts = fc.oneof(fc.string({ unit: "binary-ascii" }), fc.string({ unit: "binary" }));
  const property = fc.property(texts, (text) => hashText(text) === hashOf(normalizeVerbatim(text)));
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("the hashes act as a set that can be cut back", () => {
  const steps = fc.array(fc.tuple(fc.array(fc.nat(900), { maxLength: 400, size: "max" }), fc.boolean()), {
    maxLength: 5,
  });
  const property = fc.property(steps, (files) => {
    const hashes = new HashSet();
    let model = new Set();
    for (const [numbers, isKept] of files) {
      const next = new Set(model);
      expect(numbers.map((n) => hashes.add(hashOf(n)))).toEqual(numbers.map((n) => next.size < next.add(n).size));
      if (isKept) model = next;
      hashes.truncate(model.size);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test("a pickle is read wherever its chunks end, and never in part", async () => {
  const hashes = [1, 2, 3].map(hashOf);
  const bytes = Buffer.concat([...pickleHashes([hashes.slice(0, 2), [], hashes.slice(2)])]);
  for (let cut = 0; cut < bytes.length; cut++) {
    expect(await read(bytes.subarray(0, cut), bytes.subarray(cut))).toEqual(hashes);
    await expect(read(bytes.subarray(0, cut))).rejects.toThrow(/ends too early/);
  }
});

test.each([
  ["a global", "\x80\x04cbuiltins\nset\n."],
  ["a list", "\x80\x04]\x94."],
  ["another string", `\x80\x04\x8f(\x8c\x40${"z".repeat(64)}\x90.`],
  ["more after the end", "\x80\x04\x8f.."],
])("a pickle with %s is refused", (_, text) =>
  expect(read(Buffer.from(text, "latin1"))).rejects.toThrow(/not a snapshot/),
);

test.skipIf(!python)("100,000 hashes go from Python and back", async () => {
  const at = folder();
  const made = "import hashlib, pickle, sys\nmade = {hashlib.sha256(b'%d' % i).hexdigest() for i in range(100000)}\n";
  runPython(`${made}pickle.dump(made, open(sys.argv[1], 'wb'))`, at("hash_collector_1"));
  const hashes = new HashSet();
  await loadHashes(at(), hashes, {});
  await saveHashes(at("ours"), hashes, 0, {});
  const same = runPython(`${made}print(pickle.load(open(sys.argv[1], 'rb')) == made)`, at("ours/hash_collector_1"));
  expect(same.trim()).toBe("True");
});

test("shards are chosen as Ray does", async () => {
  const at = folder();
  const hashes = new HashSet();
  for (let i = 0; i < 8; i++) hashes.add(hashOf(i));
  await saveHashes(at(), hashes, 3, {});
  const shards = await Promise.all([0, 1, 2].map((shard) => read(readFileSync(at(`hash_collector_${shard}`)))));
  // From Python: mmh3.hash(hex, seed=42, signed=False) % 3
  expect([0, 1, 2, 3, 4, 5, 6, 7].map((i) => shards.findIndex((shard) => shard.includes(hashOf(i))))).toEqual([
    2, 1, 0, 2, 2, 2, 1, 1,
  ]);
});
