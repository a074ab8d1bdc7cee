import { UsageError } from "../core/errors.js";
import { partOf, runJob, type TimedSummary } from "../core/job.js";
import { option } from "../core/options.js";
import { openRecords } from "../records/inputs.js";
import { WRITE } from "../records/options.js";
import { openOutput } from "../records/output.js";
import { accountOf } from "../records/read/account.js";
import type { FileAccount } from "../records/types.js";
import { canonical } from "../records/write/checks.js";
import { readColumn } from "./column.js";
import { openBloomFilter } from "./open-filter.js";
import { ANNOTATE_BLOOM, type AnnotateBloomOptions, OPEN_BLOOM } from "./options.js";

export interface AnnotateBloomSummary extends TimedSummary, FileAccount {
  records: number;
  members: number;
  without_value: number;
}

/**
 * Copies records with one more column: 1 where a column's value is in the filter, else 0.
 *
 * @example
 * await annotateWithBloomFilter({ inputs: ["new.parquet"], filter: "seen.bloom", output: "marked.parquet" });
 */
export function annotateWithBloomFilter(given: AnnotateBloomOptions): Promise<AnnotateBloomSummary> {
  return runJob(ANNOTATE_BLOOM, given, async (options, scope) => {
    const { annotationColumn } = partOf(ANNOTATE_BLOOM.options, options);
    if (annotationColumn === "") throw new UsageError(`${option("annotationColumn")} needs a name.`);
    if (canonical(options.output) === canonical(options.filter)) {
      throw new UsageError(`${options.output} is the filter. Name another output.`);
    }
    const filter = scope.own(await openBloomFilter(options.filter, partOf(OPEN_BLOOM.options, options)));
    const inputs = await openRecords(scope, options);
    const addedColumns = { [annotationColumn]: "int64" } as const;
    const output = await openOutput(options.output, inputs, { ...partOf(WRITE, options), addedColumns });
    scope.defer(() => output.abort());

    const counts = { records: 0, members: 0, without_value: 0 };
    for await (const { batch, ids } of readColumn(inputs, options.column, { stage: "annotating" })) {
      const found = await filter.has(ids);
      await output.write(batch, { add: { [annotationColumn]: Array.from(found) } });
      counts.records += batch.length;
      for (let row = 0; row < ids.length; row++) {
        counts.members += found[row];
        if (ids[row] === null) counts.without_value++;
      }
    }
    await output.commit();
    return { ...counts, ...accountOf(inputs) };
  });
}
