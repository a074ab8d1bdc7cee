import { randomUUID } from "node:crypto";
import type { Cluster } from "../cluster/cluster.js";
import { isMissingApi } from "../cluster/failures.js";
import { mappingsOf } from "../cluster/indices.js";
import type { Stamp } from "../cluster/stamp.js";
import { ClusterError } from "../core/errors.js";

/** For the name of a journal: it changes when the index is made anew, and when a sync rewrites or deletes documents. */
export function corpusVersionOf({ instance, revision }: Stamp): string {
  return revision ? `${instance}/${revision}` : instance;
}

/** Gives the stamp a new revision. False if the account or the service does not allow that. */
export async function revise(cluster: Cluster, index: string): Promise<boolean> {
  // The server replaces `_meta` whole, and others may keep things there.
  const [{ _meta } = {}] = (await mappingsOf(cluster, index)).values();
  const body = { _meta: { ..._meta, esdedup: { ..._meta?.esdedup, revision: randomUUID() } } };
  try {
    await cluster.send({ method: "PUT", path: [index, "_mapping"], body });
    return true;
  } catch (error) {
    if (isMissingApi(error) || (error instanceof ClusterError && error.status === 403)) return false;
    throw error;
  }
}
