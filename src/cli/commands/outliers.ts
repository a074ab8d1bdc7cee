import { amount } from "../../core/format.js";
import { OUTLIERS } from "../../semantic/options.js";
import { outliers } from "../../semantic/outliers.js";
import { defineCommand } from "../command.js";
import { readFrom } from "../terminal.js";

export default defineCommand({
  options: OUTLIERS.options,
  examples: [
    ["outliers posts.jsonl -o clean.jsonl", "Write all but the least typical tenth"],
    ["outliers posts.jsonl -o odd.jsonl --mode outliers --share 0.01", "Write only the oddest 1%"],
    ["outliers crawl/ -o on-topic/ --against manual/ --min-score 0.5", "Keep what resembles a reference"],
  ],
  async run(options, terminal) {
    const summary = await outliers(options);
    const { records, removed, kept, cutoff } = summary;
    const written = { filter: `the other ${amount(kept, "record")}`, outliers: "them", annotate: "all, with scores," };
    terminal.result(
      summary,
      `Found ${amount(removed, "outlier")} among ${amount(records, "record")}${readFrom(summary)}` +
        `${cutoff === null ? "" : `, scoring at most ${cutoff}`}. Wrote ${written[options.mode ?? "filter"]} to ${options.output}.`,
    );
  },
});
