import { closeSync, ftruncateSync, openSync, truncateSync, writeSync } from "node:fs";
import { expect, test } from "vitest";
import { idHasher } from "../../src/bloom/id-hash.js";
import { openBloomFilter } from "../../src/bloom/open-filter.js";
import { fillBitIndexes } from "../../src/sketch/bloom.js";
import { folder } from "../support/files.js";

const HELLO_WORLD = Buffer.from("0600000000000000001040100200000390c30000", "hex");

test.each([
  ["<urn:uuid:39147604-bfbe-4ed5-b19c-54105f8ae8a7>", "d4a660b8508f27ad9e1b1fa273c860f7", [1064475, 131997, 400923]],
  ["<urn:uuid:ba819eb7-e6e6-415a-87f4-0347b6a4f017>", "34d5770288379f122e991a4f7b1b4acf", [163753, 834755, 1869053]],
])("%s has Data Prep Kit's hash and bits", (id, hash, firstIndexes) => {
  const digest = idHasher(4)(id);
  const indexes = new Float64Array(3);
  fillBitIndexes(digest, 1_917_016, indexes);
  expect(Buffer.from(digest).toString("hex")).toBe(hash);
  expect([...indexes]).toEqual(firstIndexes);
});

test.each([0, 100])("reads a file of rbloom with at most %d MB in memory", async (maxMemory) => {
  const filter = await openBloomFilter(folder({ f: HELLO_WORLD })("f"), { maxMemory });
  expect([...(await filter.has(["hello", "Hello", null, undefined, "world"]))]).toEqual([1, 0, 0, 0, 1]);
  filter.close();
  filter.close();
  await expect(filter.has(["hello"])).rejects.toThrow(/closed/);
});

// Files on Windows are not sparse unless asked.
test.skipIf(process.platform === "win32")("finds members all over a filter of 28 GB without loading it", async () => {
  const path = folder()("huge.bloom");
  const file = openSync(path, "w");
  writeSync(file, Uint8Array.of(13));
  ftruncateSync(file, 8 + 28e9);
  const ids = Array.from({ length: 100 }, (_, i) => `id ${i}`);
  for (const id of ids.slice(0, 50)) {
    let state = BigInt(`0x${Buffer.from(idHasher(4)(id)).toString("hex")}`);
    for (let i = 0; i < 13; i++) {
      state = BigInt.asUintN(128, state * 0x2360ed051fc65da44385df649fcb5cedn + 1n);
      const index = BigInt.asUintN(64, state >> 32n) % 224_000_000_000n;
      writeSync(file, Uint8Array.of(1 << Number(index % 8n)), 0, 1, 8 + Number(index / 8n));
    }
  }
  closeSync(file);
  const filter = await openBloomFilter(path);
  expect((await filter.has(ids)).join("")).toBe("1".repeat(50) + "0".repeat(50));
  truncateSync(path, 100);
  await expect(filter.has(ids)).rejects.toThrow(/got shorter/);
  filter.close();
});

test("another kind of file is refused, not read as a filter", async () => {
  const files = { empty: "", header: HELLO_WORLD.subarray(0, 8), zeros: Buffer.alloc(64), text: '{"id":"hello"}\n' };
  const path = folder(files);
  for (const name of Object.keys(files))
    await expect(openBloomFilter(path(name))).rejects.toThrow(/not a Bloom filter/);
  await expect(openBloomFilter(path("missing"))).rejects.toThrow(/no file .*missing/);
});
