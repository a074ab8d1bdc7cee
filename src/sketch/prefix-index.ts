import { KeyTable } from "./key-table.js";
import { EPSILON, mix32 } from "./sets.js";

const COUNTERS = 2 ** 22;

// Prefix filtering: of a set of n members, n - ⌈n × threshold⌉ + 1 suffice (Chaudhuri, Ganti and Kaushik 2006, "A
// primitive operator for similarity joins in data cleaning").
/**
 * Finds every set that may reach a Jaccard threshold, with no chance of a miss: if all sets are put in one order, two
 * that are alike enough share one of their first few members. Rare members come first, so few other sets share one.
 */
export class PrefixIndex {
  readonly #counts = new Uint16Array(COUNTERS);
  readonly #table = new KeyTable();

  constructor(private readonly threshold: number) {}

  /** Call it for every set before the first `add`, since it decides the order. */
  count(set: Float64Array): void {
    for (const member of set) if (this.#counts[counterOf(member)] < 0xffff) this.#counts[counterOf(member)]++;
  }

  add(set: Float64Array, value: number): void {
    for (const member of this.#prefix(set)) this.#table.add(member, value);
  }

  candidates(set: Float64Array): number[] {
    return [...this.#table.getAll(this.#prefix(set))].sort((a, b) => a - b);
  }

  #prefix(set: Float64Array): Float64Array {
    const length = set.length - Math.ceil(set.length * this.threshold - EPSILON) + 1;
    // Sets are sorted, so a member's position breaks ties the same way in all of them.
    const ranked = set.map((member, position) => this.#counts[counterOf(member)] * 2 ** 32 + position).sort();
    return ranked.subarray(0, length).map((rank) => set[rank % 2 ** 32]);
  }
}

function counterOf(member: number): number {
  return mix32(member | 0) & (COUNTERS - 1);
}
