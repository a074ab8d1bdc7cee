import { ANALYSIS } from "../../analysis/options.js";
import { integer } from "../../core/declaration.js";
import { hammingDistance, SIMHASH_BITS, simhashOf, tableKeys } from "../../sketch/simhash.js";
import { openHasher } from "../measure.js";
import { defineMethod } from "../method.js";

/** Beyond this the tables' keys get so short that nearly all pairs meet. */
const MOST_BITS = 12;

/** The score is the share of the 64 bits that agree. */
export const simhash = defineMethod({
  help: "nearly the same 64-bit hash",
  options: {
    hammingDistance: integer("most bits of 64 that may differ", { default: 3, min: 0, max: MOST_BITS }),
    ...ANALYSIS,
  },
  supports: ["keep", "against", "scan", "survivors", "removing"],
  recordBytes: 600,
  speed: 1.5,
  async measure(job, options) {
    const distance = options.hammingDistance;
    const hasher = await openHasher(job, options);
    const keysOf = tableKeys(distance);
    return {
      settings: { method: "simhash", ...hasher.recipe, distance },
      threshold: 1 - distance / SIMHASH_BITS,
      near: {
        hasher,
        sketch: async (parts) => (await hasher.sets(parts)).map(simhashOf),
        // Every part must be near, so any one gives keys that miss nothing. The last is a chat's user or a question.
        keys: (sketches) => keysOf(sketches[sketches.length - 1]),
        width: keysOf(new Float64Array(2)).length,
        score: (a, b) => 1 - hammingDistance(a, b) / SIMHASH_BITS,
      },
    };
  },
});
