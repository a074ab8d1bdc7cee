/** The `limit` items of highest rank in a stream; the earlier wins a tie. */
export class TopK<Item> {
  readonly #entries: { rank: number; item: Item }[] = [];

  constructor(private readonly limit: number) {}

  /** `make` runs only for an item that gets in. */
  offer(rank: number, make: () => Item): void {
    const entries = this.#entries;
    if (entries.length === this.limit && rank <= entries[entries.length - 1].rank) return;
    entries.splice(entries.findLastIndex((entry) => entry.rank >= rank) + 1, 0, { rank, item: make() });
    if (entries.length > this.limit) entries.pop();
  }

  items(): Item[] {
    return this.#entries.map((entry) => entry.item);
  }
}

const MOST_KEYS = 200_000;
const EXAMPLES = 3;

export interface Count<Key> {
  key: Key;
  count: number;
  /** The first few examples that came with the key. */
  examples: number[];
}

// A simpler relative of the heavy hitters of Misra and Gries 1982, "Finding repeated elements", without their bound on
// the error.
/** Counts keys in bounded memory. When it is full it forgets the rarer half, so counts become lower bounds. */
export class Tally<Key> {
  /** True once a key has been forgotten. */
  approximate = false;
  #counts = new Map<Key, Count<Key>>();

  get size(): number {
    return this.#counts.size;
  }

  add(key: Key, example?: number): void {
    const entry = this.#counts.get(key);
    if (entry) {
      entry.count++;
      if (example !== undefined && entry.examples.length < EXAMPLES) entry.examples.push(example);
      return;
    }
    if (this.size === MOST_KEYS) {
      this.#counts = new Map(this.top(MOST_KEYS / 2).map((kept) => [kept.key, kept]));
      this.approximate = true;
    }
    this.#counts.set(key, { key, count: 1, examples: example === undefined ? [] : [example] });
  }

  top(limit: number): Count<Key>[] {
    return [...this.#counts.values()].sort((a, b) => b.count - a.count).slice(0, limit);
  }
}
