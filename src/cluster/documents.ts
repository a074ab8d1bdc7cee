import pMap from "p-map";
import { backOff } from "../core/backoff.js";
import { groupedBy } from "../core/batches.js";
import { ClusterError } from "../core/errors.js";
import type { Cluster, Request } from "./cluster.js";
import { describeError, ignoreIf, isTransient, type ServerError } from "./failures.js";
import { checkShards } from "./health.js";
import type { Hit } from "./search.js";

export interface Address {
  _index: string;
  _id: string;
  routing?: string;
}

/** A document with all that it takes to write it again as it is. */
export interface StoredDocument extends Address {
  /** JSON text, exactly as it is stored. */
  source: string;
  /** Digits, since an application's own versions can pass 2^53. */
  version: string;
  seqNo: number;
  primaryTerm: number;
}

type Fetched<Source> = Hit<Source> & { _version: string; found?: boolean; error?: ServerError };

const EXCLUDE_VECTORS = "_source_exclude_vectors";
/** The clusters that do not know that parameter, and so never leave vectors out. */
const alwaysWithVectors = new WeakSet<Cluster>();

export function addressOf({ _index, _id, _routing }: Hit<unknown>): Address {
  return { _index, _id, routing: _routing };
}

/** Equal for equal addresses. */
export function addressKey({ _index, _id, routing }: Address): string {
  return JSON.stringify([_index, _id, routing]);
}

async function fetchFromOneIndex<Source>(
  cluster: Cluster,
  addresses: Address[],
  query: Request["query"],
  parse: (body: string) => unknown,
): Promise<(Fetched<Source> | undefined)[]> {
  const body = { docs: addresses.map(({ _id, routing }) => ({ _id, routing })) };
  for (let attempt = 0; ; attempt++) {
    const reply = await cluster.send({ method: "POST", path: [addresses[0]._index, "_mget"], query, body });
    const { docs } = parse(reply.body) as { docs: Fetched<Source>[] };
    if (docs?.length !== addresses.length) throw new ClusterError("The reply to a multi-get lacks some documents.");
    const failed = docs.find(({ error }) => error && error.type !== "index_not_found_exception");
    if (!failed) return docs.map((document) => (document.found ? document : undefined));
    if (attempt >= cluster.limits.retries || !isTransient(200, failed.error)) {
      if (isTransient(200, failed.error)) await checkShards(cluster, failed._index);
      throw new ClusterError(`Reading ${failed._id} from ${failed._index} failed: ${describeError(failed.error)}.`);
    }
    await backOff(attempt, cluster.signal);
  }
}

/** One request an index, since a server may refuse a body that names one. The results keep the order. */
async function fetchDocuments<Source>(
  cluster: Cluster,
  addresses: Address[],
  query: Request["query"],
  parse: (body: string) => unknown,
): Promise<(Fetched<Source> | undefined)[]> {
  const documents: (Fetched<Source> | undefined)[] = addresses.map(() => undefined);
  const fetchAt = async (positions: number[]): Promise<void> => {
    const own = positions.map((position) => addresses[position]);
    const fetched = await fetchFromOneIndex<Source>(cluster, own, query, parse);
    for (const [i, position] of positions.entries()) documents[position] = fetched[i];
  };
  const byIndex = groupedBy(addresses.keys(), (position) => addresses[position]._index);
  await pMap(byIndex.values(), fetchAt, { concurrency: cluster.limits.concurrency });
  return documents;
}

/** The documents as they are now, refreshed or not; undefined for one that is gone. */
export function getDocuments<Source>(
  cluster: Cluster,
  addresses: Address[],
  source: "parsed" | "none" = "parsed",
): Promise<(Hit<Source> | undefined)[]> {
  return fetchDocuments(cluster, addresses, { _source: source !== "none" }, JSON.parse);
}

/** As `getDocuments`, whole: Elasticsearch 9.2 and later leave vectors out unless they are asked for. */
export async function getStored(cluster: Cluster, addresses: Address[]): Promise<(StoredDocument | undefined)[]> {
  const distinct = new Map(addresses.map((address) => [addressKey(address), address]));
  const fetch = (query: Request["query"]): Promise<(Fetched<string> | undefined)[]> =>
    fetchDocuments(cluster, [...distinct.values()], query, (body) => parseWithRawSources(body, 3));
  const askForVectors = !alwaysWithVectors.has(cluster);
  const ignoreUnknown = ignoreIf(({ status, message }) => status === 400 && message.includes(EXCLUDE_VECTORS));
  const withVectors = askForVectors ? await fetch({ [EXCLUDE_VECTORS]: false }).catch(ignoreUnknown) : undefined;
  if (!withVectors) alwaysWithVectors.add(cluster);
  const hits = withVectors ?? (await fetch({}));
  const found = new Map([...distinct.keys()].map((key, i) => [key, hits[i]]));
  return addresses.map((address) => {
    const hit = found.get(addressKey(address));
    if (!hit) return undefined;
    const { _source = "{}", _version, _seq_no, _primary_term } = hit;
    return { ...addressOf(hit), source: _source, version: _version, seqNo: _seq_no, primaryTerm: _primary_term };
  });
}

/** A JSON string, a bracket or a comma. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],]/g;

/** The strings, brackets and commas of JSON text, each with the number of brackets that are open around it. */
export function* jsonTokens(json: string): Iterable<{ token: string; index: number; depth: number }> {
  let depth = 0;
  for (const { 0: token, index } of json.matchAll(TOKEN)) {
    if (token === "}" || token === "]") depth--;
    yield { token, index, depth };
    if (token === "{" || token === "[") depth++;
  }
}

/**
 * Parses JSON but leaves each `_source` object at the given depth as its text, with the white space around it, and each
 * `_version` as its digits. A document that is to be written back must keep its numbers and keys as they are spelled.
 * Unlike `membersOf` in formats/json, it cuts at commas, since a server also stores a source such as `{} // note`.
 */
export function parseWithRawSources(json: string, sourceDepth: number): unknown {
  const parts: string[] = [];
  let copied = 0;
  let key = { token: "", index: 0 };
  for (const { token, index, depth } of jsonTokens(json)) {
    const endsMember = token === "," ? depth === sourceDepth : token === "}" && depth === sourceDepth - 1;
    if (!endsMember) {
      if (depth === sourceDepth && !key.token) key = { token, index };
      continue;
    }
    const start = key.token ? json.indexOf(":", key.index + key.token.length) + 1 : index;
    const value = json.slice(start, index);
    const isSource = key.token === '"_source"' && /^\s*\{/.test(value);
    if (isSource || (key.token === '"_version"' && /^\s*\d/.test(value))) {
      parts.push(json.slice(copied, start), JSON.stringify(isSource ? value : value.trim()));
      copied = index;
    }
    key = { token: "", index };
  }
  return JSON.parse(parts.join("") + json.slice(copied));
}
