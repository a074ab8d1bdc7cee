/** What `scan` makes sure of before it reads a document. */

import { UsageError } from "../core/errors.js";
import { option } from "../core/options.js";
import { requireConfirmation } from "./act/acting.js";
import { warnUnlessDeleting } from "./act/carry-out.js";
import { checkActable, checkUndoable } from "./act/guards.js";
import type { ScanOptions } from "./options.js";
import { type Descriptions, type IndexSet, withStatus } from "./read/live-index.js";

function checkStateOptions({ state, since, margin, window, apply }: ScanOptions): void {
  if (since !== undefined && state === undefined) {
    throw new UsageError(`${option("since")} needs ${option("state", "NAME")}, in which it notes how far it got.`);
  }
  if ((margin ?? window) !== undefined && since === undefined)
    throw new UsageError(`${option(margin === undefined ? "window" : "margin")} needs ${option("since")}.`);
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
export async function indicesToScan(descriptions: Descriptions, options: ScanOptions): Promise<IndexSet> {
  const { apply, plan, fields, method, inexact, onWarning } = options;
  const indices = await descriptions.require(options);
  if (apply || plan !== undefined) await checkActable(indices.cluster, indices.open);
  if (apply === "delete" && !inexact) checkUndoable(withStatus(indices.open, "writable"), options);
  const isNumeric = (field: string): boolean =>
    [...indices.open.values()].some(({ fields }) =>
      /long|integer|short|byte|double|float/.test(fields.get(field)?.type ?? ""),
    );
  for (const field of method === "exact" ? [] : fields.filter(isNumeric)) {
    onWarning?.(
      `${field} holds numbers, which this method compares as words, so -5 equals 5. Consider ${option("method", "exact")}.`,
    );
  }
  return indices;
}
