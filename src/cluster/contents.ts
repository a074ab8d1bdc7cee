import type { Cluster } from "./cluster.js";
import { ignoreIf } from "./failures.js";
import { search } from "./search.js";

type ShardCopy = { seq_no: { max_seq_no: number } };
type Stats = { indices?: Record<string, { uuid?: string; shards?: Record<string, ShardCopy[]> }> };

/**
 * A value that changes whenever a document behind the name is added, edited or deleted, and that no other index has.
 * Undefined where the server or the account cannot tell.
 */
export async function contentsVersionOf(cluster: Cluster, name: string): Promise<unknown> {
  const unlessFailed = ignoreIf(() => true);
  const query = { level: "shards", filter_path: "indices.*.uuid,indices.*.shards.*.seq_no.max_seq_no" };
  const stats = await cluster
    .request<Stats>({ method: "GET", path: [name, "_stats", "docs"], query })
    .catch(unlessFailed);
  const indices = Object.values(stats?.indices ?? {});
  if (indices.length === 0 || !indices.every(({ uuid, shards }) => uuid && shards)) return undefined;
  // Every write takes the next sequence number of its shard.
  const written = indices.flatMap(({ uuid, shards = {} }) =>
    Object.entries(shards).map(([shard, copies]) => {
      return `${uuid}/${shard}/${Math.max(...copies.map(({ seq_no }) => seq_no.max_seq_no))}`;
    }),
  );
  // A write counts there at once, but changes what searches find only after a refresh.
  const aggs = { searchable: { sum: { field: "_seq_no" } } };
  const reply = await search(cluster, name, { size: 0, aggs }).catch(unlessFailed);
  return reply?.aggregations && [written.sort(), reply.aggregations.searchable];
}
