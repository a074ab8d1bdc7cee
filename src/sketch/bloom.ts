import { totalmem } from "node:os";
import { UsageError } from "../core/errors.js";
import { amount, size } from "../core/format.js";
import { checkInteger, option } from "../core/options.js";
import { popCount } from "./sets.js";

/** The most bits for which `fillBitIndexes` stays exact in doubles: a filter of 4.4 TB. */
export const MOST_BITS = 2 ** 45;

const LIMB = 2 ** 24;
// rbloom's multiplier is 0x2360ED051FC65DA44385DF649FCB5CED. These are its low 96 bits, lowest limb first.
const M0 = 0xcb5ced;
const M1 = 0xdf649f;
const M2 = 0xa44385;
const M3 = 0x1fc65d;

/** Several times faster than `%` on doubles, and exact below 2^53. */
function remainder(value: number, divisor: number): number {
  return value - Math.floor(value / divisor) * divisor;
}

/**
 * Fills `indexes` with the bits that rbloom gives a hash: the first 16 bytes of `digest`, big-endian.
 *
 * rbloom steps a 128-bit congruential generator and takes bits 32 to 95 of each state. Higher bits never reach
 * those, so four limbs of 24 bits are enough, and their products fit a double without BigInt.
 */
export function fillBitIndexes(digest: Uint8Array, bits: number, indexes: Float64Array): void {
  let s3 = (digest[4] << 16) | (digest[5] << 8) | digest[6];
  let s2 = (digest[7] << 16) | (digest[8] << 8) | digest[9];
  let s1 = (digest[10] << 16) | (digest[11] << 8) | digest[12];
  let s0 = (digest[13] << 16) | (digest[14] << 8) | digest[15];
  for (let i = 0; i < indexes.length; i++) {
    const p0 = s0 * M0 + 1;
    const p1 = s0 * M1 + s1 * M0 + Math.floor(p0 / LIMB);
    const p2 = s0 * M2 + s1 * M1 + s2 * M0 + Math.floor(p1 / LIMB);
    const p3 = s0 * M3 + s1 * M2 + s2 * M1 + s3 * M0 + Math.floor(p2 / LIMB);
    s0 = remainder(p0, LIMB);
    s1 = remainder(p1, LIMB);
    s2 = remainder(p2, LIMB);
    s3 = remainder(p3, LIMB);
    const top48 = remainder(s3 * LIMB + s2, bits);
    const top56 = remainder(top48 * 256 + (s1 >> 16), bits);
    indexes[i] = remainder(top56 * 256 + ((s1 >> 8) & 255), bits);
  }
}

/** One typed array ends at 4 GiB on Node 20, so the bits lie in pages. */
const PAGE_BYTES = 2 ** 28;
const PAGE_BITS = PAGE_BYTES * 8;

export interface BloomShape {
  /** The length of the bit array. */
  bytes: number;
  /** How many bits an item sets. */
  hashes: number;
}

export function checkErrorRate(errorRate: number): number {
  if (errorRate > 0 && errorRate <= 0.5) return errorRate;
  throw new UsageError(`${option("errorRate")} must be above 0 and at most 0.5, not ${errorRate}.`);
}

// A filter for n items and an error rate p has m = -n ln p / (ln 2)² bits and (m / n) ln 2 hashes (Bloom 1970,
// "Space/time trade-offs in hash coding with allowable errors").
/** A Bloom filter with rbloom's size and bit layout. An item is a digest, of which the first 16 bytes count. */
export class BloomFilter implements BloomShape {
  readonly bytes: number;
  readonly hashes: number;
  /** The bit array, in order. Bit i is `1 << (i % 8)` of byte `i / 8`. */
  readonly pages: Uint8Array[] = [];
  readonly #indexes: Float64Array;

  /** An empty filter that errs at about `errorRate` once it holds `items`. */
  static sized(items: number, errorRate: number): BloomFilter {
    checkInteger("capacity", items);
    // The order of these operations is rbloom's: another rounds differently.
    const bits = (-items * Math.log(checkErrorRate(errorRate))) / (Math.LN2 * Math.LN2);
    const bytes = Math.ceil(Math.trunc(bits) / 8);
    if (bytes > totalmem()) {
      throw new UsageError(
        `A Bloom filter for ${amount(items, "item")} at an error rate of ${errorRate} takes ${size(bytes)}, and ` +
          `this machine has ${size(totalmem())} of memory. Lower the capacity or allow a higher error rate.`,
      );
    }
    return new BloomFilter({ bytes, hashes: Math.max(1, Math.trunc((bits / items) * Math.LN2)) });
  }

  constructor({ bytes, hashes }: BloomShape) {
    this.bytes = bytes;
    this.hashes = hashes;
    this.#indexes = new Float64Array(hashes);
    for (let at = 0; at < bytes; at += PAGE_BYTES) this.pages.push(new Uint8Array(Math.min(PAGE_BYTES, bytes - at)));
  }

  /** True if the item was there already. */
  add(digest: Uint8Array): boolean {
    const indexes = this.#indexes;
    fillBitIndexes(digest, this.bytes * 8, indexes);
    let missing = 0;
    for (let i = 0; i < indexes.length; i++) {
      const pageNumber = Math.floor(indexes[i] / PAGE_BITS);
      const bit = indexes[i] - pageNumber * PAGE_BITS;
      const page = this.pages[pageNumber];
      missing |= ~page[bit >>> 3] & (1 << (bit & 7));
      page[bit >>> 3] |= 1 << (bit & 7);
    }
    return missing === 0;
  }

  has(digest: Uint8Array): boolean {
    const indexes = this.#indexes;
    fillBitIndexes(digest, this.bytes * 8, indexes);
    for (let i = 0; i < indexes.length; i++) {
      const pageNumber = Math.floor(indexes[i] / PAGE_BITS);
      const bit = indexes[i] - pageNumber * PAGE_BITS;
      if ((this.pages[pageNumber][bit >>> 3] & (1 << (bit & 7))) === 0) return false;
    }
    return true;
  }

  /** The chance that `has` is true for a new item, at the present fill. It counts every bit, so ask it rarely. */
  errorRate(): number {
    const setBits = this.pages.reduce((sum, page) => sum + countBits(page), 0);
    return (setBits / (this.bytes * 8)) ** this.hashes;
  }
}

function countBits(page: Uint8Array): number {
  const words = new Int32Array(page.buffer, 0, page.length >>> 2);
  let count = 0;
  for (let i = 0; i < words.length; i++) count += popCount(words[i]);
  for (let i = words.length * 4; i < page.length; i++) count += popCount(page[i]);
  return count;
}
