import { contentKey, Journal } from "../core/journal.js";
import type { Cluster } from "./cluster.js";

const CLUSTER_ENTRY = contentKey("cluster");

/** As `Journal.open`, but it starts over on another cluster, where a copy of an index has the same stamp. */
export async function openJournalOn(
  cluster: Cluster,
  ...[job, options]: Parameters<typeof Journal.open>
): Promise<Journal> {
  const here = cluster.server.uuid ?? cluster.address;
  let journal = await Journal.open(job, options);
  if ((journal.get(CLUSTER_ENTRY) ?? here) !== here) {
    journal.close();
    journal = await Journal.open(job, { ...options, resume: false });
  }
  journal.put(CLUSTER_ENTRY, here);
  return journal;
}
