import { APPLY } from "../../scan/options.js";
import { askingHooks, conclude, describeApplied } from "../acting.js";
import { defineCommand } from "../command.js";

export default defineCommand({
  options: APPLY.options,
  examples: [["apply plan.jsonl --action delete --url https://search.example.com", "Delete what a plan lists"]],
  async run(options, terminal) {
    const { apply } = await import("../../scan/apply.js");
    const summary = await apply({ ...options, ...askingHooks(terminal, { yes: options.yes, showsExamples: true }) });
    conclude(terminal, summary, describeApplied(summary));
  },
});
