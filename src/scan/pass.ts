/** One pass over the selected documents of an index, with or without a state. */

import type { Cluster } from "../cluster/cluster.js";
import type { Address } from "../cluster/documents.js";
import { LAYOUT } from "../cluster/options.js";
import { retryOnLostPage } from "../cluster/snapshot.js";
import { partOf } from "../core/job.js";
import type { Scope } from "../core/scope.js";
import type { Decisions } from "../dedup/decisions.js";
import type { Differences } from "../dedup/differences.js";
import type { DedupFigures } from "../dedup/job.js";
import type { ChosenMethod } from "../dedup/methods.js";
import { decideAll, startJob } from "../dedup/run.js";
import { startStateJob } from "../dedup/state/open.js";
import { checkRefreshes, existingStore, openStore, SCANNED, stateIndex } from "../dedup/state/store.js";
import type { Applied } from "./act/acting.js";
import type { ScanOptions } from "./options.js";
import { SELECTION } from "./options.js";
import { IndexSource } from "./read/index-source.js";
import type { LiveIndices } from "./read/live-index.js";
import { RememberedDocuments } from "./state/remembered.js";
import { type Checkpoint, SinceRange } from "./state/since.js";

export interface Pass {
  source: IndexSource;
  method: ChosenMethod;
  decisions: Decisions;
  figures: DedupFigures;
  differences: Differences;
  sinceRange?: SinceRange;
  remembered?: RememberedDocuments;
  /** Brings the state up to date, once the duplicates have been dealt with. `planned` comes from a plan that an earlier pass made. */
  commit?(done: Applied, planned?: { checkpoint?: Checkpoint; isSpared(document: Address): boolean }): Promise<void>;
}

/** The ids that the next scan must look at again. Undefined if there are more than the tally lists. */
function unfinishedIds({ changed, failed, left_alone, failures }: Applied): string[] | undefined {
  const listed = [...left_alone, ...failures];
  return listed.length === changed + failed ? listed.map(({ id }) => id) : undefined;
}

/** It only reads, until `commit` is called. */
export function readAndDecide(
  scope: Scope,
  cluster: Cluster,
  indices: LiveIndices,
  method: ChosenMethod,
  options: ScanOptions,
  isForActing: boolean,
): Promise<Pass> {
  return retryOnLostPage(async (): Promise<Pass> => {
    const source = new IndexSource(scope, cluster, indices, partOf(SELECTION, options), isForActing);
    const connected = async (): Promise<Cluster> => cluster;
    const { state } = options;
    if (state === undefined) {
      const job = startJob(scope, source, method, options, { cluster: connected });
      return { source, method, figures: job.figures, differences: job.differences, ...(await decideAll(job, method)) };
    }

    const { job, measure, spec } = await startStateJob(scope, source, method, { ...options, state }, connected);
    // Under another name, as that of a copy, every document would be a duplicate of its original.
    spec.settings[SCANNED] = options.index;
    if (isForActing) await checkRefreshes(cluster, stateIndex(spec.name));
    const stored = existingStore(cluster, spec);
    const sinceRange = options.since === undefined ? undefined : new SinceRange(cluster, indices, options);
    await sinceRange?.open(stored);
    source.sinceRange = sinceRange;
    const remembered = new RememberedDocuments(job, stored, options.index);
    const { decisions } = await decideAll(job, method, measure, remembered);
    const commit: Pass["commit"] = async (done, planned) => {
      const { checkpoint } = planned ?? sinceRange ?? {};
      const store = await openStore(scope, cluster, spec, partOf(LAYOUT, options));
      await remembered.remember(store, decisions, planned?.isSpared);
      const again = unfinishedIds(done);
      if (checkpoint && again) await sinceRange?.advance(store, checkpoint, again);
    };
    return {
      source,
      method,
      decisions,
      figures: job.figures,
      differences: job.differences,
      sinceRange,
      remembered,
      commit,
    };
  });
}
