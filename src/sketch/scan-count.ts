import { NumberList } from "../core/number-list.js";
import { KeyTable } from "./key-table.js";
import { EPSILON, mix32 } from "./sets.js";

const MOST_COUNTERS = 2 ** 26;
/** Sets with more recurring members than this do not come from a few templates, and are not indexed. */
const MOST_RECURRING = 2 ** 23;

type SetOf = (item: number) => Float64Array;

/** Every member that several sets have, and a few that only one has. */
interface RecurringMembers {
  /** Gives a member's position in the two lists. */
  positions: KeyTable;
  /** How many sets have it. */
  counts: Int32Array;
  /** A hash of which sets have it. Members that always occur together have the same. */
  postingHashes: Float64Array;
}

function recurringMembers(count: number, setOf: SetOf): RecurringMembers | undefined {
  let members = 0;
  for (let item = 0; item < count; item++) members += setOf(item).length;
  // Most members occur once. A first pass with hashed counters keeps nearly all of those out of the table.
  const counters = new Uint8ClampedArray(Math.min(MOST_COUNTERS, members * 16));
  const counterOf = (member: number): number => (mix32(member | 0) >>> 0) % counters.length;
  for (let item = 0; item < count; item++) for (const member of setOf(item)) counters[counterOf(member)]++;

  const [positions, counts, hashes] = [new KeyTable(), new NumberList(Int32Array), new NumberList(Float64Array)];
  for (let item = 0; item < count; item++) {
    const itemHash = (mix32(item + 1) >>> 12) * 2 ** 32 + (mix32(~item * 31) >>> 0);
    for (const member of setOf(item)) {
      if (counters[counterOf(member)] < 2) continue;
      const position = positions.latest(member) ?? counts.length;
      if (position === counts.length) {
        positions.add(member, position);
        counts.push(0);
        hashes.push(0);
      }
      counts.values[position]++;
      hashes.values[position] = (hashes.values[position] + itemHash) % 2 ** 52;
    }
    if (counts.length > MOST_RECURRING) return undefined;
  }
  return { positions, counts: counts.view(), postingHashes: hashes.view() };
}

/**
 * An inverted index of how sets differ from their template, which is the members that most of them have. A delta is a
 * member that a set adds to the template or lacks of it. Members that always occur together are one delta, whose weight
 * is their number. Two sets differ in as many members as their deltas weigh, less twice the weight of those they share.
 */
class DeltaIndex {
  readonly sizes: Int32Array;
  /** For each set, the weight of all its deltas. */
  readonly totals: Int32Array;
  /** For each added set, the weight of the deltas that it shares with the set given to `countShared`. */
  readonly shared: Int32Array;
  readonly #weights: number[] = [];
  /** For each delta, the added sets that have it. */
  readonly #postings: number[][] = [];
  /** The deltas of all sets in a row, without the members that only one set has. */
  readonly #deltas = new NumberList(Int32Array);
  readonly #starts: Float64Array;

  constructor(count: number, setOf: SetOf, { positions, counts, postingHashes }: RecurringMembers) {
    [this.sizes, this.totals, this.shared] = [new Int32Array(count), new Int32Array(count), new Int32Array(count)];
    this.#starts = new Float64Array(count + 1);
    const deltaAt = new Int32Array(counts.length).fill(-1);
    const deltaByHash = new Map<number, number>();
    const template = new Set<number>();
    for (const [position, hash] of postingHashes.entries()) {
      if (counts[position] === 1) continue;
      const delta = deltaByHash.get(hash) ?? deltaByHash.size;
      deltaByHash.set(hash, delta);
      deltaAt[position] = delta;
      this.#weights[delta] = (this.#weights[delta] ?? 0) + 1;
      if (counts[position] * 2 > count) template.add(delta);
    }
    const lastSeenIn = new Int32Array(this.#weights.length).fill(-1);
    for (let item = 0; item < count; item++) {
      const set = setOf(item);
      for (const member of set) {
        const position = positions.latest(member);
        const delta = position === undefined ? -1 : deltaAt[position];
        if (delta < 0) this.totals[item]++;
        else if (lastSeenIn[delta] !== item) {
          lastSeenIn[delta] = item;
          if (!template.has(delta)) this.#deltas.push(delta);
        }
      }
      for (const delta of template) if (lastSeenIn[delta] !== item) this.#deltas.push(delta);
      this.sizes[item] = set.length;
      this.#starts[item + 1] = this.#deltas.length;
      for (const delta of this.#deltasOf(item)) this.totals[item] += this.#weights[delta];
    }
  }

  add(item: number): void {
    for (const delta of this.#deltasOf(item)) {
      this.#postings[delta] ??= [];
      this.#postings[delta].push(item);
    }
  }

  /** Adds to `shared`, which the caller clears again. Returns the posting list of each of the set's deltas. */
  countShared(item: number): number[][] {
    const { shared } = this;
    const lists: number[][] = [];
    for (const delta of this.#deltasOf(item)) {
      const weight = this.#weights[delta];
      const others = this.#postings[delta] ?? [];
      for (let i = 0; i < others.length; i++) shared[others[i]] += weight;
      lists.push(others);
    }
    return lists;
  }

  #deltasOf(item: number): Int32Array {
    return this.#deltas.view(this.#starts[item], this.#starts[item + 1]);
  }
}

// ScanCount is from Li, Lu and Lu 2008, "Efficient Merging and Filtering Algorithms for Approximate String Searches".
/**
 * Finds the true nearest item among many that come from one template, such as form letters, where bands would propose
 * nearly every pair. An item has one set for each part, and two items score the least Jaccard similarity of their parts.
 */
export class ScanCountIndex {
  readonly #parts: DeltaIndex[];
  /** The added items in their order, and each item's rank in that order. */
  readonly #added: number[] = [];
  readonly #ranks: Int32Array;
  /** Two items reach the threshold in the first part only if the weight they share is at least the sum of their bounds. */
  readonly #bounds: Float64Array;
  readonly #leastBound: number;
  /** An item that shares no delta with a query scores by its sizes and totals alone, so one of each kind is tried. */
  readonly #bySizes = new Map<string, number[]>();

