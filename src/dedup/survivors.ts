import { NumberList } from "../core/number-list.js";
import { KeyTable } from "../sketch/key-table.js";
import { ScanCountIndex } from "../sketch/scan-count.js";
import type { KeyRows } from "./key-rows.js";
import type { NearMeasure } from "./measure.js";

/** A group of linked texts that reaches both bounds gets an index, which then costs less than scoring its pairs. */
const DENSE_GROUP = { size: 200, sharingPairs: 0.005 };
const SHARES_NO_KEY = -2;
const BY_KEYS = -1;

/** The texts kept so far, by their numbers. A text is compared only with them, so a flood of near copies stays linear. */
export class Survivors {
  readonly #table = new KeyTable();
  readonly #kept = new NumberList(Int32Array);
  readonly #denseGroups: { index: ScanCountIndex; texts: number[] }[] = [];
  /** How each text is looked up: `SHARES_NO_KEY`, `BY_KEYS`, or in the dense group of this number. */
  readonly #lookups: Int32Array;
  /** For a text of a dense group, its number in that group's index. */
  readonly #items: Int32Array;

  /** `partsOf` gives what `near` scores, one entry a part. It is called only for texts that share a key. */
  constructor(
    private readonly rows: KeyRows,
    private readonly near: Pick<NearMeasure, "score" | "sets">,
    private readonly partsOf: (text: number) => Float64Array[],
    private readonly threshold: number,
  ) {
    this.#lookups = new Int32Array(rows.end).fill(SHARES_NO_KEY);
    this.#items = new Int32Array(rows.end);
    for (const texts of rows.linkedGroups()) {
      const isDense =
        near.sets && texts.length >= DENSE_GROUP.size && rows.sharingPairs(texts) >= DENSE_GROUP.sharingPairs;
      const index = isDense && ScanCountIndex.of(texts.length, (item) => partsOf(texts[item]), threshold);
      for (const [item, text] of texts.entries()) {
        this.#lookups[text] = index ? this.#denseGroups.length : BY_KEYS;
        if (index) this.#items[text] = item;
      }
      if (index) this.#denseGroups.push({ index, texts });
    }
  }

  add(text: number): void {
    const lookup = this.#lookups[text];
    if (lookup >= 0) this.#denseGroups[lookup].index.add(this.#items[text]);
    if (lookup !== BY_KEYS) return;
    for (const key of this.rows.get(text)) this.#table.add(key, this.#kept.length);
    this.#kept.push(text);
  }

  /**
   * The most similar survivor whose every part reaches the threshold, and the one added first on a tie. `isEligible`
   * has no effect in a dense group, so a caller that gives it must leave out `near.sets`, without which there is none.
   */
  nearest(text: number, isEligible?: (survivor: number) => boolean): { text: number; score: number } | undefined {
    const lookup = this.#lookups[text];
    if (lookup >= 0) {
      const { index, texts } = this.#denseGroups[lookup];
      const found = index.nearest(this.#items[text]);
      return found && { text: texts[found.item], score: found.score };
    }
    const ranks = lookup === BY_KEYS ? this.#table.getAll(this.rows.get(text)) : undefined;
    if (!ranks?.size) return undefined;
    const own = this.partsOf(text);
    let best = { rank: Infinity, score: this.threshold };
    for (const rank of ranks) {
      if (isEligible && !isEligible(this.#kept.values[rank])) continue;
      const score = this.#score(own, this.partsOf(this.#kept.values[rank]));
      if (score > best.score || (score === best.score && rank < best.rank)) best = { rank, score };
    }
    return best.rank < Infinity ? { text: this.#kept.values[best.rank], score: best.score } : undefined;
  }

  #score(a: Float64Array[], b: Float64Array[]): number {
    let least = Number(a.length === b.length);
    for (let part = 0; part < a.length && least >= this.threshold; part++) {
      least = Math.min(least, this.near.score(a[part], b[part], this.threshold));
    }
    return least;
  }
}
