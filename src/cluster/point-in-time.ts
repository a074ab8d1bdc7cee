import { ClusterError } from "../core/errors.js";
import type { Cluster, Request } from "./cluster.js";
import { ignoreIf, isMissingApi } from "./failures.js";
import { KEEP_ALIVE, PAGE_SIZE, type Pager } from "./pager.js";
import { preferenceFor } from "./replication.js";
import { type SearchParameters, type SearchReply, whyIncomplete } from "./search.js";
import type { Flavor } from "./transport.js";

/** The most that a server returns at once, unless told otherwise. */
const LARGEST_PAGE = 10_000;

interface PointInTimeApi {
  path: string[];
  /** Makes the opening fail if a shard is missing, which is the default of Elasticsearch. */
  openQuery: Request["query"];
  sort: string;
  closeBody(id: string): object;
}

const APIS: Record<Flavor, PointInTimeApi> = {
  elasticsearch: { path: ["_pit"], openQuery: {}, sort: "_shard_doc", closeBody: (id) => ({ id }) },
  // OpenSearch 2 has no `_shard_doc`, and a sort by `_id` would load every id into the server's heap.
  opensearch: {
    path: ["_search", "point_in_time"],
    openQuery: { allow_partial_pit_creation: false },
    sort: "_doc",
    closeBody: (id) => ({ pit_id: [id] }),
  },
};

/** Pages by `search_after`. Undefined where the server has no point in time. */
export async function openPointInTime<Source>(
  cluster: Cluster,
  index: string,
  body: object,
  parameters: SearchParameters,
): Promise<Pager<Source> | undefined> {
  const { path, openQuery, sort, closeBody } = APIS[cluster.server.flavor];
  const query = {
    keep_alive: KEEP_ALIVE,
    ...openQuery,
    ...parameters,
    preference: await preferenceFor(cluster, index),
  };
  const opened = await cluster
    .request<{ id?: string; pit_id?: string }>({ method: "POST", path: [index, ...path], query })
    .catch(ignoreIf(isMissingApi));
  let id = opened?.pit_id ?? opened?.id ?? "";
  if (!id) return undefined;
  let after: number[] | undefined;

  const next = async (): Promise<SearchReply<Source>> => {
    for (let size = PAGE_SIZE; size <= LARGEST_PAGE; size *= 2) {
      const paging = { pit: { id, keep_alive: KEEP_ALIVE }, size, sort: [sort], search_after: after };
      const reply = await cluster.request<SearchReply<Source> & { pit_id?: string }>({
        method: "POST",
        path: ["_search"],
        query: { allow_partial_search_results: false },
        body: { ...body, ...paging, track_total_hits: after === undefined },
        lossless: true,
      });
      id = reply.pit_id ?? id;
      if (whyIncomplete(reply)) return reply;
      if (reply._shards?.total === 0) throw new ClusterError(`There is no index ${index}. Check the name.`);
      // Each shard counts `_doc` from 0, so a full page can end amid hits with one sort value, and `search_after` would
      // skip the rest of them. They are all left for the next page. If that leaves none, a larger page is fetched.
      const { hits } = reply.hits;
      const unfinished = hits.at(size - 1)?.sort[0];
      const finished = hits.filter((hit) => hit.sort[0] !== unfinished);
      if (finished.length === 0 && hits.length > 0) continue;
      after = finished.at(-1)?.sort ?? after;
      return { ...reply, hits: { ...reply.hits, hits: finished } };
    }
    throw new ClusterError(`${index} has too many shards to be read without a scroll. Name fewer indices.`);
  };
  const release = async (): Promise<void> => {
    await cluster.send({ method: "DELETE", path, body: closeBody(id), cleanUp: true }).catch(() => undefined);
  };
  return { kind: "point in time", next, release };
}
