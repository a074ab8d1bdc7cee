import { appendFile, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Cluster } from "../cluster/cluster.js";
import { connect } from "../cluster/connect.js";
import { mappingsOf } from "../cluster/indices.js";
import type { ClusterOptions } from "../cluster/options.js";
import { retryOnLostPage } from "../cluster/snapshot.js";
import type { Stamp } from "../cluster/stamp.js";
import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import type { Scope } from "../core/scope.js";
import type { ShapeReading } from "../records/types.js";
import { checkCorpus, shapeReadingOf } from "./definition.js";
import { readDocuments } from "./pieces.js";

/** Fails unless `against` has named an index that esdedup loaded. */
export async function checkReference(cluster: Cluster, index: string): Promise<Stamp> {
  const [mappings] = (await mappingsOf(cluster, index)).values();
  if (!mappings) {
    throw new InputError(
      `${option("against", index)}: there is no such file, and no such index on ${cluster.address}.`,
    );
  }
  return checkCorpus(index, mappings);
}

/** Copies an esdedup index to a temporary file with these column names, and says how records must be read to match it. */
export async function exportCorpus(
  scope: Scope,
  index: string,
  columns: { id: string; text: string },
  options: ClusterOptions,
): Promise<{ path: string; shapes: ShapeReading }> {
  const cluster = await connect(scope, options);
  const shapes = shapeReadingOf(index, await checkReference(cluster, index));

  const folder = await mkdtemp(join(tmpdir(), "esdedup-"));
  scope.defer(() => rm(folder, { recursive: true, force: true }));
  const path = join(folder, `${index}.jsonl`);
  await retryOnLostPage(async () => {
    await writeFile(path, "");
    for await (const documents of readDocuments(cluster, index)) {
      const lines = documents.map(({ id, text }) => `${JSON.stringify({ [columns.id]: id, [columns.text]: text })}\n`);
      await appendFile(path, lines.join(""));
    }
  });
  return { path, shapes };
}
