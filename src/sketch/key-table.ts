import { NumberList } from "../core/number-list.js";
import { mix32 } from "./sets.js";

const NONE = -1;

/** Maps whole-number keys to any number of 32-bit values, in about 20 bytes a pair and without a Map's size limit. */
export class KeyTable {
  readonly #keys = new NumberList(Float64Array);
  readonly #values = new NumberList(Int32Array);
  readonly #next = new NumberList(Int32Array);
  #heads = new Int32Array(256).fill(NONE);

  get size(): number {
    return this.#keys.length;
  }

  add(key: number, value: number): void {
    if (this.size === this.#heads.length) {
      this.#heads = new Int32Array(this.size * 2).fill(NONE);
      for (let entry = 0; entry < this.size; entry++) this.#link(entry);
    }
    this.#keys.push(key);
    this.#values.push(value);
    this.#next.push(NONE);
    this.#link(this.size - 1);
  }

  /** Appends the key's values to `found`, latest first, and returns it. */
  get(key: number, found: number[] = []): number[] {
    for (let entry = this.#heads[this.#slot(key)]; entry !== NONE; entry = this.#next.values[entry]) {
      if (this.#keys.values[entry] === key) found.push(this.#values.values[entry]);
    }
    return found;
  }

  /** The value that was added last for a key. Unlike `get`, it allocates nothing. */
  latest(key: number): number | undefined {
    let entry = this.#heads[this.#slot(key)];
    while (entry !== NONE && this.#keys.values[entry] !== key) entry = this.#next.values[entry];
    return entry === NONE ? undefined : this.#values.values[entry];
  }

  /** The distinct values under any of the keys. */
  getAll(keys: Iterable<number>): Set<number> {
    const found: number[] = [];
    for (const key of keys) this.get(key, found);
    return new Set(found);
  }

  #slot(key: number): number {
    return mix32(key | 0) & (this.#heads.length - 1);
  }

  #link(entry: number): void {
    const slot = this.#slot(this.#keys.values[entry]);
    this.#next.values[entry] = this.#heads[slot];
    this.#heads[slot] = entry;
  }
}
