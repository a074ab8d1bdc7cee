/** Whether the shards of an index have copies. Where the account may not ask, or the service has no such request, all passes. */

import { ClusterError } from "../core/errors.js";
import type { Cluster, Request } from "./cluster.js";
import { ignoreIf } from "./failures.js";

type Health = { indices?: Record<string, { shards?: Record<string, { primary_active: boolean }> }> };

function healthOf(cluster: Cluster, index: string, query: Request["query"]): Promise<Health> {
  return cluster.request({ method: "GET", path: ["_cluster", "health", index], query: { timeout: "2s", ...query } });
}

/** Fails if a shard has no copy. The server's own errors seldom say which one it is. */
export async function checkShards(cluster: Cluster, name: string): Promise<void> {
  const health = await healthOf(cluster, name, { level: "shards" }).catch(ignoreIf(() => true));
  for (const [index, { shards = {} }] of Object.entries(health?.indices ?? {})) {
    const lost = Object.keys(shards).filter((shard) => !shards[shard].primary_active);
    if (lost.length === 0) continue;
    throw new ClusterError(
      `The index ${index} has no copy of shard ${lost.join(", ")}. Bring back the node that held it, or ask the cluster why with GET _cluster/allocation/explain. Then run again.`,
    );
  }
}

/** Waits for as long as the retries last, since a wait that times out has status 408. Only a missing primary is an error. */
export async function awaitShards(cluster: Cluster, index: string, copies: "primaries" | "replicas"): Promise<void> {
  // An index never turns green where a replica has no node. Replicas are placed by a task that follows their primary's start.
  const replicas = copies === "replicas" && { wait_for_no_initializing_shards: true, wait_for_events: "languid" };
  await healthOf(cluster, index, { wait_for_status: "yellow", ...replicas }).catch(async (error) => {
    if (!(error instanceof ClusterError)) throw error;
    if (error.status === 408) await checkShards(cluster, index);
  });
}