  private constructor(
    parts: DeltaIndex[],
    private readonly threshold: number,
  ) {
    // At the threshold, two sets differ in this share of the sum of their sizes.
    const slack = (1 - threshold) / (1 + threshold);
    const bounds = parts.map(({ totals, sizes }) =>
      Float64Array.from(totals, (total, item) => (total - slack * sizes[item]) / 2 - EPSILON),
    );
    const sums = bounds.map((ofPart) => ofPart.reduce((sum, bound) => sum + bound, 0));
    // The part that varies most rules out the most pairs, so it goes first.
    const first = sums.indexOf(Math.max(...sums));
    this.#parts = [parts[first], ...parts.toSpliced(first, 1)];
    this.#bounds = bounds[first];
    this.#leastBound = this.#bounds.reduce((least, bound) => Math.min(least, bound));
    this.#ranks = new Int32Array(this.#bounds.length);
  }

  /** Items are numbered from 0, and all have as many parts. Undefined if they are too varied to index. */
  static of(count: number, setsOf: (item: number) => Float64Array[], threshold: number): ScanCountIndex | undefined {
    const parts = setsOf(0).map((_, part) => {
      const setOf: SetOf = (item) => setsOf(item)[part];
      const recurring = recurringMembers(count, setOf);
      return recurring && new DeltaIndex(count, setOf, recurring);
    });
    return parts.every((part) => part !== undefined) ? new ScanCountIndex(parts, threshold) : undefined;
  }

  add(item: number): void {
    this.#ranks[item] = this.#added.length;
    this.#added.push(item);
    for (const part of this.#parts) part.add(item);
    if (this.#mustShareDelta(item)) return;
    const key = this.#parts.map(({ sizes, totals }) => `${sizes[item]} ${totals[item]}`).join();
    const alike = this.#bySizes.get(key);
    if (alike) alike.push(item);
    else this.#bySizes.set(key, [item]);
  }

  /** The eligible added item with the highest score that reaches the threshold, and the earliest on a tie. */
  nearest(item: number, isEligible = (_: number): boolean => true): { item: number; score: number } | undefined {
    const [bounds, ranks, { shared }] = [this.#bounds, this.#ranks, this.#parts[0]];
    const postings = this.#parts.flatMap((part) => part.countShared(item));
    const isFullScan = postings.reduce((sum, { length }) => sum + length, 0) > this.#added.length;
    const bySizes = this.#mustShareDelta(item)
      ? []
      : [...this.#bySizes.values()].flatMap((alike) => alike.find(isEligible) ?? []);

    let best = { item: -1, score: this.threshold };
    const bound = bounds[item];
    for (const list of isFullScan ? [this.#added] : [...postings, bySizes]) {
      for (let i = 0; i < list.length; i++) {
        const other = list[i];
        if (shared[other] < bound + bounds[other]) continue;
        const score = this.#score(item, other);
        const isEarlier = best.item < 0 || ranks[other] < ranks[best.item];
        if ((score > best.score || (score === best.score && isEarlier)) && isEligible(other))
          best = { item: other, score };
      }
    }
    for (const part of this.#parts) {
      if (isFullScan) part.shared.fill(0);
      else for (const list of postings) for (const other of list) part.shared[other] = 0;
    }
    return best.item < 0 ? undefined : best;
  }

  /** Whether the item is so far from the template that only one with a delta in common can reach the threshold. */
  #mustShareDelta(item: number): boolean {
    return this.#bounds[item] + this.#leastBound > 0;
  }

  #score(a: number, b: number): number {
    let least = 1;
    for (const { sizes, totals, shared } of this.#parts) {
      const differing = totals[a] + totals[b] - 2 * shared[b];
      least = Math.min(least, (sizes[a] + sizes[b] - differing) / (sizes[a] + sizes[b] + differing));
    }
    return least;
  }
}
