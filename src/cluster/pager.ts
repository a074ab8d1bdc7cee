import type { SearchReply } from "./search.js";

export const KEEP_ALIVE = "10m";
export const PAGE_SIZE = 500;

/** One way to page through a snapshot. */
export interface Pager<Source> {
  kind: "scroll" | "point in time";
  /** The next page, which may be incomplete. The first one tells the total. */
  next(): Promise<SearchReply<Source>>;
  /** Never fails, since the server drops the snapshot anyway when its time is up. */
  release(): Promise<void>;
}
