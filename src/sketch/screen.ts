import { NumberList } from "../core/number-list.js";
import { Densifier } from "./bands.js";
import { mix32 } from "./sets.js";

export const SCREEN_BUCKETS = 64;
/** Below this threshold, duplicates can differ in too much of their vocabulary for the screen to be safe. */
export const SCREEN_THRESHOLD = 0.8;

/**
 * Richness is distinct long words per character. Two texts at least this rich that share 80% of their shingles share
 * about half of their long words, even if all that differs is new words. Poorer texts are never ruled out.
 */
const LEAST_RICHNESS = 0.045;
const FEWEST_WORDS = 12;
const BANDS = 96;
const ROWS = 4;
const AGREEING_BUCKETS = 22;
/** A signature keeps 16 bits of each bucket, two buckets to an integer. */
const SIGNATURE_INTS = SCREEN_BUCKETS / 2;

/** Finds the texts that may have a near-duplicate, from signatures of their longer words. */
export class Screen {
  readonly #densifier = new Densifier(SCREEN_BUCKETS);
  readonly #signatures = new NumberList(Int32Array);
  readonly #poor = new NumberList(Int32Array);

  /** Returns whether the text is rich enough to be ruled out. */
  add(hashes: Float64Array, characters: number): boolean {
    const dense = this.#densifier.densify(hashes);
    for (let i = 0; i < SIGNATURE_INTS; i++)
      this.#signatures.push((mix32(dense[2 * i]) & 0xffff) | (mix32(dense[2 * i + 1]) << 16));
    const isRich = this.#densifier.estimateSize() >= Math.max(FEWEST_WORDS, characters * LEAST_RICHNESS);
    this.#poor.push(isRich ? 0 : 1);
    return isRich;
  }

  /** For each text in the order added: 1 if it may have a near-duplicate, and 0 if it is ruled out. */
  suspects(): Uint8Array {
    const flags = Uint8Array.from(this.#poor.view());
    const signatures = this.#signatures.view();
    const columns = transpose(new Uint16Array(signatures.buffer, 0, signatures.length * 2), flags.length);
    const slots = new Int32Array(2 * 2 ** Math.ceil(Math.log2(flags.length * 2 + 2)));
    for (let band = 0; band < BANDS; band++) {
      const rows = bucketsOf(band).map((bucket) => columns[bucket]);
      flagPairs(rows, slots.fill(0), signatures, flags);
    }
    return flags;
  }
}

/** One array a bucket, so that a band is read in order. */
function transpose(values: Uint16Array, count: number): Uint16Array[] {
  const columns = Array.from({ length: SCREEN_BUCKETS }, () => new Uint16Array(count));
  for (let text = 0, at = 0; text < count; text++) {
    for (let bucket = 0; bucket < SCREEN_BUCKETS; bucket++) columns[bucket][text] = values[at++];
  }
  return columns;
}

/** Bands overlap, so there can be more of them than the buckets would otherwise allow. */
function bucketsOf(band: number): number[] {
  const chosen = new Set<number>();
  for (let draw = 1; chosen.size < ROWS; draw++) chosen.add((mix32(band * 64 + draw) >>> 0) % SCREEN_BUCKETS);
  return [...chosen];
}

/**
 * Flags the texts that agree in a band and in enough buckets overall. A slot holds a key and its latest text, and
 * nothing older: common words give many texts the same key, and this keeps the work linear.
 */
function flagPairs([a, b, c, d]: Uint16Array[], slots: Int32Array, signatures: Int32Array, flags: Uint8Array): void {
  for (let text = 0; text < flags.length; text++) {
    const key = mix32(mix32(a[text] | (b[text] << 16)) ^ c[text] ^ (d[text] << 16));
    const slot = key & (slots.length - 2);
    const other = slots[slot + 1];
    const isNewPair = slots[slot] === key && !(flags[text] & flags[other]);
    if (isNewPair && agreement(signatures, text, other) >= AGREEING_BUCKETS) flags[text] = flags[other] = 1;
    slots[slot] = key;
    slots[slot + 1] = text;
  }
}

function agreement(signatures: Int32Array, a: number, b: number): number {
  let equal = 0;
  for (let i = 0; i < SIGNATURE_INTS; i++) {
    const difference = signatures[a * SIGNATURE_INTS + i] ^ signatures[b * SIGNATURE_INTS + i];
    equal += Number((difference & 0xffff) === 0) + Number(difference >>> 16 === 0);
  }
  return equal;
}
