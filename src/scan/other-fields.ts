/** Compares duplicates with their survivors in the fields of text that the scan did not read. */

import { addressKey } from "../cluster/documents.js";
import { slices } from "../core/batches.js";
import { proseOf } from "../dedup/elsewhere.js";
import type { Pass } from "./pass.js";
import { valueAt } from "./read/fields.js";
import { findByIds } from "./read/searches.js";

const PAIRS_AT_ONCE = 500;

export async function lookAtOtherFields({ source, decisions, differences }: Pass): Promise<Record<string, number>> {
  const paths = source.otherTextPaths();
  const removed = decisions.removed();
  for (const records of slices(paths.length > 0 ? removed : [], PAIRS_AT_ONCE)) {
    const pairs = records.map((record) => [record, decisions.duplicateOf[record]].map(source.version));
    const ids = pairs.flat().map(({ _id }) => _id);
    const hits = await findByIds(source.indices, ids, { fetch: { _source: paths } });
    const stored = new Map(hits.map((hit) => [addressKey(hit), hit._source]));
    for (const pair of pairs) {
      for (const path of paths) {
        const [duplicate, survivor] = pair.map((document) => ({
          id: document._id,
          texts: [proseOf(path, valueAt(stored.get(addressKey(document)), [path]))],
        }));
        differences.lookAtColumn(path, duplicate, survivor);
      }
    }
  }
  return differences.ofColumns(removed.length, "fields");
}
