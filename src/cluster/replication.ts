import type { Cluster } from "./cluster.js";
import { ignoreIf } from "./failures.js";
import { askIfAllowed } from "./optional.js";

export type Preference = "_primary" | undefined;

const preferences = new WeakMap<Cluster, Map<string, Promise<Preference>>>();

/** How the replicas of an index get its writes. Undefined if the server does not say. */
export async function replicationOf(cluster: Cluster, index: string): Promise<"segment" | "document" | undefined> {
  if (cluster.server.flavor === "elasticsearch") return "document";
  const reply = await askIfAllowed<Record<string, { settings?: Record<string, string> }>>(cluster, {
    method: "GET",
    path: [index, "_settings", "index.replication.type"],
    query: { flat_settings: true },
  });
  const types = Object.values(reply ?? {}).map(({ settings }) => settings?.["index.replication.type"]);
  return reply && (types.some((type) => type?.toUpperCase() === "SEGMENT") ? "segment" : "document");
}

async function choosePreference(cluster: Cluster, index: string): Promise<Preference> {
  if ((await replicationOf(cluster, index)) === "document") return undefined;
  if (cluster.server.version) return "_primary";
  // A server that does not name itself may be Elasticsearch, which refuses this preference.
  const query = { preference: "_primary" };
  const trial = cluster.send({ method: "POST", path: [index, "_search"], query, body: { query: { match_none: {} } } });
  const reply = await trial.catch(ignoreIf(({ status }) => status === 400));
  return reply && "_primary";
}

/**
 * Which copies a search must ask to see every refreshed write. Under segment replication a refresh reaches only the
 * primaries, and the replicas follow when they can.
 */
export function preferenceFor(cluster: Cluster, index: string): Promise<Preference> {
  const known = preferences.get(cluster) ?? new Map<string, Promise<Preference>>();
  const preference = known.get(index) ?? choosePreference(cluster, index);
  preferences.set(cluster, known.set(index, preference));
  return preference;
}
