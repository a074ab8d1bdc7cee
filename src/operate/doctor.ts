import { randomUUID } from "node:crypto";
import { listAnalyzers, recipeOf } from "../analysis/catalogue.js";
import { SET_CAPACITY } from "../analysis/full-sets.js";
import { OLDEST_SERVERS, probeChain, probeHashing, SERVER_ADVICE } from "../analysis/probe.js";
import { bulkOrFail } from "../cluster/bulk.js";
import type { Cluster } from "../cluster/cluster.js";
import { connect } from "../cluster/connect.js";
import { NO_CUSTOM_IDS, takesCustomIds } from "../cluster/custom-ids.js";
import { ensureIndex, layoutSettings } from "../cluster/indices.js";
import { count } from "../cluster/search.js";
import { canRefresh } from "../cluster/visibility.js";
import { ClusterError, EsdedupError, UsageError } from "../core/errors.js";
import { amount } from "../core/format.js";
import { runCommand, type Summary } from "../core/job.js";
import { option } from "../core/options.js";
import { Descriptions } from "../scan/read/live-index.js";
import {
  checkBlocks,
  checkClosed,
  checkReading,
  checkReplication,
  checkSequenceNumbers,
  checkSnapshots,
} from "./doctor-index.js";
import { DOCTOR, type DoctorOptions } from "./options.js";

/** What to grant, as docs/clusters.md has it. */
const RIGHTS = {
  analyze:
    "the action cluster:admin/analyze on Elasticsearch, or indices:admin/analyze on the index pattern * on OpenSearch",
  read: (index: string): string =>
    `read and view_index_metadata on ${index} on Elasticsearch; on OpenSearch, read and indices:admin/mappings/get on it, and cluster_composite_ops_ro on the cluster`,
  write:
    "manage, write and read on esdedup*, and on OpenSearch also cluster_composite_ops on the cluster, which index and dedup --state need",
  refresh: "maintenance on esdedup* on Elasticsearch, or indices:admin/refresh* on OpenSearch",
};

export interface Check {
  name: string;
  ok: boolean;
  /** What was found, and what to mend. */
  detail: string;
}

/** Runs a check, records its outcome and says whether it passed. `right` is what to grant if the server forbids it. */
type Checker = (name: string, run: () => Promise<string> | string, right?: string) => Promise<boolean>;

function describeService({ server: { flavor, version, isServerless } }: Cluster): string {
  if (isServerless) return flavor === "elasticsearch" ? "Elastic Cloud Serverless" : "OpenSearch Serverless, it seems";
  if (!version) return "unknown, so esdedup speaks OpenSearch's dialect";
  return flavor === "elasticsearch" ? "Elasticsearch" : "OpenSearch";
}

function checkVersion({ server: { flavor, version, isServerless } }: Cluster, hashesWell: boolean): string {
  if (!version && isServerless) return "the service shows none";
  if (!version) return "not shown to this account; the cluster privilege monitor (cluster:monitor/main) would show it";
  const [major, minor] = version.split(".").map(Number);
  const [oldestMajor, oldestMinor] = OLDEST_SERVERS[flavor];
  // An earlier minor release may have been patched, which the probe knows better than its number.
  if (major > oldestMajor || (major === oldestMajor && (minor >= oldestMinor || hashesWell)))
    return `${flavor} ${version}`;
  throw new ClusterError(`${flavor} ${version} is too old. ${SERVER_ADVICE}`);
}

async function checkAnalysis(cluster: Cluster, check: Checker): Promise<void> {
  const hashing = probeHashing(cluster, recipeOf({}).chain);
  const probed = await hashing.catch(() => undefined);
  await check("version", () => checkVersion(cluster, probed !== undefined));
  await check("min_hash", () => hashing.then(() => "honours bucket_count and hash_set_size"), RIGHTS.analyze);
  if (probed) {
    await check("limits", () =>
      probed.isCapped
        ? `min_hash keeps at most ${amount(SET_CAPACITY, "hash", "hashes")}, so longer texts are hashed in groups, which is slower`
        : "min_hash keeps every hash of a text",
    );
  }
  for (const { name } of listAnalyzers()) {
    const { chain } = recipeOf({ preset: name });
    const probe = (): Promise<string> => probeChain(cluster, chain).then(() => "all its filters are there");
    await check(`preset ${name}`, probe, RIGHTS.analyze);
  }
}

