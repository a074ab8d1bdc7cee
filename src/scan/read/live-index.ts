import pMap from "p-map";
import type { Cluster } from "../../cluster/cluster.js";
import { type Address, addressKey, addressOf } from "../../cluster/documents.js";
import { type Mappings, mappingsOf } from "../../cluster/indices.js";
import { askIfAllowed } from "../../cluster/optional.js";
import { type Hit, idsQuery } from "../../cluster/search.js";
import { readSnapshot, retryOnLostPage } from "../../cluster/snapshot.js";
import { groupedBy } from "../../core/batches.js";
import { ClusterError, InputError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { digestOf } from "../../sketch/first-copies.js";
import { naturalKey } from "../../text/natural-order.js";

/** The settings of an index that bear on acting, among others. A server gives every value as a string. */
export interface IndexSettings extends Record<string, unknown> {
  uuid?: string;
  mode?: string;
  final_pipeline?: string;
  gc_deletes?: string;
  disable_sequence_numbers?: string;
  verified_before_close?: string;
  blocks?: Record<string, string>;
}

/** An index that esdedup did not make. */
export interface LiveIndex {
  name: string;
  mappings: Mappings & { dynamic?: unknown; _data_stream_timestamp?: object; _meta?: { esdedup_copy_of?: string[] } };
  /** Undefined when the account may not ask. */
  settings?: IndexSettings;
  /** The data stream that it backs. */
  stream?: string;
}

export type LiveIndices = Map<string, LiveIndex>;

async function streamOf(cluster: Cluster, index: string): Promise<string | undefined> {
  const path = ["_resolve", "index", index];
  const reply = await askIfAllowed<{ indices: { data_stream?: string }[] }>(cluster, { method: "GET", path });
  return reply ? reply.indices[0]?.data_stream : /\.ds-(.+?)(?:-\d{4}\.\d\d\.\d\d)?-\d{6,}$/.exec(index)?.[1];
}

/** The open indices behind a name, alias, pattern or data stream, and the names of the closed ones. */
export async function describeIndices(
  cluster: Cluster,
  name: string,
): Promise<{ open: LiveIndices; closed: string[] }> {
  const mapped = await mappingsOf(cluster, name);
  const reply = await askIfAllowed<Record<string, { settings: { index: IndexSettings } }>>(cluster, {
    method: "GET",
    path: [name, "_settings"],
    query: { expand_wildcards: "open,closed" },
  });
  const closed = Object.keys(reply ?? {}).filter(
    (index) => reply?.[index].settings.index.verified_before_close === "true",
  );
  const describe = async ([name, mappings]: [string, LiveIndex["mappings"]]): Promise<[string, LiveIndex]> => {
    const stream = mappings._data_stream_timestamp || name.includes(".ds-") ? await streamOf(cluster, name) : undefined;
    return [name, { name, mappings, settings: reply?.[name]?.settings.index, stream }];
  };
  const open = [...mapped].filter(([index]) => !closed.includes(index));
  return { open: new Map(await pMap(open, describe, { concurrency: cluster.limits.concurrency })), closed };
}

/** Those of some named indices that are open. One that has become an alias of a single index counts as that index. */
export async function describeEach(cluster: Cluster, names: Iterable<string>): Promise<LiveIndices> {
  const describe = async (name: string): Promise<[string, LiveIndex][]> => {
    const { open } = await describeIndices(cluster, name);
    return open.size === 1 ? [[name, [...open.values()][0]]] : [];
  };
  return new Map((await pMap(names, describe, { concurrency: cluster.limits.concurrency })).flat());
}

export const digestOfAddress = (address: Address): Buffer => digestOf([addressKey(address)]);

/** The searchable documents that have one of the ids, whatever their routing. None where the index is out of reach. */
export async function findByIds<Source>(
  cluster: Cluster,
  index: string,
  ids: string[],
  { filter = [], source = false }: { filter?: object[]; source?: string[] | false } = {},
): Promise<(Hit<Source> & Address)[]> {
  if (ids.length === 0) return [];
  const body = { query: { bool: { filter: [idsQuery([...new Set(ids)]), ...filter] } }, _source: source };
  return retryOnLostPage(async () => {
    const found: (Hit<Source> & Address)[] = [];
    for await (const { hits } of readSnapshot<Source>(cluster, index, body))
      found.push(...hits.map((hit) => Object.assign(hit, addressOf(hit))));
    return found;
  }).catch((error) => {
    if (error instanceof ClusterError && /^(index_(not_found|closed)|security)_exception$/.test(error.type ?? ""))
      return [];
    throw error;
  });
}

/** For each document of a data stream, all documents with its id in that stream. */
export async function withSameIdInStream<Item extends Address>(
  cluster: Cluster,
  documents: Item[],
  streamOf: (document: Item) => string | undefined,
): Promise<Map<Item, Address[]>> {
  const sameIds = new Map<Item, Address[]>();
  for (const [stream, own] of groupedBy(documents, streamOf)) {
    if (stream === undefined) continue;
    const ids = own.map(({ _id }) => _id);
    const found = groupedBy(await findByIds(cluster, stream, ids), ({ _id }) => _id);
    for (const document of own) sameIds.set(document, found.get(document._id) ?? []);
  }
  return sameIds;
}

/** Sorts ids and names of indices so that 9 comes before 10. The name itself breaks ties, as between 07 and 7. */
export const nameKey = (name: string): string => `${naturalKey(name, 24)}\0${name}`;

/** Whether a name falls under a list of patterns, in which a later one with a minus takes names out again. */
export function matchesPatterns(name: string, patterns: string[]): boolean {
  const matches = (pattern: string): boolean => {
    const pieces = pattern.split("*").map((piece) => piece.replace(/\W/g, "\\$&"));
    return pattern === "_all" || new RegExp(`^${pieces.join(".*")}$`).test(name);
  };
  return !(patterns.findLast((pattern) => matches(pattern.replace(/^-/, ""))) ?? "-").startsWith("-");
}

/** The open indices behind a name, of which there must be one. */
export async function requireIndices(
  cluster: Cluster,
  { index, onWarning }: { index: string } & JobHooks,
): Promise<LiveIndices> {
  const { open, closed } = await describeIndices(cluster, index);
  const shut =
    closed.length === 1
      ? `The index ${closed[0]} is closed`
      : `The indices ${closed.slice(0, 10).join(", ")}${closed.length > 10 ? " and more" : ""} are closed`;
  if (open.size === 0) {
    throw new InputError(
      closed.length > 0
        ? `${shut}, so there is nothing to read.`
        : `There is no index ${index} on ${cluster.address}. Check the name.`,
    );
  }
  if (closed.length > 0) onWarning?.(`${shut}, and left out.`);
  return open;
}
