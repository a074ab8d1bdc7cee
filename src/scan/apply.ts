import { runJob } from "../core/job.js";
import { checkChoice } from "../core/options.js";
import { Acting, type Applied, checkActOptions, PLAN_ACTIONS } from "./act/acting.js";
import { type ApplyResult, carryOut, checkDeleteOptions, type DeleteOptions, openBackup } from "./act/carry-out.js";
import { requireIndices, type ScanOptions } from "./options.js";
import { readAndDecide } from "./pass.js";
import { readPlan, sparedBy } from "./plan/plan.js";
import { repeatable } from "./plan/planning.js";
import type { Mark } from "./state/since.js";

export interface ApplyOptions extends DeleteOptions {
  /** The file that `scan` wrote. */
  plan: string;
  action: (typeof PLAN_ACTIONS)[number];
}

export interface ApplySummary extends ApplyResult {
  /** The duplicates that the plan lists. */
  planned: number;
  seconds: number;
}

/**
 * Tags or deletes the duplicates that a plan lists, and leaves alone what has changed since the scan.
 *
 * @example
 * await scan({ url: "https://search.example.com", index: "articles", fields: ["body"], plan: "plan.jsonl" });
 * const { applied } = await apply({ url: "https://search.example.com", plan: "plan.jsonl", action: "tag", yes: true });
 */
export async function apply(options: ApplyOptions): Promise<ApplySummary> {
  const action = checkChoice("action", options.action, PLAN_ACTIONS);
  checkActOptions(options, "apply");
  checkDeleteOptions(options, action);
  return runJob(async (scope) => {
    const plan = await readPlan(scope, options.plan, options);
    const backup = action === "delete" ? await openBackup(scope, plan.header.index, options) : undefined;
    const acting = await Acting.open(scope, options);
    const { state } = plan.header;
    // A plan lists only the duplicates, so the kept documents are read again.
    const commit = async (done: Applied): Promise<void> => {
      const again = { ...options, ...repeatable(state?.scan as ScanOptions), onWarning: undefined };
      const pass = await readAndDecide(
        scope,
        acting.cluster,
        await requireIndices(acting.cluster, again),
        again,
        false,
      );
      await pass.commit?.(done, { mark: state?.mark as Mark | undefined, isSpared: sparedBy(plan) });
    };
    return {
      planned: plan.duplicates.records.length,
      ...(await carryOut(scope, acting, plan, backup, state && commit)),
    };
  });
}
