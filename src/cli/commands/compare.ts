import { COMPARE, COMPARE_PAIRS } from "../../attribution/options.js";
import { allWith } from "../../core/declaration.js";
import { UsageError } from "../../core/errors.js";
import { amount } from "../../core/format.js";
import { defineCommand } from "../command.js";
import { sideBySide } from "../passages.js";

export default defineCommand({
  options: allWith({ required: false }, { ...COMPARE.options, ...COMPARE_PAIRS.options }),
  examples: [
    ["compare essay.txt source.txt", "Show the shared passages side by side"],
    ["compare --pairs pairs.tsv -o compared.jsonl", "Compare many pairs"],
  ],
  async run(options, terminal) {
    const { a, b, pairs, output } = options as Partial<Record<"a" | "b" | "pairs" | "output", string>>;
    const { compare, comparePairs, offsetsOnly } = await import("../../attribution/compare.js");
    if (pairs !== undefined && a === undefined) {
      const summary = await comparePairs(options);
      return terminal.result(
        summary,
        `Compared ${amount(summary.pairs, "pair")}: ${summary.with_passages} share a passage (${summary.seconds.toFixed(1)} s).`,
      );
    }
    if (a === undefined || b === undefined || pairs !== undefined || output) {
      throw new UsageError("Give either two files, or --pairs FILE with -o OUT.");
    }
    const { jaccard, containment, passages } = await compare(options);
    for (const passage of passages) terminal.print(`${sideBySide(passage, [a, b])}\n`);
    terminal.result(
      { jaccard, containment, passages: offsetsOnly(passages) },
      `Jaccard ${jaccard.toFixed(3)}, containment ${containment.toFixed(3)}, ${amount(passages.length, "shared passage")}.`,
    );
  },
});
