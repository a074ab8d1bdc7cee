import { bulk } from "../cluster/bulk.js";
import type { Cluster } from "../cluster/cluster.js";
import { getDocuments } from "../cluster/documents.js";
import { count } from "../cluster/search.js";
import { makeSearchable, WATCHED_WRITES } from "../cluster/visibility.js";
import { inBatches, slices } from "../core/batches.js";
import { amount } from "../core/format.js";
import type { JobHooks } from "../core/job.js";
import { option } from "../core/options.js";
import { parseName } from "../formats/names.js";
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

/** Why a document that the inputs seem to lack may still belong to them, if so. */
export function doubtAbout(
  inputs: Inputs,
  { records, without_text, failed }: { records: number; without_text: number; failed: number },
): string | undefined {
  const hollow = inputs.files.find(({ bytes, location }) => bytes === 0 && parseName(location).compression);
  const doubts = [
    failed > 0 && `${amount(failed, "record")} could not be stored`,
    inputs.skipped > 0 && `${amount(inputs.skipped, "malformed line was", "malformed lines were")} skipped`,
    inputs.unread.length > 0 && `${amount(inputs.unread.length, "document")} could not be read`,
    hollow && `${hollow.location} has no bytes`,
    records === without_text && "the inputs have no record with text",
  ];
  return doubts.filter(Boolean).join(", and ") || undefined;
}

/** The part of a sync that takes away from an index. */
export class Sync {
  #revised: Promise<boolean> | undefined;

  constructor(
    readonly inventory: Inventory,
    private readonly cluster: Cluster,
    private readonly index: string,
    private readonly hooks: JobHooks,
  ) {}

  /** Comes before any rewrite or deletion, so that journals are dropped even if this run is cut short. */
  async announceChange(): Promise<void> {
    this.#revised ??= revise(this.cluster, this.index);
    await this.#revised;
  }

  /** A table that is put into a folder of documents hides them, and they must not be pruned for that. */
  async doubtAboutPassedOver({ files }: Inputs): Promise<string | undefined> {
    for (const file of slices(
      files.flatMap(({ passedOver }) => passedOver?.documents ?? []),
      1000,
    )) {
      if ((await count(this.cluster, this.index, { terms: { file } })) > 0)
        return "documents that it holds were passed over, for lying beside tables";
    }
    return undefined;
  }

  /** Deletes what the inputs have not claimed, or with a doubt only counts it. */
  async finish(doubt: string | undefined): Promise<Pruning> {
    const { cluster, index, hooks } = this;
    const result = await this.#prune(doubt);
    // Also when nothing was pruned now, since an earlier run may have stopped short of this.
    if (!doubt && this.inventory.size > 0) {
      const obstacle = await expunge(cluster, index);
      if (obstacle && this.#revised) {
        hooks.onWarning?.(
          `Deleted documents no longer match, but can sway the ranking of sources until the server merges them away. ${obstacle}`,
        );
      }
    }
    // Once more, for a job that began while the documents were changing.
    if (this.#revised && !((await this.#revised) && (await revise(cluster, index)))) {
      hooks.onWarning?.(
        `The mapping of ${index} may not be changed, so an interrupted "esdedup vet" cannot tell that its documents have. Run it again with ${option("resume", false)}.`,
      );
    }
    return result;
  }

  async #prune(doubt: string | undefined): Promise<Pruning> {
    const result = { ...NO_PRUNING };
    let obstacle = doubt;
    let latestIds: string[] = [];
    for await (const pieces of inBatches(this.#unclaimed(), { items: 5000 })) {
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
    if (latestIds.length > 0 && !(await makeSearchable(this.cluster, this.index, latestIds, "deleted"))) {
      this.hooks.onWarning?.(
        `Searches of ${this.index} still show some pruned documents, and the service cannot be asked to refresh. Until they go, "esdedup vet" can find them.`,
      );
    }
    return { ...result, ...(obstacle && { not_pruned: obstacle }) };
  }

  *#unclaimed(): Iterable<StalePiece[]> {
    for (const piece of this.inventory.unclaimed()) yield [piece];
  }

  async #delete(pieces: StalePiece[]): Promise<{ gone: Set<string>; failure?: string }> {
    await this.announceChange();
    const targets = pieces.map(({ _id, condition }) => ({ _index: this.index, _id, ...condition }));
    const outcomes = await bulk(
      this.cluster,
      targets.map((target) => ({ action: "delete", target })),
    );
    // A conflict is another run's write, or this deletion itself if its first reply was lost.
    const disputed = targets.filter((_, i) => outcomes[i].status === 409);
    const found = await getDocuments(this.cluster, disputed, "none");
    const gone = [...targets.filter((_, i) => !outcomes[i].reason), ...disputed.filter((_, i) => !found[i])];
    const refused = outcomes.find(({ status, reason }) => reason && status !== 409);
    return {
      gone: new Set(gone.map(({ _id }) => _id)),
      failure: refused && `the server refused a deletion (${refused.reason})`,
    };
  }
}
