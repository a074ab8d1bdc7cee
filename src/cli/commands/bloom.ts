import { annotateWithBloomFilter } from "../../bloom/annotate.js";
import { buildBloomFilter } from "../../bloom/build.js";
import { ANNOTATE_BLOOM, BUILD_BLOOM } from "../../bloom/options.js";
import { choice } from "../../core/declaration.js";
import { UsageError } from "../../core/errors.js";
import { amount, size } from "../../core/format.js";
import { HOOKS } from "../../core/job.js";
import { option } from "../../core/options.js";
import { defineCommand } from "../command.js";

function applies(action: string, name: string): boolean {
  return name in (action === "build" ? BUILD_BLOOM : ANNOTATE_BLOOM).options;
}

function noteMissing(count: number): string {
  return count === 0 ? "" : ` ${amount(count, "record")} had no value.`;
}

export default defineCommand({
  options: {
    action: choice("what to do", ["build", "annotate"], { required: true, applies }),
    ...BUILD_BLOOM.options,
    ...ANNOTATE_BLOOM.options,
    filter: { ...ANNOTATE_BLOOM.options.filter, required: false },
  },
  examples: [
    ["bloom build seen/ -o seen.bloom", "Remember the ids of a corpus"],
    ["bloom annotate new.parquet --filter seen.bloom -o marked.parquet", "Mark the records whose id is among them"],
  ],
  async run({ action, rawCells, ...options }, terminal) {
    const misplaced = Object.keys(options).find((name) => !applies(action, name) && !(name in HOOKS));
    if (misplaced) throw new UsageError(`${option(misplaced)} is not a flag of "bloom ${action}".`);

    if (action === "build") {
      const summary = await buildBloomFilter(options);
      const { records, without_value, bytes, error_rate } = summary;
      const filter = `${options.output} (${size(bytes)}, error rate ${error_rate.toPrecision(2)})`;
      terminal.result(
        summary,
        `Added ${amount(records - without_value, "value")} to ${filter}.${noteMissing(without_value)}`,
      );
      return;
    }
    if (options.filter === undefined) throw new UsageError('"bloom annotate" needs --filter FILE.');
    const summary = await annotateWithBloomFilter({ ...options, rawCells });
    const found = `${summary.members.toLocaleString("en-US")} of ${amount(summary.records, "record")}`;
    terminal.result(
      summary,
      `Found ${found} in the filter, and wrote ${options.output}.${noteMissing(summary.without_value)}`,
    );
  },
});
