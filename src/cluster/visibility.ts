import { backOff } from "../core/backoff.js";
import type { Cluster } from "./cluster.js";
import { ignoreIf, isMissingApi } from "./failures.js";
import { refresh } from "./indices.js";
import { count, idsQuery } from "./search.js";

/** Several times the longest interval at which a service refreshes by itself. */
const LONGEST_WAIT_MS = 180_000;
/** How many of the latest writes to pass to `makeSearchable`: enough that some fall on every shard. */
export const WATCHED_WRITES = 5000;

/** Whether the server has `_refresh`. The index need not exist. */
export async function canRefresh(cluster: Cluster, index: string): Promise<boolean> {
  const trial = refresh(cluster, index, { ignore_unavailable: true }).then(() => true);
  const reply = await trial.catch(ignoreIf((error) => isMissingApi(error) || error.status === 404));
  return reply !== undefined;
}

/** Refreshes the index, or returns false where the server has no `_refresh`. */
export async function refreshIfPossible(cluster: Cluster, index: string): Promise<boolean> {
  const isRefreshed = await refresh(cluster, index).then(() => true, ignoreIf(isMissingApi));
  return isRefreshed ?? false;
}

/**
 * Makes the writes so far searchable. Without `_refresh` it waits until the latest ones show, which must be enough to
 * reach every shard, and returns false if they never do.
 */
export async function makeSearchable(
  cluster: Cluster,
  index: string,
  latestIds: string[],
  change: "stored" | "deleted" = "stored",
): Promise<boolean> {
  if (await refreshIfPossible(cluster, index)) return true;
  const values = [...new Set(latestIds)];
  const expected = change === "stored" ? values.length : 0;
  const deadline = Date.now() + LONGEST_WAIT_MS;
  for (let attempt = 0; (await count(cluster, index, idsQuery(values))) !== expected; attempt++) {
    if (Date.now() > deadline) return false;
    await backOff(attempt, cluster.signal);
  }
  return true;
}
