import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { MinHash, MinHashLSH, openBloomFilter, restore } from "../../src/index.js";
import { api, freshName } from "../support/cluster.js";
import { folder } from "../support/files.js";
import { byId, documentsIn, load, RELEASES, rebound } from "./support.js";

describe.each(RELEASES)("a file of $name", ({ path, json, answers, jobs }) => {
  test("a backup restores each document with its id, routing and source", async () => {
    const { index: original, deleted, documents } = answers.backup;
    const index = await load(json("indices/scanned.json"));
    const saved = readFileSync(path("stored/backup.jsonl"), "utf8");
    const at = folder({ "backup.jsonl": await rebound(saved.replaceAll(`"${original}"`, `"${index}"`), index) });
    expect(await restore({ backup: at("backup.jsonl") })).toMatchObject({ restored: deleted, existing: 0, failed: 0 });
    const anyVersion = documents.map((document) => ({ ...document, _version: expect.any(Number) }));
    expect(await documentsIn(index)).toEqual(byId(anyVersion));
  });

  if (answers.backup.killed) {
    test("the backup of a killed deletion restores what was deleted, into an index like the original", async () => {
      const { file, recreated } = answers.backup.killed;
      const target = freshName();
      const summary = await restore({ backup: path(file), target, otherCluster: true });
      expect(summary).toMatchObject({ restored: recreated.documents.length, existing: 0, failed: 0 });
      expect(summary.restored).toBeLessThan(answers.backup.deleted);
      expect(await documentsIn(target)).toEqual(byId(recreated.documents));
      expect((await api("GET", `/${target}/_mapping`))[target].mappings).toEqual(recreated.mappings);
    });
  }

  test("a MinHash compares with new ones as it did", () => {
    const { elements, other, similarity } = answers.sketches;
    const saved = MinHash.fromJSON(readFileSync(path("stored/minhash.json"), "utf8"));
    const signature = (set) => new MinHash({ numHashes: saved.numHashes, seed: saved.seed }).bulkLoad(set);
    expect([elements, other].map((set) => saved.compareWith(signature(set)))).toEqual([1, similarity]);
  });

  test("a MinHashLSH gives the same hashes and neighbours", async () => {
    const { rows, other, nearest } = answers.sketches;
    const lsh = await MinHashLSH.load(path("stored/minhash-lsh.json"));
    expect(lsh.transform(rows.map(({ id, tags }) => ({ id, tags })))).toEqual(rows);
    expect(lsh.approxNearestNeighbors(rows, other, 3)).toMatchObject(nearest);
  });

  test.each(answers.bloom.filters)("$file has the same members", async ({ file, pickleProtocol, members }) => {
    const filter = await openBloomFilter(path(file), { pickleProtocol });
    const found = await filter.has(answers.bloom.values).finally(() => filter.close());
    expect([...found]).toEqual(members);
  });

  test.each(answers.snapshots)("$snapshot removes the same rows", async ({ snapshot, kept }) => {
    const options = { ededupUseSnapshot: true, ededupSnapshotDirectory: path(snapshot) };
    expect(await jobs.ededup("texts-later", options)).toEqual(kept);
  });
});
