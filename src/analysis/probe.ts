import type { Cluster } from "../cluster/cluster.js";
import { ClusterError } from "../core/errors.js";
import { type StageSizes, withStage } from "./catalogue.js";
import { type Chain, componentsOf } from "./chain.js";
import { UNCAPPED_SET } from "./full-sets.js";
import { tokensOf } from "./tokens.js";

const BARE: Chain = { char_filter: [], tokenizer: "standard", filter: [] };
/** Without the Thai letter, `tokensOf` would leave out the character filters that match nothing. */
const PROBE = "probe ก";
const PROBE_WORDS = 3000;
const BUCKETS = 16;

/** The first releases that are sure to honour the parameters of `min_hash`. */
export const OLDEST_SERVERS = { opensearch: [2, 17], elasticsearch: [8, 2] };
export const SERVER_ADVICE = `Use OpenSearch ${OLDEST_SERVERS.opensearch.join(".")} or later, or Elasticsearch ${OLDEST_SERVERS.elasticsearch.join(".")} or later.`;

function isRefusal(error: unknown): error is ClusterError {
  return error instanceof ClusterError && error.status === 400;
}

/** The parts of a chain that the server does not know. */
async function missingComponents(cluster: Cluster, chain: Chain): Promise<string[]> {
  const trials: Partial<Chain>[] = [
    ...chain.char_filter.map((part) => ({ char_filter: [part] })),
    { tokenizer: chain.tokenizer },
    ...chain.filter.map((part) => ({ filter: [part] })),
  ];
  const missing = new Set<string>();
  for (const [i, { type }] of componentsOf(chain).entries()) {
    await tokensOf(cluster, { ...BARE, ...trials[i] }, [PROBE]).catch((error) => {
      if (!isRefusal(error)) throw error;
      if (/failed to find|unknown/i.test(error.message)) missing.add(type);
    });
  }
  return [...missing];
}

/** Fails, with the cause, unless the server can run the chain. */
export async function probeChain(cluster: Cluster, chain: Chain): Promise<void> {
  try {
    await tokensOf(cluster, chain, [PROBE]);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    const missing = await missingComponents(cluster, chain);
    if (missing.length === 0) throw new ClusterError(`The server rejects the analyzer. ${error.message}`);
    throw new ClusterError(
      `${cluster.address} lacks these parts of the analysis chain: ${missing.join(", ")}. Check their spelling; esdedup's own come with the analysis-common module of every standard distribution.`,
    );
  }
}

/**
 * Some servers take the parameters of `min_hash` and then ignore them, which would silently lose duplicates. Others
 * cap them, and then `isCapped` says that a reply of the `set` stage can be full.
 */
export async function probeHashing(cluster: Cluster, chain: Chain): Promise<{ isCapped: boolean }> {
  await probeChain(cluster, withStage(chain, "set"));
  const text = Array.from({ length: PROBE_WORDS }, (_, i) => `w${i}`).join(" ");
  const countHashes = async (stage: "signature" | "set", width: number, sizes: StageSizes): Promise<number> => {
    const [[token = ""]] = await tokensOf(cluster, withStage(BARE, stage, { ...sizes, shingleSize: 1 }), [text]);
    return (token.length + 1) / (width + 1);
  };
  const uncapped = await countHashes("set", 3, UNCAPPED_SET).catch((error) => {
    if (!isRefusal(error)) throw error;
    return undefined;
  });
  const checks = [
    ["bucket_count", await countHashes("signature", 2, { buckets: BUCKETS }), BUCKETS],
    ["hash_set_size", uncapped ?? (await countHashes("set", 3, {})), PROBE_WORDS],
  ] as const;
  for (const [parameter, found, expected] of checks) {
    if (found === expected) continue;
    throw new ClusterError(
      `${cluster.address} ignores ${parameter} of the min_hash filter: it gave ${Math.round(found)} hashes where ${expected} were due. ${SERVER_ADVICE}`,
    );
  }
  return { isCapped: uncapped === undefined };
}
