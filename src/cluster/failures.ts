import { ClusterError, messageOf } from "../core/errors.js";
import { option } from "../core/options.js";
import { GUARD_REFUSAL } from "../engine/guard.js";

/** An error as the server words it. */
export interface ServerError {
  type?: string;
  reason?: string;
  root_cause?: ServerError[];
  caused_by?: ServerError;
}

const TRANSIENT_STATUSES = new Set([408, 429, 502, 503, 504]);
/** What a shard reports while its node is leaving or its replica is taking over, or while a new field is slow to arrive. */
const TRANSIENT_TYPES =
  /node_(closed|disconnected|not_connected)|no_shard_available|unavailable_shards|connect_transport|rejected_execution|illegal_index_shard_state|shard_not_found|circuit_breaking|waiting for a dynamic mapping update/;
const TLS_FAILURE = /certificate|self.signed|altnames|ssl|tls|EPROTO|PEM/i;
/** These come before any handshake, and quote the host, whose name may hold any word. */
const UNREACHABLE = /getaddrinfo|\bconnect E[A-Z]|Connect Timeout/;

function isTlsFailure(message: string): boolean {
  return TLS_FAILURE.test(message) && !UNREACHABLE.test(message);
}

export function isTransient(status: number, error?: ServerError | string): boolean {
  return TRANSIENT_STATUSES.has(status) || TRANSIENT_TYPES.test(describeError(error));
}

export function isClauseLimit(error: unknown): boolean {
  return error instanceof ClusterError && /too_many_(nested_)?clauses|maxClauseCount/.test(error.message);
}

export function isTooLarge(error: unknown): boolean {
  return error instanceof ClusterError && error.status === 413;
}

/** Whether the server lacks an endpoint altogether. A 404 for a missing index or scroll names its kind of error. */
export function isMissingApi(error: unknown): boolean {
  if (!(error instanceof ClusterError)) return false;
  const { status = 0, type, message } = error;
  return (status === 404 && !type) || [405, 410, 501].includes(status) || /no handler found for uri/.test(message);
}

/** A handler for `catch` that turns the expected errors of a cluster into undefined, and throws all others. */
export function ignoreIf(isExpected: (error: ClusterError) => boolean): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof ClusterError && isExpected(error))) throw error;
  };
}

/**
 * Gives one result for each item. A batch is halved if it is too large for the server, or if `send` gives undefined.
 * `alone` gives the result of an item that is too large by itself; without it the error is thrown.
 */
export async function inHalves<Item, Result>(
  items: Item[],
  send: (items: Item[]) => Promise<Result[] | undefined>,
  options: { isTooMuch?(error: unknown): boolean; alone?(item: Item, error: unknown): Result } = {},
): Promise<Result[]> {
  const { isTooMuch = isTooLarge, alone } = options;
  const results = await send(items).catch((error) => {
    if (isTooMuch(error) && items.length > 1) return undefined;
    if (isTooMuch(error) && alone) return [alone(items[0], error)];
    throw error;
  });
  if (results) return results;
  const first = await inHalves(items.slice(0, items.length >> 1), send, options);
  return first.concat(await inHalves(items.slice(items.length >> 1), send, options));
}

export function describeError(error: ServerError | string | undefined): string {
  if (typeof error !== "object") return error ?? "";
  const cause = error.caused_by ?? error.root_cause?.find(({ reason }) => reason !== error.reason);
  const own = [error.type, error.reason].filter(Boolean).join(": ");
  return cause ? `${own} (${describeError(cause)})` : own;
}

export function parseServerError(body: string): ServerError | string {
  try {
    const { error, message } = JSON.parse(body);
    return error ?? String(message ?? body.slice(0, 200));
  } catch {
    return body.slice(0, 200);
  }
}

const ADVICE: Record<number, string> = {
  401: "Check the credentials: ESDEDUP_USERNAME and ESDEDUP_PASSWORD, ESDEDUP_API_KEY or ESDEDUP_TOKEN.",
  403: 'Run "esdedup doctor" to see which rights are missing.',
  429: `The cluster is overloaded: lower ${option("concurrency")} or raise ${option("retries")}.`,
};

export function refusal(what: string, status: number, error: ServerError | string, secrets: string[]): ClusterError {
  // Cut last, or the start of a secret could stay.
  const reason = secrets.reduce((text, secret) => text.replaceAll(secret, "***"), describeError(error)).slice(0, 600);
  const type = typeof error === "object" ? error.type : undefined;
  // The local engine's guard explains its own refusals, and advice about rights does not apply to it.
  const advice = type === GUARD_REFUSAL ? "" : (ADVICE[status] ?? "");
  const message = `${what} failed with status ${status}${reason && `: ${reason}`}. ${advice}`.trim();
  return new ClusterError(message, { status, type });
}

/** Whether a request that got no reply would fail in the same way again. */
export function isPermanent(error: unknown): boolean {
  return isTlsFailure(messageOf(error)) || !/Connection|Timeout|Aborted/.test((error as Error).name);
}

export function noReplyError(what: string, error: unknown): ClusterError {
  const reason = messageOf(error).trim() || "the connection failed";
  let advice = "Check the address, its scheme, and that the cluster is up.";
  if (/Timeout/.test((error as Error).name)) advice = `Raise ${option("timeout")} or lower ${option("concurrency")}.`;
  if (isTlsFailure(reason)) {
    advice = `Give the cluster's authority with ${option("ca")}, and a client certificate with ${option("cert")} and ${option("key")} if it wants one.`;
  }
  return new ClusterError(`${what} got no reply: ${reason}. ${advice}`);
}
