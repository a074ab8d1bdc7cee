import { bulkOrFail } from "../../cluster/bulk.js";
import { type Address, addressOf } from "../../cluster/documents.js";
import { readSnapshot, retryOnLostPage } from "../../cluster/snapshot.js";
import { deleting, type Store } from "../../dedup/state/store.js";
import type { Descriptions, IndexSet } from "../read/live-index.js";

/** An index that is closed, forbidden or no longer behind the scanned name may come back. */
export async function isDropped(descriptions: Descriptions, name: string): Promise<boolean> {
  const index = await descriptions.of(name);
  return index.status === "gone" || index.name !== name;
}

/**
 * Removes what a state holds of dropped indices, and of documents from before the horizon. A state before format 3 cannot
 * be searched for either, so the query matches all of it.
 */
export function forgetExpired(
  { cluster, index }: Store,
  descriptions: Descriptions,
  { open, closed }: IndexSet,
  horizon?: number,
): Promise<void> {
  const elsewhere = { bool: { must_not: { terms: { "document._index": [...open.keys(), ...closed.keys()] } } } };
  const should = horizon === undefined ? [elsewhere] : [elsewhere, { range: { at: { lt: horizon } } }];
  const body = { query: { bool: { should } }, _source: ["document", "at"] };
  return retryOnLostPage(async () => {
    for await (const { hits } of readSnapshot<{ document?: Address; at?: number }>(cluster, index, body)) {
      const expired: Address[] = [];
      for (const hit of hits) {
        const { document, at = Infinity } = hit._source;
        if (at < (horizon ?? -Infinity) || (document && (await isDropped(descriptions, document._index))))
          expired.push(addressOf(hit));
      }
      await bulkOrFail(cluster, expired.map(deleting));
    }
  });
}
