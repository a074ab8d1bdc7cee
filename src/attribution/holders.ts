/** Counts the documents that hold a passage, so that a licence or a formula is seen for what it is. */
import type { Cluster } from "../cluster/cluster.js";
import { searchAll } from "../cluster/search.js";
import { mergeSpans } from "../text/spans.js";
import { type Collection, excludingOwn, type QueryRecord } from "./collection.js";
import type { Evidence } from "./evidence.js";
import { openingOf } from "./stock-phrases.js";

/** With fewer, the search had room for more. */
const MAY_BE_MORE = 4;
const MOST_COUNTED = 1000;

/** Sets the `holders` of each passage to the number of these documents that cover half of it. */
export function countHolders({ words }: QueryRecord, byDocument: Evidence[][]): void {
  const counts = new Uint32Array(byDocument.length > 0 ? words.length : 0);
  for (const evidence of byDocument)
    for (const { start, end } of mergeSpans(evidence.map((one) => one.words)))
      for (let at = start; at < end; at++) counts[at]++;
  for (const passage of byDocument.flat()) {
    const sorted = counts.slice(passage.words.start, passage.words.end).sort();
    passage.holders = sorted[sorted.length >> 1] ?? 1;
  }
}

/** A search lists only a few holders, so where it found that many, the index is asked how many it has. */
export async function askForHolders(
  cluster: Cluster,
  index: string,
  collection: Collection,
  found: { record: QueryRecord; evidence: Evidence[][] }[],
): Promise<void> {
  const asked = new Map<string, Evidence[]>();
  for (const { record, evidence } of found) {
    for (const passage of evidence.flat()) {
      if ((passage.holders ?? 0) < MAY_BE_MORE || passage.kind === "summary") continue;
      const query = JSON.stringify(excludingOwn(record, collection.holdersQuery(record.words, openingOf(passage))));
      if (!asked.get(query)?.push(passage)) asked.set(query, [passage]);
    }
  }
  const searches = [...asked.keys()].map((query) => ({
    query: JSON.parse(query),
    size: 0,
    track_total_hits: MOST_COUNTED,
  }));
  const replies = await searchAll(cluster, index, searches);
  for (const [i, passages] of [...asked.values()].entries())
    for (const passage of passages) passage.holders = Math.max(passage.holders ?? 0, replies[i].hits.total?.value ?? 0);
}
