import { CHAIN } from "../../analysis/options.js";
import { digestOf } from "../../sketch/first-copies.js";
import { openHasher } from "../measure.js";
import { defineMethod } from "../method.js";

/** The key collision method of OpenRefine: records are duplicates if their sorted, distinct words are equal. */
export const fingerprint = defineMethod({
  help: "the same set of words",
  options: CHAIN,
  supports: ["keep", "against", "scan", "survivors", "removing"],
  compares: "unordered words",
  recordBytes: 250,
  speed: 3,
  async measure(job, options) {
    const hasher = await openHasher(job, { ...options, preset: options.preset ?? "fingerprint", shingleSize: 1 });
    const numbersOf = (digest: Buffer): Float64Array =>
      Float64Array.of(digest.readUIntBE(0, 6), digest.readUIntBE(6, 6));
    return {
      settings: { method: "fingerprint", chain: hasher.recipe.chain },
      near: {
        hasher,
        sketch: async (parts) => (await hasher.fingerprints(parts)).map((print) => numbersOf(digestOf(print))),
        keys: (sketches) => Float64Array.of(sketches.reduce((key, [high]) => (key * 31 + high) % 2 ** 48, 0)),
        width: 1,
        score: (a, b) => Number(a[0] === b[0] && a[1] === b[1]),
      },
    };
  },
});
