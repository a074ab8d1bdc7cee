import { PLAN_ACTIONS } from "../../scan/act/acting.js";
import { actingFlags, askingHooks, conclude, describeApplied } from "../acting.js";
import { clusterFlags } from "../cluster-flags.js";
import { defineCommand } from "../command.js";
import { choice } from "../flags.js";

export default defineCommand({
  flags: (parser) =>
    parser
      .positional("plan", { type: "string", demandOption: true, describe: "the file that scan --plan wrote" })
      .options({
        action: { ...choice("what to do to each duplicate of the plan", PLAN_ACTIONS), demandOption: true },
        ...actingFlags,
        ...clusterFlags,
      }),
  examples: [["apply plan.jsonl --action delete --url https://search.example.com", "Delete what a plan lists"]],
  async run(args, terminal) {
    const { apply } = await import("../../scan/apply.js");
    const summary = await apply({ ...args, ...askingHooks(terminal, { yes: args.yes, showsExamples: true }) });
    conclude(terminal, summary, describeApplied(summary));
  },
});
