import { InputError } from "../core/errors.js";
import { amount } from "../core/format.js";
import { partOf, runJob, type TimedSummary } from "../core/job.js";
import { option } from "../core/options.js";
import { openRecords } from "../records/inputs.js";
import { WRITE } from "../records/options.js";
import { openFileOutput } from "../records/output.js";
import { accountOf } from "../records/read/account.js";
import type { FileAccount } from "../records/types.js";
import { BloomFilter, checkErrorRate } from "../sketch/bloom.js";
import { readColumn } from "./column.js";
import { HEADER_BYTES, writeFilter } from "./filter-file.js";
import { idHasher } from "./id-hash.js";
import { BUILD_BLOOM, type BuildBloomOptions } from "./options.js";

export interface BuildBloomSummary extends TimedSummary, FileAccount {
  records: number;
  without_value: number;
  capacity: number;
  /** The size of the file. */
  bytes: number;
  hashes: number;
  /** As the filter's fill gives it. */
  error_rate: number;
}

async function countValues(batches: ReturnType<typeof readColumn>): Promise<number> {
  let count = 0;
  for await (const { ids } of batches) for (const id of ids) if (id !== null) count++;
  return count;
}

/**
 * Writes the values of one column as a Bloom filter that rbloom and Data Prep Kit can read.
 *
 * @example
 * await buildBloomFilter({ inputs: ["seen/"], column: "url", output: "seen.bloom" });
 */
export function buildBloomFilter(given: BuildBloomOptions): Promise<BuildBloomSummary> {
  return runJob(BUILD_BLOOM, given, async (options, scope) => {
    const { column, errorRate, pickleProtocol } = partOf(BUILD_BLOOM.options, options);
    checkErrorRate(errorRate);
    const hashId = idHasher(pickleProtocol);
    const inputs = await openRecords(scope, options);
    const output = await openFileOutput(options.output, { ...partOf(WRITE, options), protect: [inputs] });
    scope.defer(() => output.abort());

    // The id columns are always read.
    const only = column === undefined ? [] : [column];
    const capacity =
      options.capacity ?? Math.max(1, await countValues(readColumn(inputs, column, { stage: "counting", only })));
    const filter = BloomFilter.sized(capacity, errorRate);
    let records = 0;
    let values = 0;
    for await (const { ids } of readColumn(inputs, column, { stage: "adding", only })) {
      records += ids.length;
      for (const id of ids) {
        if (id === null) continue;
        filter.add(hashId(id));
        values++;
      }
    }
    if (values === 0) {
      throw new InputError(
        `No record of ${options.inputs.join(", ")} has a value to add. Check the input and ${option("column")}.`,
      );
    }
    const reached = filter.errorRate();
    if (values > capacity && reached > 2 * errorRate) {
      options.onWarning?.(
        `The filter is overfull: it has room for ${amount(capacity, "value")} and got ${amount(values, "value")}, so ` +
          `its error rate is ${reached.toPrecision(2)}, not ${errorRate}. Raise ${option("capacity")} or leave it out.`,
      );
    }
    await writeFilter(filter, output, options.signal);
    await output.commit();
    return {
      records,
      without_value: records - values,
      capacity,
      bytes: HEADER_BYTES + filter.bytes,
      hashes: filter.hashes,
      error_rate: reached,
      ...accountOf(inputs),
    };
  });
}
