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

/** Says how the cluster differs from the origin, if it does. Where a cluster keeps its id to itself, its indices tell. */
export function otherCluster(
  { cluster: was, indices: were }: Origin,
  cluster: Cluster,
  indices: LiveIndices,
): string | undefined {
  const is = { ...cluster.server, address: cluster.address };
  const sharesIndex = [...indices].some(([name, { settings }]) => settings?.uuid && settings.uuid === were[name]?.uuid);
  if (was.uuid && is.uuid ? was.uuid === is.uuid : sharesIndex || was.address === is.address) return undefined;
  const show = ({ address, name, uuid }: Origin["cluster"]): string =>
    name || uuid ? `${address} (${[name, uuid].filter(Boolean).join(", ")})` : address;
  return `was made on the cluster ${show(was)}, and this is ${show(is)}`;
}

/** The names of the indices that were dropped and made again since. */
export function replacedIndices({ indices: were }: Origin, indices: LiveIndices): string[] {
  return [...indices.keys()].filter((name) => {
    const [was, is] = [were[name]?.uuid, indices.get(name)?.settings?.uuid];
    return was && is && was !== is;
  });
}
