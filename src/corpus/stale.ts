import { BULK_BYTES } from "../cluster/bulk.js";
import type { Cluster } from "../cluster/cluster.js";
import { count } from "../cluster/search.js";
import { refreshIfPossible } from "../cluster/visibility.js";
import { inBatches } from "../core/batches.js";
import { Spool } from "../core/spool.js";
import { digestOf, FirstCopies } from "../sketch/first-copies.js";
import { FIRST_PIECES } from "./pieces.js";

/** The index does not search longer ids. */
const LONGEST_ID = 2000;

export interface Staleness {
  /** Documents in the index that these inputs do not have. */
  stale: number;
  /** Those of the stale whose id the inputs have, with another text. */
  outdated: number;
}

/** Counts stale documents by subtraction, so that the work grows with the inputs and not with the index. */
export class StaleCounter {
  readonly #keys = new FirstCopies();
  readonly #knownIds = new FirstCopies();
  readonly #ids = new Spool();
  #documents = 0;
  #withSearchableId = 0;

  private constructor(
    private readonly cluster: Cluster,
    private readonly index: string,
  ) {}

  /** Undefined for an empty index, so that a first load remembers nothing. */
  static async open(cluster: Cluster, index: string): Promise<StaleCounter | undefined> {
    await refreshIfPossible(cluster, index);
    return (await count(cluster, index)) > 0 ? new StaleCounter(cluster, index) : undefined;
  }

  /** Notes a record of the inputs that the index now holds. */
  add(key: string, id: string): void {
    const firstWithKey = this.#keys.claim(digestOf([key]), this.#documents);
    if (firstWithKey < this.#documents) return;
    this.#documents++;
    if (id.length > LONGEST_ID) return;
    this.#withSearchableId++;
    const firstWithId = this.#knownIds.claim(digestOf([id]), this.#ids.length);
    if (firstWithId === this.#ids.length) this.#ids.add(id);
  }

  /** The writes must be searchable by now. */
  async count(): Promise<Staleness> {
    const stale = (await count(this.cluster, this.index, FIRST_PIECES)) - this.#documents;
    if (stale <= 0) return { stale: 0, outdated: 0 };
    let outdated = -this.#withSearchableId;
    const bounds = { items: 10_000, weight: BULK_BYTES, weigh: (id: string) => Buffer.byteLength(id) };
    for await (const id of inBatches(this.#eachId(), bounds)) {
      outdated += await count(this.cluster, this.index, { bool: { filter: [FIRST_PIECES, { terms: { id } }] } });
    }
    return { stale, outdated: Math.min(stale, Math.max(0, outdated)) };
  }

  close(): void {
    this.#ids.close();
  }

  *#eachId(): Iterable<string[]> {
    for (let entry = 0; entry < this.#ids.length; entry++) yield [this.#ids.text(entry)];
  }
}
