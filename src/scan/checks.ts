/** What `scan` makes sure of before it reads a document. */

import type { Cluster } from "../cluster/cluster.js";
import { fieldsOf } from "../cluster/indices.js";
import { UsageError } from "../core/errors.js";
import { option } from "../core/options.js";
import { requireConfirmation } from "./act/acting.js";
import { warnUnlessDeleting } from "./act/carry-out.js";
import { checkActable, checkUndoable } from "./act/guards.js";
import type { ScanOptions } from "./options.js";
import { type LiveIndices, requireIndices } from "./read/live-index.js";

function checkStateOptions({ state, since, margin, apply }: ScanOptions): void {
  if (since !== undefined && state === undefined) {
    throw new UsageError(`${option("since")} needs ${option("state", "NAME")}, in which it notes how far it got.`);
  }
  if (margin !== undefined && since === undefined)
    throw new UsageError(`${option("margin")} needs ${option("since")}.`);
  if (state !== undefined && apply === "copy") {
    throw new UsageError(
      `A copy is made of one whole scan, so ${option("apply", "copy")} cannot use ${option("state")}.`,
    );
  }
}

export function checkScan(options: ScanOptions): void {
  const { fields, apply, target, dryRun, onWarning } = options;
  checkStateOptions(options);
  if (fields.length === 0 && options.embeddingField === undefined)
    throw new UsageError(`Name the field to compare with ${option("fields")}.`);
  if (apply && !dryRun) requireConfirmation(options, option("apply", apply));
  warnUnlessDeleting(options, apply);
  if (target !== undefined && apply !== "copy")
    onWarning?.(`${option("target")} is only for copying, and has no effect here.`);
}

/** The indices behind the name, if they are fit for what the options ask. */
export async function indicesToScan(cluster: Cluster, options: ScanOptions): Promise<LiveIndices> {
  const { apply, plan, fields, method, inexact, onWarning } = options;
  const indices = await requireIndices(cluster, options);
  if (apply || plan !== undefined) await checkActable(cluster, indices);
  if (apply === "delete" && !inexact) checkUndoable(indices, options);
  const isNumeric = (field: string): boolean =>
    [...indices.values()].some(({ mappings }) =>
      /long|integer|short|byte|double|float/.test(fieldsOf(mappings).get(field)?.type ?? ""),
    );
  for (const field of method === "exact" ? [] : fields.filter(isNumeric)) {
    onWarning?.(
      `${field} holds numbers, which this method compares as words, so -5 equals 5. Consider ${option("method", "exact")}.`,
    );
  }
  return indices;
}
