import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { bulkOrFail } from "../../cluster/bulk.js";
import { getDocuments } from "../../cluster/documents.js";
import { slices } from "../../core/batches.js";
import { ClusterError } from "../../core/errors.js";
import { amount } from "../../core/format.js";
import { option } from "../../core/options.js";
import type { InputFile, Inputs } from "../../records/types.js";
import { workersOf } from "../../records/workers.js";
import { fileKeys, hashesOfOthers, hashFiles, publishHashes } from "./file-keys.js";
import { discardRun, type Head, isDiscarded, readHead, updateHead } from "./head.js";
import { MOST_FILES, POLL_MS, type Store } from "./store.js";

export interface RunFile {
  file: InputFile;
  /** Its content's hash, and which copy of that content it is in this run. */
  key: string;
  number: number;
  isLoaded: boolean;
}

export interface Run {
  head: Head;
  /** Up to the end of this worker's share. */
  files: RunFile[];
}

/** The number of each file whose records are all in the state. */
async function loadedNumbers({ cluster, index, base }: Store, keys: string[]): Promise<(number | undefined)[]> {
  const numbers: (number | undefined)[] = [];
  for (const slice of slices(keys, 2000)) {
    const addresses = slice.map((_id) => ({ _index: base?.index ?? index, _id }));
    const found = await getDocuments<{ file: number }>(cluster, addresses);
    for (const file of found.map((document) => document?._source.file))
      numbers.push(base && (file ?? 0) >= base.end ? undefined : file);
  }
  return numbers;
}

/**
 * Numbers the files up to the end of a share. Every worker, and every rerun, arrives at the same numbers from the same inputs,
 * and a later worker extends the run of the earlier ones. While a run is unfinished, another with new files is refused: its
 * result would depend on timing.
 */
export async function joinRun(
  store: Store,
  inputs: Inputs,
  share: InputFile[],
  options: { worker?: string; takeOver?: boolean; deadline: number },
): Promise<Run> {
  const start = inputs.files.indexOf(share[0]);
  const own = await hashFiles(inputs, share);
  if (options.worker !== undefined) await publishHashes(store, share, own);
  const contents = [...(await hashesOfOthers(store, inputs, inputs.files.slice(0, start), options.deadline)), ...own];
  const { shares: storedShares, decided, next: reserved } = await readHead(store);
  // A head without `shares` knows its run only by the hash of all its files.
  const rest = storedShares || decided === reserved ? [] : await hashFiles(inputs, inputs.files.slice(contents.length));
  const keys = fileKeys([...contents, ...rest]);
  const runs = runsOf(keys);
  const run = runs[keys.length - 1];
  const workers = workersOf(inputs.files, options.worker);
  const shares = runs.filter((_, i) => workers[i] !== workers[i + 1]);

  let files: RunFile[] = [];
  const head = await updateHead(store, async (stored) => {
    const isWithinStoredRun = stored.run === run || (stored.run !== "" && stored.shares?.includes(run));
    const isSameRun = isWithinStoredRun || (stored.decided < stored.next && runs.includes(stored.run));
    const head = options.takeOver && !isSameRun ? discardRun(stored) : stored;
    const first = isSameRun ? head.first : head.decided;
    const loaded = await loadedNumbers(store, keys);
    let next = first;
    files = keys.map((key, i) => {
      const known = loaded[i];
      const number = known !== undefined && known < first && !isDiscarded(head, known) ? known : next++;
      return { file: inputs.files[i], key, number, isLoaded: number === known };
    });
    if (isWithinStoredRun || next === first) return head;
    if (!isSameRun && head.decided < head.next) {
      throw new ClusterError(
        `The state ${store.name} is held by an unfinished run over other files. Let that run finish or repeat it. If it is dead, add ${option("takeOver", true)} to discard its work.`,
      );
    }
    if (next > MOST_FILES)
      throw new ClusterError(`A state holds at most ${amount(MOST_FILES, "file")}. Use larger ones.`);
    const earlier = isSameRun ? [...(stored.shares ?? []), stored.run] : [];
    return { ...head, run, first, next, shares: [...new Set([...earlier, ...shares])] };
  });
  return { head, files: files.slice(0, contents.length) };
}

/** For each file, the hash that would identify a run which ended with it. */
function runsOf(keys: string[]): string[] {
  const running = createHash("sha256");
  return keys.map((key, i) =>
    running
      .update(i > 0 ? `,${key}` : key)
      .copy()
      .digest("hex"),
  );
}

/** The version keeps a writer whose run was discarded from bringing back an older number. */
export async function markLoaded({ cluster, index }: Store, files: RunFile[]): Promise<void> {
  for (const slice of slices(files, 2000)) {
    await bulkOrFail(
      cluster,
      slice.map(({ key, number }) => ({
        action: "index",
        target: { _index: index, _id: key, version: number + 1, version_type: "external" },
        source: JSON.stringify({ file: number }),
      })),
    );
  }
}

export function checkStillHeld(store: Store, head: Head, file: number): void {
  if (isDiscarded(head, file)) throw new ClusterError(`Another run has taken over the state ${store.name}. Run again.`);
}

/** Waits until the files before `file`, which other workers have, are loaded or decided. */
export async function awaitEarlier(
  store: Store,
  run: Run,
  until: { file: number; are: "loaded" | "decided"; seconds: number },
): Promise<void> {
  const deadline = Date.now() + until.seconds * 1000;
  let waiting = run.files.filter(({ number }) => number < until.file);
  for (;;) {
    const head = await readHead(store);
    checkStillHeld(store, head, until.file);
    waiting = waiting.filter(({ number }) => number >= head.decided);
    if (until.are === "loaded") {
      const keys = waiting.map(({ key }) => key);
      const loaded = await loadedNumbers(store, keys);
      waiting = waiting.filter(({ number }, i) => loaded[i] !== number);
    }
    if (waiting.length === 0) return;
    if (Date.now() >= deadline) {
      throw new ClusterError(
        `After ${until.seconds} s, no worker has ${until.are} ${waiting[0].file.location}. Start the workers with the earlier shares, or raise ${option("wait")}. A rerun goes on from here.`,
      );
    }
    await sleep(POLL_MS, undefined, { signal: store.cluster.signal });
  }
}
