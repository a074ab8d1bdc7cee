/**
 * Programs that add to one state take turns by a lease. It reserves some orders in the head, and their records count once it
 * has ended. If its holder falls silent, the next one fills those orders with blanks, which late writes cannot replace.
 */

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { bulkOrFail } from "../../cluster/bulk.js";
import { refresh } from "../../cluster/indices.js";
import { slices } from "../../core/batches.js";
import { ClusterError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import { type Head, type Lease, updateHead } from "./head.js";
import { addressOf, explainFailure, FILE_SPAN, MOST_FILES, type Store, writing } from "./store.js";

const BEAT_MS = 1500;
const SILENCE_MS = 8000;
const POLL_MS = 40;
const ATTEMPTS = 5;
/** In place of the beats of a holder that has failed, so that nobody waits for it. */
const GIVEN_UP = -1;

/** Gives a test of whether a lease is free. It times the holder's heartbeats itself, since clocks may disagree. */
function watchForSilence(): (turn: Lease | undefined) => boolean {
  let last = { sign: "", at: 0 };
  return (turn) => {
    const sign = `${turn?.holder} ${turn?.beats}`;
    if (sign !== last.sign) last = { sign, at: performance.now() };
    return !turn?.holder || turn.beats === GIVEN_UP || performance.now() - last.at > SILENCE_MS;
  };
}

/** Leases use up the orders of one file number, until `dedup` takes a later one. A silent holder's orders are taken over. */
function begin(head: Head, holder: string, records: number): Head {
  const { turn } = head;
  const goesOn = turn && Math.floor((turn.to + records) / FILE_SPAN) === head.next - 1;
  if (turn && (goesOn || turn.holder || records === 0)) {
    return { ...head, turn: { ...turn, to: turn.to + records, holder, beats: 0 } };
  }
  if (head.next >= MOST_FILES) throw new ClusterError("The state has no room for more files. Begin a new one.");
  const from = head.next * FILE_SPAN;
  return { ...head, decided: head.next + 1, next: head.next + 1, turn: { from, to: from + records, holder, beats: 0 } };
}

async function acquire(
  store: Store,
  holder: string,
  request: { records: number; seconds: number; isRun?: boolean },
): Promise<Head> {
  const isFree = watchForSilence();
  const deadline = Date.now() + request.seconds * 1000;
  for (;;) {
    const head = await updateHead(store, (stored) => {
      const mayBegin =
        stored.turn?.holder !== holder && isFree(stored.turn) && (request.isRun || stored.decided === stored.next);
      return mayBegin ? begin(stored, holder, request.records) : stored;
    });
    if (head.turn?.holder === holder) return head;
    if (Date.now() > deadline) {
      throw new ClusterError(
        head.decided < head.next && !request.isRun
          ? `The state ${store.name} is held by an unfinished run of dedup. Let that finish or repeat it, or raise ${option("wait")}.`
          : `Other programs kept the state ${store.name} busy for ${request.seconds} s. Try again, or raise ${option("wait")}.`,
      );
    }
    await sleep(POLL_MS * (0.5 + Math.random()), undefined, { signal: store.cluster.signal });
  }
}

async function blank(store: Store, from: number, to: number): Promise<void> {
  const blanks = Array.from({ length: to - from }, (_, i) => writing(addressOf(store, from + i), {}));
  for (const some of slices(blanks, 5000)) await bulkOrFail(store.cluster, some);
  if (to > from) await refresh(store.cluster, store.index);
}

/** Changes the lease if it is still the holder's, and returns it as it is then. */
async function changeLease(store: Store, holder: string, change: (turn: Lease) => Lease): Promise<Lease | undefined> {
  const { turn } = await updateHead(store, (head) =>
    head.turn?.holder === holder ? { ...head, turn: change(head.turn) } : head,
  );
  return turn;
}

/**
 * Runs `work` while no other program changes the state. It may create the records from the order `first` on, and must
 * refresh. If the lease was taken from it meanwhile, its records are void, and it runs again.
 */
export async function withLease<Result>(
  store: Store,
  request: { records: number; seconds: number; isRun?: boolean },
  work: (head: Head, first: number) => Promise<Result>,
): Promise<Result> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const holder = randomUUID();
    const head = await acquire(store, holder, request);
    const { from, to } = head.turn as Lease;
    const beat = (): void =>
      void changeLease(store, holder, (turn) => ({ ...turn, beats: turn.beats + 1 }))
        .catch((error) => explainFailure(store, error))
        .catch(() => {});
    const beating = setInterval(beat, BEAT_MS);
    try {
      await blank(store, from, to - request.records);
      const result = await work(head, to - request.records);
      const turn = await changeLease(store, holder, () => ({ from: to, to, beats: 0, ended: holder }));
      // A reply may be lost while others go on. Then the work is repeated, which finds its own records.
      if (turn?.ended === holder) return result;
    } catch (error) {
      await changeLease(store, holder, (turn) => ({ ...turn, beats: GIVEN_UP })).catch(() => {});
      throw error;
    } finally {
      clearInterval(beating);
    }
  }
  throw new ClusterError(
    `Other programs took the state ${store.name} over ${ATTEMPTS} times, as this one was too slow to answer.`,
  );
}
