import { mix32, popCount, wideKey } from "./sets.js";

export const SIMHASH_BITS = 64;

// A bit of the hashes of two sets differs with a chance of about their angle / π (Charikar 2002, "Similarity estimation
// techniques from rounding algorithms").
/** 64 bits as two halves. Each bit is the majority vote of the set's members. */
export function simhashOf(set: Float64Array): Float64Array {
  const votes = new Int32Array(SIMHASH_BITS);
  for (const member of set) {
    const low = mix32((member | 0) ^ mix32(Math.floor(member / 2 ** 32)));
    const high = mix32(low + Math.floor(member / 2 ** 16));
    for (let bit = 0; bit < 32; bit++) {
      votes[bit] += (low >>> bit) & 1;
      votes[bit + 32] += (high >>> bit) & 1;
    }
  }
  const halves = new Float64Array(2);
  for (let bit = 0; bit < SIMHASH_BITS; bit++) if (votes[bit] * 2 > set.length) halves[bit >> 5] += 2 ** (bit & 31);
  return halves;
}

export function hammingDistance(a: Float64Array, b: Float64Array): number {
  return popCount(a[0] ^ b[0]) + popCount(a[1] ^ b[1]);
}

// Manku, Jain and Das Sarma 2007, "Detecting near-duplicates for web crawling".
/**
 * The keys of the permuted tables. The bits fall into `distance + 2` blocks, so two hashes within the distance agree
 * in at least two whole blocks, and each table is keyed by one pair of blocks.
 */
export function tableKeys(distance: number): (hash: Float64Array) => Float64Array {
  const blocks = distance + 2;
  const masks: number[][] = [];
  for (let first = 0; first < blocks; first++) {
    for (let second = first + 1; second < blocks; second++) {
      const mask = [0, 0];
      for (let bit = 0; bit < SIMHASH_BITS; bit++) {
        if (bit % blocks === first || bit % blocks === second) mask[bit >> 5] |= 1 << (bit & 31);
      }
      masks.push(mask);
    }
  }
  return (hash) =>
    Float64Array.from(masks, ([low, high], table) => {
      const mixed = mix32((hash[0] & low) ^ mix32(table + 1));
      return wideKey(mixed, mix32(mixed ^ (hash[1] & high)));
    });
}
