import type { Cluster, Request } from "../cluster/cluster.js";
import { isMissingApi } from "../cluster/failures.js";
import { count } from "../cluster/search.js";
import { ClusterError } from "../core/errors.js";

/** A smaller load is quick to search as it is, and merging a larger one would outlast a request. */
const MERGED_BYTES = { least: 2_000_000, most: 300_000_000 };

/** What a load has written. */
export type LoadSize = { documents: number; bytes: number };

/**
 * Merges deleted documents away, since until then they count in how rare a term is. Returns the first error's
 * message, unless it only says that the service does not offer merges.
 */
export function expunge(cluster: Cluster, index: string): Promise<string | undefined> {
  return sendEach(cluster, [
    // By default a segment stays as it is until a tenth of it is deleted.
    { method: "PUT", path: [index, "_settings"], body: { "index.merge.policy.expunge_deletes_allowed": 0 } },
    // The server keeps every document that is newer than its last commit.
    { method: "POST", path: [index, "_flush"] },
    // A merge outlives a request that times out, so asking again would only queue another.
    { method: "POST", path: [index, "_forcemerge"], query: { only_expunge_deletes: true }, once: true },
    { method: "POST", path: [index, "_refresh"] },
  ]);
}

/**
 * A search looks each term up in every segment, so one segment makes `vet` about twice as fast as a few. Merging rewrites the
 * whole index, which is worth it only after a load that made most of it. Where it is refused, searches are only slower.
 */
export async function mergeAfterLoad(cluster: Cluster, index: string, loaded: LoadSize): Promise<void> {
  if (loaded.bytes < MERGED_BYTES.least || loaded.bytes > MERGED_BYTES.most) return;
  if (2 * loaded.documents < (await count(cluster, index))) return;
  await sendEach(cluster, [
    { method: "POST", path: [index, "_forcemerge"], query: { max_num_segments: 1 }, once: true },
    { method: "POST", path: [index, "_refresh"] },
  ]);
}

async function sendEach(cluster: Cluster, steps: Request[]): Promise<string | undefined> {
  const failures: string[] = [];
  for (const step of steps) {
    await cluster.send(step).catch((error) => {
      if (!(error instanceof ClusterError)) throw error;
      if (!isMissingApi(error) && !cluster.server.isServerless) failures.push(error.message);
    });
  }
  return failures[0];
}
