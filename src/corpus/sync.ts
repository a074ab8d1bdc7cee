import { bulk, type Operation } from "../cluster/bulk.js";
import type { Cluster } from "../cluster/cluster.js";
import { getDocuments } from "../cluster/documents.js";
import { count } from "../cluster/search.js";
import { makeSearchable, WATCHED_WRITES } from "../cluster/visibility.js";
import { inBatches, slices } from "../core/batches.js";
import { amount } from "../core/format.js";
import type { JobHooks } from "../core/job.js";
import { option } from "../core/options.js";
import { parseName } from "../formats/names.js";
import { accountOf } from "../records/read/account.js";
import type { Inputs } from "../records/types.js";
import type { Inventory, StalePiece } from "./inventory.js";
import { expunge } from "./merging.js";
import { revise } from "./revision.js";
import type { Staleness } from "./stale.js";

export interface Pruning extends Staleness {
  /** Old versions that `sync` deleted: the inputs have their ids, with other texts. */
  replaced: number;
  /** The other documents that `sync` deleted. */
  pruned: number;
  /** Why `sync` did not prune, or not to the end. */
  not_pruned?: string;
}

export const NO_PRUNING: Pruning = { stale: 0, outdated: 0, replaced: 0, pruned: 0 };

type RecordCounts = { records: number; without_text: number; failed: number };

/** The part of a sync that deletes from an index what the inputs do not have. */
export class Sync {
  #revised: Promise<boolean> | undefined;

  constructor(
    readonly inventory: Inventory,
    private readonly cluster: Cluster,
    private readonly index: string,
    private readonly hooks: JobHooks,
  ) {}

  /** Call it before any rewrite or deletion, so that older journals stop applying even if this run is cut short. */
  async reviseOnce(): Promise<void> {
    this.#revised ??= revise(this.cluster, this.index);
    await this.#revised;
  }

  /** Deletes what the inputs have not claimed, or only counts it if that is not safe. */
  async finish(inputs: Inputs, counts: RecordCounts): Promise<Pruning> {
    const { cluster, index, hooks } = this;
    const reasonToKeep = await this.#reasonNotToPrune(inputs, counts);
    const result = await this.#prune(reasonToKeep);
    // Also when nothing was pruned now, since an earlier run may have stopped short of this.
    if (!reasonToKeep && this.inventory.size > 0) {
      const failure = await expunge(cluster, index);
      if (failure && this.#revised) {
        hooks.onWarning?.(
          `Deleted documents no longer match, but can sway the ranking of sources until the server merges them away. ${failure}`,
        );
      }
    }
    // A second revision, for a job that began while the documents were changing.
    const isRevised = (await this.#revised) && (await revise(cluster, index));
    if (this.#revised && !isRevised) {
      hooks.onWarning?.(
        `The mapping of ${index} may not be changed, so an interrupted "esdedup vet" cannot tell that its documents have. Run it again with ${option("resume", false)}.`,
      );
    }
    return result;
  }

  /** Why a document that the inputs seem to lack may still belong to them, if so. */
  async #reasonNotToPrune(inputs: Inputs, counts: RecordCounts): Promise<string | undefined> {
    const { files, skipped, omitted } = inputs;
    const { unread } = accountOf(inputs);
    const emptyArchive = files.find(({ bytes, location }) => bytes === 0 && parseName(location).compression);
    const reasons = [
      counts.failed > 0 && `${amount(counts.failed, "record")} could not be stored`,
      skipped > 0 && `${amount(skipped, "malformed line was", "malformed lines were")} skipped`,
      unread.length > 0 && `${amount(unread.length, "document")} could not be read`,
      emptyArchive && `${emptyArchive.location} has no bytes`,
      counts.records === counts.without_text && "the inputs have no record with text",
    ].filter(Boolean);
    if (reasons.length > 0) return reasons.join(", and ");
    // Once a folder holds a table, the documents beside it are not read, and they must not be pruned for that.
    const passedOver = omitted.map(({ relativePath }) => relativePath);
    for (const file of slices(passedOver, 1000)) {
      if ((await count(this.cluster, this.index, { terms: { file } })) > 0)
        return "documents that it holds were passed over, for lying beside tables or for their names";
    }
    return undefined;
  }

  async #prune(reasonToKeep: string | undefined): Promise<Pruning> {
    const result = { ...NO_PRUNING };
    let obstacle = reasonToKeep;
    let latestIds: string[] = [];
    for await (const pieces of inBatches(this.inventory.unclaimed(), { items: 5000 })) {
      const { gone, failure } = obstacle ? { gone: new Set<string>() } : await this.#delete(pieces);
      obstacle ??= failure;
      for (const { _id, isOutdated } of pieces.filter(({ isFirst }) => isFirst)) {
        if (gone.has(_id)) result[isOutdated ? "replaced" : "pruned"]++;
        else {
          result.stale++;
          if (isOutdated) result.outdated++;
        }
      }
      latestIds = latestIds.concat([...gone]).slice(-WATCHED_WRITES);
      if (!obstacle)
        this.hooks.onProgress?.({ stage: "pruning", done: result.replaced + result.pruned, unit: "records" });
    }
    const isVisible = latestIds.length === 0 || (await makeSearchable(this.cluster, this.index, latestIds, "deleted"));
    if (!isVisible) {
      this.hooks.onWarning?.(
        `Searches of ${this.index} still show some pruned documents, and the service cannot be asked to refresh. Until they go, "esdedup vet" can find them.`,
      );
    }
    return { ...result, ...(obstacle && { not_pruned: obstacle }) };
  }

  async #delete(pieces: StalePiece[]): Promise<{ gone: Set<string>; failure?: string }> {
    await this.reviseOnce();
    const targets = pieces.map(({ _id, condition }) => ({ _index: this.index, _id, ...condition }));
    const deletions = targets.map((target): Operation => ({ action: "delete", target }));
    const outcomes = await bulk(this.cluster, deletions);
    // A conflict is another run's write, or this deletion itself if its first reply was lost.
    const conflicting = targets.filter((_, i) => outcomes[i].status === 409);
    const found = await getDocuments(this.cluster, conflicting, "none");
    const gone = [...targets.filter((_, i) => !outcomes[i].reason), ...conflicting.filter((_, i) => !found[i])];
    const refused = outcomes.find(({ status, reason }) => reason && status !== 409);
    return {
      gone: new Set(gone.map(({ _id }) => _id)),
      failure: refused && `the server refused a deletion (${refused.reason})`,
    };
  }
}
