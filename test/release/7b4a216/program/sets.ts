import assert from "node:assert/strict";
import {
  type HashedRow,
  type JoinedRow,
  MinHash,
  MinHashFactory,
  MinHashLSH,
  type SavedMinHash,
  type SetElement,
} from "esdedup";
import { numbers, same } from "./support.js";

export async function useSets(): Promise<void> {
  const factory = new MinHashFactory({ numHashes: 32, seed: 7 });
  const signature: MinHash = factory
    .create()
    .bulkLoad(new Set<SetElement>(["red", 7]))
    .add(8n);
  same<number[]>([factory.numHashes, factory.seed, signature.numHashes, signature.seed], [32, 7, 32, 7]);
  same<boolean[]>(
    [signature.isEmpty(), new MinHash().isEmpty(), new MinHash({ seed: 2 }).isEmpty()],
    [false, true, true],
  );
  const saved: SavedMinHash = signature.saveAsJSON();
  same<string>(saved.type, "MinHash");
  numbers(saved.version, saved.numHashes, saved.seed, ...saved.signature, new MinHashFactory().seed);
  for (const form of [saved, signature.toJSON(), JSON.stringify(signature)])
    same<number>(MinHash.fromJSON(form).compareWith(signature), 1);

  await new MinHashLSH().save("lsh.json");
  await new MinHashLSH({ numHashTables: 8, inputCol: "tags", outputCol: "keys", seed: 3 }).save("lsh.json", {
    overwrite: true,
  });
  const lsh: MinHashLSH = await MinHashLSH.load("lsh.json");
  same<number[]>([lsh.numHashTables, lsh.seed], [8, 3]);
  same<string[]>([lsh.inputCol, lsh.outputCol], ["tags", "keys"]);
  const rows: HashedRow<{ id: number }>[] = lsh.transform([{ id: 1, tags: ["a", "b"] }]);
  assert.ok(Array.isArray(rows[0].keys));
  const [nearest] = lsh.approxNearestNeighbors(rows, ["a", "b"], 1);
  same<number[]>(
    [nearest.id, nearest.distCol, lsh.approxNearestNeighbors(rows, ["a", "b"], 1, "gap")[0].gap],
    [1, 0, 0],
  );
  const [pair]: JoinedRow<{ id: number }, { name: string }>[] = lsh.approxSimilarityJoin(
    rows,
    [{ name: "x", tags: ["a", "b"] }],
    0.5,
  );
  same<[number, string, number]>([pair.datasetA.id, pair.datasetB.name, pair.distCol], [1, "x", 0]);
  same<number>(lsh.approxSimilarityJoin(rows, rows, 0.5, "gap")[0].gap, 0);
}
