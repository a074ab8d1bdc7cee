import { bulk } from "./bulk.js";
import type { Cluster } from "./cluster.js";

export const NO_CUSTOM_IDS =
  "This collection does not let a document be written under a given id, as the time series and vector search collections of OpenSearch Serverless do not.";

/** Whether documents can be written to an existing index under ids that esdedup chooses. It writes none. */
export async function takesCustomIds(cluster: Cluster, index: string): Promise<boolean> {
  if (!cluster.server.isServerless || cluster.server.flavor !== "opensearch") return true;
  // Every index refuses `[]` as a document, and the reason shows whether it would have taken the id.
  const [{ reason = "" }] = await bulk(cluster, [
    { action: "create", target: { _index: index, _id: "esdedup-probe" }, source: "[]" },
  ]);
  return !/Document ID is not supported/i.test(reason);
}
