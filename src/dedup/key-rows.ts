import { NumberList } from "../core/number-list.js";

/** The band keys of some of a job's records, one row each. Records must be added in rising order. */
export class KeyRows {
  readonly #values = new NumberList(Float64Array);
  readonly #rows = new NumberList(Int32Array);
  readonly #records = new NumberList(Int32Array);

  /** Worked out once, after the last record is added. */
  #rings?: { parents: Int32Array; ring: Int32Array };

  constructor(private readonly width: number) {}

  get size(): number {
    return this.#records.length;
  }

  /** One past the highest record. */
  get end(): number {
    return this.#rows.length;
  }

  add(record: number, keys: Iterable<number>): void {
    while (this.#rows.length <= record) this.#rows.push(this.size);
    this.#records.push(record);
    for (const key of keys) this.#values.push(key);
  }

  get(record: number): Float64Array {
    const row = this.#rows.values[record];
    return this.#values.view(row * this.width, (row + 1) * this.width);
  }

  /** Estimates the share of all pairs among some records that share a key. It does not depend on their order. */
  sharingPairs(records: number[]): number {
    const positions = Math.min(this.width, 4);
    let pairs = 0;
    for (let position = 0; position < positions; position++) {
      const keys = Float64Array.from(records, (record) => this.get(record)[position]).sort();
      for (let i = 1, first = 0; i < keys.length; i++) {
        if (keys[i] !== keys[first]) first = i;
        pairs += i - first;
      }
    }
    return (2 * pairs * this.width) / positions / records.length ** 2;
  }

  /** Groups of records that are linked by sharing a key in the same position. A record in none shares no key. */
  *linkedGroups(): Iterable<number[]> {
    this.#rings ??= this.#link();
    const { parents, ring } = this.#rings;
    const records = this.#records.values;
    for (let root = 0; root < this.size; root++) {
      if (parents[root] !== root || ring[root] === root) continue;
      const group = [records[root]];
      for (let row = ring[root]; row !== root; row = ring[row]) group.push(records[row]);
      yield group;
    }
  }

  #link(): { parents: Int32Array; ring: Int32Array } {
    const values = this.#values.view();
    // Union-find. `ring` also chains the rows of each group in a circle, so that a group can be listed.
    const parents = new Int32Array(this.size).map((_, row) => row);
    const ring = parents.slice();
    const rootOf = (start: number): number => {
      let row = start;
      while (parents[row] !== row) {
        parents[row] = parents[parents[row]];
        row = parents[row];
      }
      return row;
    };
    const link = (a: number, b: number): void => {
      if (a === b) return;
      parents[a] = b;
      [ring[a], ring[b]] = [ring[b], ring[a]];
    };
    const slots = new Int32Array(2 ** Math.ceil(Math.log2(this.size * 2 + 2)));
    for (let position = 0; position < this.width; position++) {
      slots.fill(-1);
      for (let row = 0; row < this.size; row++) {
        const value = values[row * this.width + position];
        let slot = value & (slots.length - 1);
        while (slots[slot] >= 0 && values[slots[slot] * this.width + position] !== value)
          slot = (slot + 1) % slots.length;
        if (slots[slot] < 0) slots[slot] = row;
        else link(rootOf(row), rootOf(slots[slot]));
      }
    }
    return { parents, ring };
  }
}
