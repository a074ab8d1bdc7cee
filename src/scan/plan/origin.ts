import type { Cluster } from "../../cluster/cluster.js";
import type { LiveIndices } from "../read/live-index.js";

/** What binds a plan or a backup to the place where it was made. */
export interface Origin {
  cluster: { address: string; name?: string; uuid?: string };
  indices: Record<string, { uuid?: string }>;
}

export function originOf({ address, server: { name, uuid } }: Cluster, indices: LiveIndices): Origin {
  const uuids = [...indices].map(([index, { settings }]) => [index, { uuid: settings?.uuid }]);
  return { cluster: { address, name, uuid }, indices: Object.fromEntries(uuids) };
}

/**
 * Says how the cluster differs from the origin, if it does. `indices` are those of the origin, as they are now. Where a
 * cluster keeps its id to itself, their ids tell, and the address counts only if none of those is known.
 */
export function otherCluster(origin: Origin, cluster: Cluster, indices: LiveIndices): string | undefined {
  const [was, is] = [origin.cluster, { ...cluster.server, address: cluster.address }];
  const show = ({ address, name, uuid }: Origin["cluster"]): string =>
    name || uuid ? `${address} (${[name, uuid].filter(Boolean).join(", ")})` : address;
  const elsewhere = `was made on the cluster ${show(was)}, and this is ${show(is)}`;
  if (was.uuid && is.uuid) return was.uuid === is.uuid ? undefined : elsewhere;
  if ([...indices].some(([name, { settings }]) => settings?.uuid && settings.uuid === origin.indices[name]?.uuid))
    return undefined;
  const [replaced] = replacedIndices(origin, indices);
  if (replaced)
    return `${elsewhere}, where ${replaced} has another id: it is another cluster, or the index was replaced`;
  return was.address === is.address ? undefined : elsewhere;
}

/** The names of the indices that were dropped and made again since. */
export function replacedIndices({ indices: were }: Origin, indices: LiveIndices): string[] {
  return [...indices.keys()].filter((name) => {
    const [was, is] = [were[name]?.uuid, indices.get(name)?.settings?.uuid];
    return was && is && was !== is;
  });
}
