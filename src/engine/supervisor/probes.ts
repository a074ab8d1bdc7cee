import { once } from "node:events";
import { get } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, EngineError } from "../../core/errors.js";
import { GUARD_REFUSAL } from "../guard.js";
import type { Jvm, ServerRecord } from "./server.js";

const POLL_MS = 25;
const START_MS = 300_000;
/** How long a cluster stays red with nothing to do before we accept that an index is damaged. */
const SETTLED_MS = 3000;

interface Health {
  status: string;
  error?: { type: string };
  initializing_shards: number;
  number_of_pending_tasks: number;
  number_of_in_flight_fetch: number;
}

async function getJson<Reply>(url: string, timeout = 10_000): Promise<Reply> {
  const [response] = await once(get(url, { agent: false, signal: AbortSignal.timeout(timeout) }), "response");
  return (await json(response)) as Reply;
}

/** Resolves to true once the indices can be used, and to false if the server ends or hangs, or on the signal. */
export async function becomesReady(server: Jvm, signal?: AbortSignal): Promise<boolean> {
  const { url, id } = server.record;
  let ended = false;
  server.exited.then(() => {
    ended = true;
  });
  let busyAt = Date.now();
  for (const deadline = busyAt + START_MS; !ended && Date.now() < deadline; await sleep(POLL_MS)) {
    const health = await getJson<Health>(`${url}/_cluster/health`).catch(() => undefined);
    if (health?.error?.type === GUARD_REFUSAL) {
      throw new EngineError(
        "The local engine cannot tell its owner from other accounts, since /proc/net/tcp does not say who calls it " +
          "on this system. Name a cluster in ESDEDUP_URL, or if this is WSL 1, move to WSL 2.",
      );
    }
    const working =
      health && health.initializing_shards + health.number_of_pending_tasks + health.number_of_in_flight_fetch;
    if (working !== 0) busyAt = Date.now();
    const usable = health?.status && (health.status !== "red" || Date.now() - busyAt > SETTLED_MS);
    if (usable && (await getJson<{ name: string }>(url).catch(() => undefined))?.name === id) return true;
    if (signal?.aborted) break;
  }
  return false;
}

/** A server that is merely slow counts as alive. */
export async function isAlive({ url }: ServerRecord): Promise<boolean> {
  return getJson(`${url}/_nodes/_local/usage`, 1000).then(
    () => true,
    (error) => !["ECONNREFUSED", "ECONNRESET", "EPIPE"].includes(codeOf(error) ?? ""),
  );
}

/** A number that grows with every request from anyone, our own probes aside. */
async function countRequests({ url }: ServerRecord): Promise<number> {
  type Usage = { nodes: Record<string, { rest_actions: Record<string, number> }> };
  const [{ rest_actions }] = Object.values((await getJson<Usage>(`${url}/_nodes/_local/usage`)).nodes);
  const { nodes_usage_action: _usage, list_tasks_action: _tasks, ...others } = rest_actions;
  return Object.values(others).reduce((sum, count) => sum + count, 0);
}

/** Whether a long request, such as a merge, is still at work. */
async function hasTasks({ url }: ServerRecord): Promise<boolean> {
  return Object.keys((await getJson<{ nodes: object }>(`${url}/_tasks?actions=indices:*`)).nodes).length > 0;
}

/** Resolves after `seconds` without a request or a lease. `wasHeld` tells whether there was a lease since its last call. */
export async function untilIdle(
  record: ServerRecord,
  seconds: number,
  wasHeld: () => boolean,
  signal: AbortSignal,
): Promise<void> {
  const step = Math.min(10, seconds / 4);
  let requests: number | undefined;
  // Steps are counted rather than clock time, so that a laptop's sleep is not idleness.
  for (let quiet = 0; quiet < seconds; ) {
    await sleep(step * 1000, undefined, { signal });
    const before = requests;
    requests = await countRequests(record).catch(() => before);
    const working = await hasTasks(record).catch(() => false);
    const held = wasHeld();
    quiet = held || working || requests !== before ? 0 : quiet + step;
  }
}
