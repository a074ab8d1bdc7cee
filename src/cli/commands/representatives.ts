import { amount, excerpt, table } from "../../core/format.js";
import { REPRESENTATIVES } from "../../semantic/options.js";
import { representatives } from "../../semantic/representatives.js";
import { defineCommand } from "../command.js";
import { readFrom } from "../terminal.js";

const SHOWN = 20;

export default defineCommand({
  options: REPRESENTATIVES.options,
  examples: [
    ["representatives tickets.csv -o sample.csv", "Pick ten typical and varied records"],
    ["representatives tickets.csv -o sample.csv --count 50 --strategy dpp", "Pick more, another way"],
    ["representatives pool.jsonl -o picks.jsonl --against target.jsonl", "Pick what is typical of a reference"],
  ],
  async run(options, terminal) {
    const summary = await representatives(options);
    const rows = summary.representatives
      .slice(0, SHOWN)
      .map(({ rank, score, id }) => [rank, score?.toFixed(3) ?? "-", excerpt(id, 80)]);
    if (rows.length > 0) terminal.print(table([["rank", "score", "id"], ...rows]));
    const written = options.mode === "annotate" ? "all, with ranks," : "them";
    terminal.result(
      summary,
      `Picked ${summary.selected} of ${amount(summary.records, "record")}${readFrom(summary)}. Wrote ${written} to ${options.output}.`,
    );
  },
});
