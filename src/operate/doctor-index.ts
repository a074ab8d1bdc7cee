import type { Cluster } from "../cluster/cluster.js";
import { replicationOf } from "../cluster/replication.js";
import { snapshotKind } from "../cluster/snapshot.js";
import { ClusterError } from "../core/errors.js";
import { amount } from "../core/format.js";
import { option } from "../core/options.js";
import { type IndexSet, withStatus, writeBlocksOf } from "../scan/read/live-index.js";
import { showNames } from "../scan/read/names.js";
import { searchIn } from "../scan/read/searches.js";

const SETTINGS_HIDDEN =
  "not shown to this account; view_index_metadata on Elasticsearch, or indices:monitor/settings/get on OpenSearch, would show it";

export async function checkReading(indices: IndexSet): Promise<string> {
  const [{ hits }] = await searchIn(indices, [{ size: 0, track_total_hits: true }]);
  return `${indices.name} has ${amount(hits.total?.value ?? 0, "document")}`;
}

export function checkClosed({ open, closed }: IndexSet): string {
  if (closed.size === 0)
    return [...open.values()].every(({ settings }) => settings) ? "no index is closed" : SETTINGS_HIDDEN;
  throw new ClusterError(
    `A scan leaves out what is closed, and keeps the tags that name it: ${showNames([...closed.keys()])}. POST /INDEX/_open opens an index.`,
  );
}

export function checkBlocks({ open }: IndexSet): string {
  const indices = [...open.values()];
  if (indices.some(({ settings }) => !settings)) return SETTINGS_HIDDEN;
  const blocks = indices.flatMap(({ name, settings }) =>
    writeBlocksOf(settings).map((block) => `${name} has index.blocks.${block}`),
  );
  if (blocks.length === 0) return "nothing blocks writes";
  const effect = `${showNames(blocks)}. Such an index is searched and compared with, but nothing in it is deleted, tagged or restored`;
  // Lifecycle policies block old indices, but only a full disk sets this block.
  const isExpected = withStatus(open, "writable").size > 0 && !blocks.some((block) => block.endsWith("allow_delete"));
  if (isExpected) return effect;
  throw new ClusterError(`Writes are blocked: ${effect} until the block is lifted.`);
}

export async function checkSequenceNumbers(indices: IndexSet): Promise<string> {
  const lacking = (cause: string): ClusterError =>
    new ClusterError(
      `The documents have no sequence numbers (${cause}), so a change to one cannot be noticed. A scan can report on them, but ${option("apply")} cannot safely delete or tag them.`,
    );
  const disabled = [...indices.open.values()].find(({ settings }) => settings?.disable_sequence_numbers === "true");
  if (disabled) throw lacking(`${disabled.name} has index.disable_sequence_numbers`);
  const [{ hits }] = await searchIn(indices, [{ size: 1, _source: false, seq_no_primary_term: true }]);
  const [hit] = hits.hits;
  if (!hit) return "there is no document to tell by";
  if (hit._seq_no >= 0 && hit._primary_term > 0) return "the documents have them, so a change to one is noticed";
  throw lacking(`${hit._index} gives none`);
}

export async function checkSnapshots(cluster: Cluster, index: string): Promise<string> {
  return `read by a ${await snapshotKind(cluster, index)}`;
}

export async function checkReplication(cluster: Cluster, index: string): Promise<string> {
  const replication = await replicationOf(cluster, index);
  if (replication === "document") return "a refresh reaches every copy, so searches go to any";
  if (replication === "segment") return "by segment, so searches go to the primaries, which have the latest writes";
  return `${SETTINGS_HIDDEN}. Searches go to the primaries where the server allows it`;
}
