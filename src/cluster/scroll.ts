import { messageOf } from "../core/errors.js";
import type { Cluster, Request } from "./cluster.js";
import { isMissingApi } from "./failures.js";
import { KEEP_ALIVE, PAGE_SIZE, type Pager } from "./pager.js";
import { preferenceFor } from "./replication.js";
import { type SearchParameters, type SearchReply, whyIncomplete } from "./search.js";

type Reply<Source> = SearchReply<Source> & { _scroll_id?: string };

/**
 * Undefined where the server has no scroll. That can show as late as the second page, so two are fetched before any
 * is handed out.
 */
export async function openScroll<Source>(
  cluster: Cluster,
  index: string,
  body: object,
  parameters: SearchParameters,
  size = PAGE_SIZE,
): Promise<Pager<Source> | undefined> {
  let id: string | undefined;
  const fetchPage = async (request: Request): Promise<Reply<Source>> => {
    const reply = await cluster.request<Reply<Source>>({ ...request, lossless: true });
    id = reply._scroll_id ?? id;
    return reply;
  };
  const fetchNext = (): Promise<Reply<Source>> =>
    fetchPage({ method: "POST", path: ["_search", "scroll"], body: { scroll: KEEP_ALIVE, scroll_id: id } });
  const release = async (): Promise<void> => {
    const request: Request = { method: "DELETE", path: ["_search", "scroll"], body: { scroll_id: [id] } };
    if (id) await cluster.send({ ...request, cleanUp: true }).catch(() => undefined);
  };

  const preference = await preferenceFor(cluster, index);
  try {
    const first = await fetchPage({
      method: "POST",
      path: [index, "_search"],
      query: { scroll: KEEP_ALIVE, allow_partial_search_results: false, preference, ...parameters },
      body: { ...body, size, sort: ["_doc"], track_total_hits: true },
    });
    const hasMore = !whyIncomplete(first) && first.hits.hits.length < (first.hits.total?.value ?? 0);
    if (hasMore && !id) return undefined;
    const fetched = hasMore ? [first, await fetchNext()] : [first];
    return { kind: "scroll", next: async () => fetched.shift() ?? fetchNext(), release };
  } catch (error) {
    await release();
    if (isMissingApi(error)) return undefined;
    const allowed = Number(/Batch size is too large.*?\[(\d+)\]/.exec(messageOf(error))?.[1]);
    if (allowed < size) return openScroll(cluster, index, body, parameters, allowed);
    throw error;
  }
}
