import { integer, number } from "../../core/declaration.js";
import { option } from "../../core/options.js";
import { BloomFilter, checkErrorRate } from "../../sketch/bloom.js";
import { decisionOn } from "../decisions.js";
import { recordDigest } from "../digests.js";
import { defineMethod } from "../method.js";
import { partBatch } from "../parts.js";
import { exact } from "./exact.js";

/** As `exact`, but the digests go into a Bloom filter, which cannot say whose they were. */
export const bloom = defineMethod({
  help: "the same text, in little memory",
  options: {
    ...exact.options,
    capacity: integer("distinct records to size the filter for (default: counted)"),
    errorRate: number("the chance that a full filter takes a new record for a duplicate", { default: 1e-9 }),
  },
  supports: ["against", "removing"],
  compares: "values",
  recordBytes: 6,
  speed: 15,
  async *stream(job, { capacity, errorRate, onWarning }) {
    const { source, figures, mismatches } = job;
    let counted = 0;
    if (capacity === undefined) {
      const remembered = source.references ?? source.inputs;
      for await (const batch of remembered.batches({ stage: "counting", only: [] })) counted += batch.length;
    }
    const room = capacity ?? Math.max(1000, counted);
    job.checkMemory(room, -Math.log(checkErrorRate(errorRate)) / Math.LN2 ** 2 / 8);
    const filter = BloomFilter.sized(room, errorRate);
    let key = 0;
    const { rule } = job.records;
    for await (const read of source.batches({ stage: "deduplicating", needs: job.needs })) {
      const { batch, ids, texts, isReference } = read;
      const remembers = isReference || !source.references;
      const split = partBatch(read, rule, mismatches.ignoresMedia);
      mismatches.note(split, read);
      const decisions = ids.map((id, row) => {
        const digest = split[row].parts.length > 0 && recordDigest(split[row], rule);
        const isKnown = digest && (remembers ? filter.add(digest) : filter.has(digest));
        return decisionOn(key++, id, texts[row], isKnown ? { survivor: null, score: null, isExact: true } : undefined);
      });
      if (!isReference) yield { batch, decisions };
    }
    mismatches.check();
    figures.error_rate = filter.errorRate();
    if (capacity === undefined || figures.error_rate <= errorRate * 2) return;
    onWarning?.(
      `The Bloom filter is overfull: by the end it took a new record for a duplicate with a chance of ${figures.error_rate.toPrecision(2)}, not ${errorRate}. Raise ${option("capacity")} and run again.`,
    );
  },
});
