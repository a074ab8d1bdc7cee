import { bulkOrFail } from "../../cluster/bulk.js";
import { type Address, addressOf } from "../../cluster/documents.js";
import { readSnapshot, retryOnLostPage } from "../../cluster/snapshot.js";
import { deleting, type Store } from "../../dedup/state/store.js";
import type { Descriptions, IndexSet, LiveIndex } from "../read/live-index.js";

/** An index that is closed, forbidden or no longer behind the scanned name may come back. */
export async function isDropped(descriptions: Descriptions, name: string): Promise<boolean> {
  const set = await descriptions.find(name);
  // A document that was restored into a data stream has only that for its address.
  const isMeant = (index: LiveIndex): boolean => index.name === name || index.stream === name;
  return set !== undefined && ![...set.open.values(), ...set.closed.values()].some(isMeant);
}

/**
 * Removes what a state holds of dropped indices, and of documents from before the horizon of the checkpoint `key`. A state before format 3 cannot
 * be searched for either, so the query matches all of it.
 */
export function forgetExpired(
  { cluster, index }: Store,
  descriptions: Descriptions,
  { open, closed }: IndexSet,
  horizon?: number,
  key = "",
): Promise<void> {
  const elsewhere = { bool: { must_not: { terms: { "document._index": [...open.keys(), ...closed.keys()] } } } };
  const should = horizon === undefined ? [elsewhere] : [elsewhere, { range: { at: { lt: horizon } } }];
  const body = { query: { bool: { should } }, _source: ["document", "at", "checkpoint"] };
  return retryOnLostPage(async () => {
    for await (const { hits } of readSnapshot<{ document?: Address; at?: number; checkpoint?: string }>(
      cluster,
      index,
      body,
    )) {
      const expired: Address[] = [];
      for (const hit of hits) {
        const { document, at = Infinity, checkpoint = "" } = hit._source;
        const isPast = at < (horizon ?? -Infinity) && key.startsWith(checkpoint);
        if (isPast || (document && (await isDropped(descriptions, document._index)))) expired.push(addressOf(hit));
      }
      await bulkOrFail(cluster, expired.map(deleting));
    }
  });
}
