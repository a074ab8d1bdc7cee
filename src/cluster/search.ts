import { backOff } from "../core/backoff.js";
import { slices } from "../core/batches.js";
import { ClusterError } from "../core/errors.js";
import type { Cluster, Request } from "./cluster.js";
import { describeError, inHalves, isTransient, type ServerError } from "./failures.js";
import { checkShards } from "./health.js";
import { preferenceFor } from "./replication.js";

const MAX_SEARCHES = 200;
/** Elasticsearch caps an `ids` query at the index's `max_result_window`, which is 10,000 unless someone lowered it. */
const MAX_IDS = 1000;

export interface Hit<Source> {
  _index: string;
  _id: string;
  _score: number;
  _source: Source;
  _routing?: string;
  _seq_no: number;
  _primary_term: number;
  fields: Record<string, number[]>;
  sort: number[];
}

export interface SearchReply<Source> {
  hits: { total?: { value: number }; hits: Hit<Source>[] };
  aggregations?: Record<string, { buckets: { key: number; doc_count: number }[] }>;
  timed_out?: boolean;
  _shards?: { total: number; successful: number; failed: number; failures?: { reason: ServerError }[] };
  _clusters?: { skipped?: number; partial?: number; failed?: number };
  status?: number;
  error?: ServerError;
}

export interface SearchParameters {
  /** Leaves out closed indices. */
  ignore_unavailable?: boolean;
}

/** A query for the documents with any number of ids. */
export function idsQuery(ids: string[]): object {
  if (ids.length <= MAX_IDS) return { ids: { values: ids } };
  return { bool: { should: Array.from(slices(ids, MAX_IDS), idsQuery) } };
}

/** Why a reply cannot be trusted to hold every match, if so. */
export function whyIncomplete(reply: SearchReply<unknown>): string | undefined {
  const { error, timed_out, _shards, _clusters, hits } = reply;
  if (error) return describeError(error);
  if (timed_out) return "it timed out on the server";
  if (_shards && (_shards.failed > 0 || _shards.successful < _shards.total)) {
    const reason = describeError(_shards.failures?.[0]?.reason) || "no_shard_available";
    return `${_shards.failed || _shards.total - _shards.successful} of ${_shards.total} shards failed (${reason})`;
  }
  if (_clusters?.skipped || _clusters?.partial || _clusters?.failed) return "a remote cluster did not answer";
  return hits ? undefined : "the reply has no hits section";
}

/** Many searches in one request. Every reply is whole, or this throws. */
export async function searchMany<Source>(
  cluster: Cluster,
  index: string,
  searches: object[],
  parameters: object = {},
): Promise<SearchReply<Source>[]> {
  const send = async (batch: object[]): Promise<SearchReply<Source>[]> => {
    const header = JSON.stringify({ ...parameters, preference: await preferenceFor(cluster, index) });
    const lines = batch.flatMap((body) => [header, JSON.stringify(body)]);
    const request: Request = { method: "POST", path: [index, "_msearch"], lines };
    const { responses } = await cluster.request<{ responses?: SearchReply<Source>[] }>(request);
    if (responses?.length === batch.length) return responses;
    throw new ClusterError(`The reply to a search of ${index} lacks some results.`);
  };
  const replies: SearchReply<Source>[] = [];
  let waiting = searches.map((_, position) => position);
  for (let attempt = 0; waiting.length > 0; attempt++) {
    if (attempt > 0) await backOff(attempt - 1, cluster.signal);
    const batch = waiting.map((position) => searches[position]);
    const responses = await inHalves(batch, send);
    for (const [i, reply] of responses.entries()) {
      replies[waiting[i]] = reply;
      const problem = whyIncomplete(reply);
      if (!problem || (attempt < cluster.limits.retries && isTransient(reply.status ?? 200, problem))) continue;
      if (isTransient(reply.status ?? 200, problem)) await checkShards(cluster, index);
      const message = `A search of ${index} failed: ${problem}. Its matches would be incomplete.`;
      throw new ClusterError(message, { status: reply.status, type: reply.error?.type });
    }
    waiting = waiting.filter((position) => whyIncomplete(replies[position]));
  }
  return replies;
}

/** As `searchMany`, for more searches than one request should hold. */
export async function searchAll(cluster: Cluster, index: string, searches: object[]): Promise<SearchReply<unknown>[]> {
  const replies: SearchReply<unknown>[] = [];
  for (const slice of slices(searches, MAX_SEARCHES)) replies.push(...(await searchMany(cluster, index, slice)));
  return replies;
}

export async function search<Source>(cluster: Cluster, index: string, body: object): Promise<SearchReply<Source>> {
  return (await searchMany<Source>(cluster, index, [body]))[0];
}

export async function count(cluster: Cluster, index: string, query: object = { match_all: {} }): Promise<number> {
  return (await search(cluster, index, { query, size: 0, track_total_hits: true })).hits.total?.value ?? 0;
}
