import type { Cluster } from "../cluster/cluster.js";
import { readSnapshot, retryOnLostPage } from "../cluster/snapshot.js";
import { refreshIfPossible } from "../cluster/visibility.js";
import type { JobHooks } from "../core/job.js";
import { NumberList } from "../core/number-list.js";
import type { Scope } from "../core/scope.js";
import { Spool } from "../core/spool.js";
import { digestOf, FirstCopies } from "../sketch/first-copies.js";
import { recordKeyOf, type StoredPiece } from "./pieces.js";

/** The inputs have this piece. */
const CLAIMED = 1;
/** The inputs have this id. It is set on the first piece with the id, for all that share it. */
const ID_CLAIMED = 2;

/** A piece that the inputs do not have. */
export interface StalePiece {
  _id: string;
  /** Makes a deletion fail if the piece was written again. Empty where the server has no sequence numbers. */
  condition: { if_seq_no?: number; if_primary_term?: number };
  /** Documents are counted by their first pieces. */
  isFirst: boolean;
  /** The inputs have its id, with another text. */
  isOutdated: boolean;
}

const checksumOf = (source: string): number => digestOf([source]).readUIntBE(0, 6);

/**
 * What an index held before a sync wrote to it, and which of that the inputs have. What others add later is not in it,
 * and so is never pruned.
 */
export class Inventory {
  readonly #entries = new Spool();
  readonly #byPiece = new FirstCopies();
  readonly #byId = new FirstCopies();
  readonly #checksums = new NumberList(Float64Array);
  readonly #flags = new NumberList(Int32Array);

  /** `isCurrent` is false if the index could not be refreshed, so that the snapshot may show what is already gone. */
  private constructor(private readonly isCurrent: boolean) {}

  static async take(scope: Scope, cluster: Cluster, index: string, { onProgress }: JobHooks): Promise<Inventory> {
    const isCurrent = await refreshIfPossible(cluster, index);
    return retryOnLostPage(async () => {
      const inventory = scope.own(new Inventory(isCurrent));
      for await (const { hits, total } of readSnapshot<StoredPiece>(cluster, index, { seq_no_primary_term: true })) {
        for (const { _id, _source, _seq_no, _primary_term } of hits) {
          const entry = inventory.size;
          const idEntry = inventory.#byId.claim(digestOf([String(_source.id)]), entry);
          inventory.#byPiece.claim(digestOf([_id]), entry);
          inventory.#entries.add(JSON.stringify([_id, idEntry, _seq_no, _primary_term]));
          inventory.#checksums.push(checksumOf(JSON.stringify(_source)));
          inventory.#flags.push(0);
        }
        onProgress?.({ stage: "reading the index", done: inventory.size, total, unit: "records" });
      }
      return inventory;
    });
  }

  get size(): number {
    return this.#entries.length;
  }

  /**
   * Notes that the inputs have a piece, and says how to store it, if at all. A key leaves out the file and the white
   * space at the ends, so a piece can be there and still differ. Of equal records the first counts.
   */
  claim(_id: string, id: string, source: string): "create" | "index" | undefined {
    const flags = this.#flags.values;
    const idEntry = this.#byId.find(digestOf([id]));
    if (idEntry !== undefined) flags[idEntry] |= ID_CLAIMED;
    const entry = this.#byPiece.find(digestOf([_id]));
    if (entry === undefined) return "create";
    if (flags[entry] & CLAIMED) return undefined;
    flags[entry] |= CLAIMED;
    if (this.#checksums.values[entry] !== checksumOf(source)) return "index";
    return this.isCurrent ? undefined : "create";
  }

  /** In lists of one, for `inBatches`. */
  *unclaimed(): Iterable<StalePiece[]> {
    const flags = this.#flags.values;
    for (let entry = 0; entry < this.size; entry++) {
      if (flags[entry] & CLAIMED) continue;
      const [_id, idEntry, if_seq_no, if_primary_term] = JSON.parse(this.#entries.text(entry));
      const condition = if_primary_term > 0 ? { if_seq_no, if_primary_term } : {};
      yield [{ _id, condition, isFirst: recordKeyOf(_id) === _id, isOutdated: (flags[idEntry] & ID_CLAIMED) > 0 }];
    }
  }

  close(): void {
    this.#entries.close();
  }
}
