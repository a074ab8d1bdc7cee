/** Searches of the open indices behind a name. */

import { type Address, addressOf } from "../../cluster/documents.js";
import { ignoreIf } from "../../cluster/failures.js";
import { type Hit, idsQuery, type SearchParameters, type SearchReply, searchMany } from "../../cluster/search.js";
import { type Page, readSnapshot, retryOnLostPage } from "../../cluster/snapshot.js";
import { groupedBy } from "../../core/batches.js";
import { ClusterError } from "../../core/errors.js";
import type { Descriptions, IndexSet } from "./live-index.js";

export type FoundHit<Source = unknown> = Hit<Source> & Address;

/** One closed index would fail a search of its whole alias or data stream. */
const parametersOf = ({ closed }: IndexSet): SearchParameters => (closed.size > 0 ? { ignore_unavailable: true } : {});

export function snapshotOf<Source>(indices: IndexSet, body: object): AsyncIterable<Page<Source>> {
  return readSnapshot(indices.cluster, indices.name, body, parametersOf(indices));
}

export function searchIn(indices: IndexSet, searches: object[]): Promise<SearchReply<unknown>[]> {
  return searchMany(indices.cluster, indices.name, searches, parametersOf(indices));
}

/** For each query, how many documents of each index match it. */
export async function countByIndex(indices: IndexSet, queries: object[]): Promise<Map<string, number>[]> {
  const names = [...indices.open.keys()];
  const aggs = { indices: { terms: { field: "_index", size: names.length } } };
  const searches = queries.map((query) => ({
    query: { bool: { filter: [query, { terms: { _index: names } }] } },
    size: 0,
    aggs,
  }));
  return (await searchIn(indices, searches)).map(
    ({ aggregations }) => new Map(aggregations?.indices.buckets.map(({ key, doc_count }) => [String(key), doc_count])),
  );
}

/** The searchable documents that have one of the ids, whatever their routing. `fetch` says what to get of them. */
export async function findByIds<Source>(
  indices: IndexSet,
  ids: string[],
  { filter = [], fetch = { _source: false } }: { filter?: object[]; fetch?: object } = {},
): Promise<FoundHit<Source>[]> {
  if (ids.length === 0 || indices.open.size === 0) return [];
  const body = { query: { bool: { filter: [idsQuery([...new Set(ids)]), ...filter] } }, ...fetch };
  const find = async (): Promise<FoundHit<Source>[]> => {
    const found: FoundHit<Source>[] = [];
    for await (const { hits } of snapshotOf<Source>(indices, body))
      found.push(...hits.map((hit) => Object.assign(hit, addressOf(hit))));
    return found;
  };
  return (await retryOnLostPage(find).catch(ignoreIf(({ type }) => type === "index_not_found_exception"))) ?? [];
}

/** Whether a search failed because its index is closed or forbidden. */
export function isOutOfReach(error: unknown): boolean {
  return error instanceof ClusterError && /^(index_closed|security)_exception$/.test(error.type ?? "");
}

/** For each document of a data stream, all documents with its id in that stream, as far as they are within reach. */
export async function withSameIdInStream<Item extends Address>(
  descriptions: Descriptions,
  documents: Item[],
  streamOf: (document: Item) => string | undefined,
): Promise<Map<Item, Address[]>> {
  const sameIds = new Map<Item, Address[]>();
  for (const [stream, own] of groupedBy(documents, streamOf)) {
    if (stream === undefined) continue;
    const [indices, ids] = [await descriptions.find(stream), own.map(({ _id }) => _id)];
    const hits = indices && (await findByIds(indices, ids).catch(ignoreIf(isOutOfReach)));
    const found = groupedBy(hits ?? [], ({ _id }) => _id);
    for (const document of own) sameIds.set(document, found.get(document._id) ?? []);
  }
  return sameIds;
}