async function checkIndex(cluster: Cluster, index: string, check: Checker): Promise<void> {
  const describing = new Descriptions(cluster).require({ index });
  const isReadable = await check("read", () => describing.then(checkReading), RIGHTS.read(index));
  if (!isReadable) return;
  const indices = await describing;
  await check("snapshots", () => checkSnapshots(cluster, index), RIGHTS.read(index));
  await check("replication", () => checkReplication(cluster, index));
  await check("closed", () => checkClosed(indices));
  await check("blocks", () => checkBlocks(indices));
  await check("sequence numbers", () => checkSequenceNumbers(indices));
}

async function checkRefresh(cluster: Cluster, index: string): Promise<string> {
  if (await canRefresh(cluster, index)) return "writes can be made searchable at once";
  throw new ClusterError(
    `The service has no _refresh, so ${option("state")} cannot be used. Loading an index waits until its documents show.`,
  );
}

async function checkScratchIndex(cluster: Cluster, check: Checker): Promise<void> {
  const index = `esdedup-scratch-${randomUUID()}`;
  let rule = "the default of up to one replica is accepted";
  let exists = false;
  const drop = (): Promise<unknown> => cluster.find({ method: "DELETE", path: [index], cleanUp: true });
  const write = async (): Promise<string> => {
    await ensureIndex(cluster, index, { settings: layoutSettings({}) }, (found) => {
      rule = found;
    }).catch(async (error) => {
      // It exists if only its shard could not start.
      await drop().catch(() => {});
      throw error;
    });
    exists = true;
    if (!(await takesCustomIds(cluster, index))) {
      throw new ClusterError(`${NO_CUSTOM_IDS} To load an index or to restore documents, use a search collection.`);
    }
    // Two documents make a scroll turn a page.
    await bulkOrFail(
      cluster,
      ["1", "2"].map((_id) => ({ action: "create", target: { _index: index, _id }, source: "{}" })),
    );
    await count(cluster, index);
    return "can create, write and search indices named esdedup*";
  };
  try {
    const isWritten = await check("write", write, RIGHTS.write);
    if (!exists) return;
    await check("replicas", () => rule);
    await check("replication", () => checkReplication(cluster, index));
    const isRefreshed = await check("refresh", () => checkRefresh(cluster, index), RIGHTS.refresh);
    // Without a refresh the documents can take a minute to show, and an empty index tries no scroll.
    if (isWritten && isRefreshed) await check("snapshots", () => checkSnapshots(cluster, index), RIGHTS.write);
    else await check("snapshots", () => `not tried; name an index that has documents with ${option("index")}`);
  } finally {
    if (exists) await check("drop", () => drop().then(() => "can drop indices named esdedup*"), RIGHTS.write);
  }
}

/**
 * Checks that a cluster can do esdedup's work, and says what to mend where it cannot.
 *
 * @example
 * const { ok, checks } = await doctor({ url: "https://search.example.com" });
 */
export async function doctor(given: DoctorOptions = {}): Promise<{ ok: boolean; checks: Check[] } & Summary> {
  const checks: Check[] = [];
  const check: Checker = async (name, run, right) => {
    try {
      checks.push({ name, ok: true, detail: await run() });
      return true;
    } catch (error) {
      if (!(error instanceof EsdedupError) || error instanceof UsageError) throw error;
      const isForbidden =
        right && error instanceof ClusterError && (error.status === 403 || /security_exception/.test(error.message));
      const detail = isForbidden ? `The account lacks a right. Grant ${right}.` : error.message;
      checks.push({ name, ok: false, detail });
      return false;
    }
  };
  const { warnings } = await runCommand(DOCTOR, given, async (options, scope) => {
    const connecting = connect(scope, options);
    const isReachable = await check("reachable", async () => (await connecting).address);
    if (!isReachable) return;
    const cluster = await connecting;
    await check("service", () => describeService(cluster));
    await checkAnalysis(cluster, check);
    if (options.index === undefined) await checkScratchIndex(cluster, check);
    else await checkIndex(cluster, options.index, check);
  });
  return { ok: checks.every(({ ok }) => ok), checks, warnings };
}
