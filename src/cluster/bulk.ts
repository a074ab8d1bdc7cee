import { backOff } from "../core/backoff.js";
import { groupedBy } from "../core/batches.js";
import { ClusterError } from "../core/errors.js";
import { type Cluster, TransientError } from "./cluster.js";
import { describeError, ignoreIf, inHalves, isTransient, type ServerError } from "./failures.js";
import { checkShards } from "./health.js";

/** Large enough to amortise a request, and well below the 10 MB that small hosted clusters accept. */
export const BULK_BYTES = 2_000_000;

/** How long one attempt waits for a shard that has no copy. The server's own default is a minute. */
const SHARD_WAIT = "5s";

export interface Operation {
  action: "create" | "index" | "update" | "delete";
  /** `_index`, `_id`, and routing or version conditions. */
  target: { _index: string; _id: string } & Record<string, unknown>;
  /** The document as JSON. */
  source?: string;
}

export interface BulkResult {
  status: number;
  /** Set when the item failed. */
  reason?: string;
}

const TOO_LARGE: BulkResult = { status: 413, reason: "too large for the server to accept (status 413)" };

type BulkReply = { items: Record<string, { status: number; error?: ServerError }>[] };

/**
 * Gives the outcomes in order, from one request an index. Only rejected items are sent again, and a body that is too large is
 * halved. A shard without a copy ends the job, since every further batch would wait for it too.
 */
export async function bulk(cluster: Cluster, operations: Operation[]): Promise<BulkResult[]> {
  const outcomes = (await bulkWithRecheck(cluster, operations, async (waiting) => waiting, false)) as BulkResult[];
  const lost = outcomes.findIndex(({ reason }) => reason?.includes("unavailable_shards"));
  if (lost < 0) return outcomes;
  await checkShards(cluster, operations[lost].target._index);
  throw new ClusterError(`A write to ${operations[lost].target._index} failed: ${outcomes[lost].reason}.`);
}

/**
 * As `bulk`, but before every attempt `prepare` makes the operations anew for the items that are still waiting, since
 * a document can change before a retry. An item for which `prepare` gives undefined is dropped and has no outcome.
 */
export async function bulkWithRecheck<Item>(
  cluster: Cluster,
  items: Item[],
  prepare: (waiting: Item[]) => Promise<(Operation | undefined)[]>,
  once = true,
): Promise<(BulkResult | undefined)[]> {
  const outcomes: (BulkResult | undefined)[] = items.map(() => undefined);
  const send = (batch: Operation[]): Promise<BulkResult[] | undefined> => sendOperations(cluster, batch, once);
  let waiting = items.map((_, position) => position);
  for (let attempt = 0; waiting.length > 0; attempt++) {
    if (attempt > 0) await backOff(attempt - 1, cluster.signal);
    const mayRetry = attempt < cluster.limits.retries;
    const prepared = await prepare(waiting.map((position) => items[position]));
    const due = prepared.flatMap((operation, i) => (operation ? { operation, position: waiting[i] } : []));
    waiting = [];
    for (const group of groupedBy(due, ({ operation }) => operation.target._index).values()) {
      const batch = group.map(({ operation }) => operation);
      const replies = await inHalves(batch, send, { alone: () => TOO_LARGE }).catch(
        ignoreIf((error) => mayRetry && error instanceof TransientError),
      );
      for (const [i, { position }] of group.entries()) {
        if (!replies || (mayRetry && isTransient(replies[i].status, replies[i].reason))) waiting.push(position);
        else outcomes[position] = replies[i];
      }
    }
    waiting.sort((a, b) => a - b);
  }
  return outcomes;
}

/** For esdedup's own documents, where a conflict means that the work is done and any other failure ends the job. */
export async function bulkOrFail(cluster: Cluster, operations: Operation[]): Promise<void> {
  const outcomes = await bulk(cluster, operations);
  const failed = outcomes.findIndex(({ status, reason }) => reason !== undefined && status !== 409);
  if (failed < 0) return;
  throw new ClusterError(`A write to ${operations[failed].target._index} failed: ${outcomes[failed].reason}.`);
}

/** A bulk request cannot carry a line break, so a document that was stored with one goes by itself. */
async function sendAlone(cluster: Cluster, { action, target, source }: Operation, once: boolean): Promise<BulkResult> {
  const { _index, _id, ...conditions } = target;
  const query = { ...conditions, op_type: action, pipeline: "_none", timeout: SHARD_WAIT };
  return cluster.send({ method: "PUT", path: [_index, "_doc", _id], query, text: source, once }).then(
    ({ status }) => ({ status }),
    (error) => {
      if (!(error instanceof ClusterError) || error instanceof TransientError || !error.status) throw error;
      return { status: error.status, reason: error.message };
    },
  );
}

/** The operations are on one index. Undefined if they must be split. */
async function sendOperations(
  cluster: Cluster,
  operations: Operation[],
  once: boolean,
): Promise<BulkResult[] | undefined> {
  if (operations.some(({ source }) => source?.includes("\n") || source?.endsWith("\r"))) {
    return operations.length > 1 ? undefined : [await sendAlone(cluster, operations[0], once)];
  }
  // Where rights go by the URL, as on Amazon, the server refuses a body that names an index.
  const path = [operations[0].target._index, "_bulk"];
  const lines = operations.flatMap(({ action, target, source }) => [
    JSON.stringify({ [action]: { ...target, _index: undefined } }),
    ...(source === undefined ? [] : [source]),
  ]);
  const query = { filter_path: "items.*.status,items.*.error", pipeline: "_none", timeout: SHARD_WAIT };
  const { items } = await cluster.request<BulkReply>({ method: "POST", path, query, lines, once });
  if (items?.length !== operations.length) throw new ClusterError("The reply to a bulk request lacks some items.");
  return items.map((item) => {
    const { status, error } = Object.values(item)[0];
    return error ? { status, reason: describeError(error) } : { status };
  });
}
