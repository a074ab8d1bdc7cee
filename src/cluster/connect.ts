import { ClusterError } from "../core/errors.js";
import { HOOKS, type JobHooks, partOf } from "../core/job.js";
import { option } from "../core/options.js";
import type { Scope } from "../core/scope.js";
import { Cluster, type Server } from "./cluster.js";
import { type Connection, remoteConnection } from "./connection.js";
import { CLUSTER, type ClusterOptions } from "./options.js";
import { openTransport } from "./transport.js";

/** A wrong address should fail soon, while a job under way gets all its retries. */
const IDENTIFY_RETRIES = 4;
/** For a server that does not identify itself: an account can lack the right to ask, and serverless has no `GET /`. */
const UNKNOWN: Server = { flavor: "opensearch", version: undefined };

/** Connects to the named cluster, or to the local engine, until the scope ends. */
export async function connect(scope: Scope, given: ClusterOptions): Promise<Cluster> {
  const options = partOf(CLUSTER, given);
  const limits = { timeoutMs: options.timeout * 1000, retries: options.retries, concurrency: options.concurrency };
  const connection = remoteConnection(options) ?? (await localConnection(scope, partOf(HOOKS, options)));

  const open = async (server: Server, retries: number): Promise<Cluster> => {
    // Only the OpenSearch client signs for AWS, and it speaks to either server.
    const transport = await openTransport(connection.aws ? "opensearch" : server.flavor, connection);
    return new Cluster(server, { ...limits, retries }, connection, transport, options.signal);
  };

  // The OpenSearch client asks first, because the Elasticsearch one refuses other servers.
  const probe = await open(UNKNOWN, Math.min(limits.retries, IDENTIFY_RETRIES + connection.nodes.length));
  const server = await identify(probe, connection).finally(() => probe.close());
  return scope.own(await open(server, limits.retries));
}

async function localConnection(scope: Scope, hooks: JobHooks): Promise<Connection> {
  const ignored = ["OPENSEARCH_URL", "ELASTICSEARCH_URL"].find((name) => process.env[name]);
  if (ignored) {
    hooks.onWarning?.(
      `${ignored} is set but not used, since it may name production. Using the local engine. To use that cluster, give ${option("url")} "$${ignored}" or set ESDEDUP_URL.`,
    );
  }
  const { acquireLocalEngine } = await import("../engine/local-engine.js");
  const engine = await acquireLocalEngine(hooks);
  scope.defer(() => engine.release());
  return { nodes: [engine.url], pathPrefix: "", headers: {}, tls: {}, secrets: [] };
}

async function identify(cluster: Cluster, { aws }: Connection): Promise<Server> {
  try {
    const { body, headers } = await cluster.send({ method: "GET", path: [] });
    const version = /"version"\s*:\s*\{[^}]*"number"\s*:\s*"([^"]+)"/.exec(body)?.[1];
    if (!version) {
      throw new ClusterError(
        `${cluster.address} is not the root of an OpenSearch or Elasticsearch cluster. Check ${option("url")}.`,
      );
    }
    const member = (key: string): string | undefined => new RegExp(`"${key}"\\s*:\\s*"([^"]+)"`).exec(body)?.[1];
    const uuid = member("cluster_uuid");
    const flavor = headers["x-elastic-product"] ? "elasticsearch" : "opensearch";
    const isServerless = /"build_flavor"\s*:\s*"serverless"/.test(body);
    return { flavor, version, name: member("cluster_name"), uuid: uuid === "_na_" ? undefined : uuid, isServerless };
  } catch (error) {
    if (!(error instanceof ClusterError && (error.status === 403 || error.status === 404))) throw error;
    return { ...UNKNOWN, isServerless: error.status === 404 || aws?.service === "aoss" };
  }
}
