import { ClusterError } from "../core/errors.js";
import type { Cluster } from "./cluster.js";
import type { Pager } from "./pager.js";
import { openPointInTime } from "./point-in-time.js";
import { openScroll } from "./scroll.js";
import { type Hit, type SearchParameters, whyIncomplete } from "./search.js";

const READ_ATTEMPTS = 3;

/** A page went missing, as when a reply is dropped after the server has moved on. Reading again may work. */
class PageLost extends ClusterError {}

export interface Page<Source> {
  hits: Hit<Source>[];
  total: number;
}

/** A scroll where there is one, because it needs only the right to read and pages the same way on every server. */
async function openPager<Source>(
  cluster: Cluster,
  index: string,
  body: object,
  parameters: SearchParameters,
  size?: number,
): Promise<Pager<Source>> {
  const scroll = await openScroll<Source>(cluster, index, body, parameters, size);
  const pager = scroll ?? (await openPointInTime<Source>(cluster, index, body, parameters));
  if (pager) return pager;
  throw new ClusterError(
    `${cluster.address} has neither a scroll nor a point in time, so ${index} cannot be read whole. Nothing was changed. Export its documents to files, and run "esdedup dedup" on those.`,
  );
}

/** How the server lets an index be read whole. With fewer than two documents, a scroll is not fully tried. */
export async function snapshotKind(cluster: Cluster, index: string): Promise<string> {
  const pager = await openPager(cluster, index, { _source: false }, { ignore_unavailable: true }, 1);
  await pager.release();
  return pager.kind;
}

/** Every match as it stood at the first request. */
export async function* readSnapshot<Source>(
  cluster: Cluster,
  index: string,
  body: object,
  parameters: SearchParameters = {},
): AsyncIterable<Page<Source>> {
  const pager = await openPager<Source>(cluster, index, body, parameters);
  let total: number | undefined;
  try {
    for (let seen = 0; seen !== total; ) {
      const reply = await pager.next();
      const problem = whyIncomplete(reply);
      if (problem) throw new ClusterError(`Reading ${index} failed: ${problem}. Nothing was changed.`);
      total ??= reply.hits.total?.value ?? 0;
      const { hits } = reply.hits;
      seen += hits.length;
      if (seen > total || (hits.length === 0 && seen < total)) {
        throw new PageLost(`Reading ${index} gave ${seen} of ${total} documents. Nothing was changed; run it again.`);
      }
      yield { hits, total };
    }
  } finally {
    await pager.release();
  }
}

/** Runs `read`, which uses `readSnapshot`, again from the start if a page is lost. */
export async function retryOnLostPage<Result>(read: () => Promise<Result>): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof PageLost) || attempt === READ_ATTEMPTS) throw error;
    }
  }
}
