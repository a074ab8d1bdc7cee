import { amount } from "../../core/format.js";
import { JOIN } from "../../join/options.js";
import { defineCommand } from "../command.js";
import { readFrom } from "../terminal.js";

export default defineCommand({
  options: JOIN.options,
  examples: [
    ["join train.jsonl test.jsonl --distance 0.3 -o pairs.jsonl", "List similar texts across two sets"],
    ["join a.parquet b.parquet --set-column tags --distance 0.5 -o pairs.jsonl", "Join on ready sets"],
  ],
  async run(options, terminal) {
    const { join } = await import("../../join/join.js");
    const summary = await join(options);
    const sides = `${summary.records_a.toLocaleString("en-US")} and ${amount(summary.records_b, "record")}`;
    terminal.result(
      summary,
      `Found ${amount(summary.pairs, "pair")} between ${sides}${readFrom(summary)} (${summary.seconds.toFixed(1)} s).`,
    );
  },
});
