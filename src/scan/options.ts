import type { Cluster } from "../cluster/cluster.js";
import { fieldsOf, type LayoutOptions } from "../cluster/indices.js";
import { InputError, UsageError } from "../core/errors.js";
import { checkChoice, option } from "../core/options.js";
import { checkOptions, type MatchOptions } from "../dedup/methods.js";
import type { ReadOptions } from "../records/types.js";
import type { EncoderOptions } from "../semantic/embed.js";
import type { SearchOptions } from "../semantic/search/vector-index.js";
import { ACTIONS, checkActOptions, type ScanAction } from "./act/acting.js";
import { checkDeleteOptions, type DeleteOptions } from "./act/carry-out.js";
import { checkActable, checkUndoable } from "./act/guards.js";
import type { SelectOptions } from "./read/index-source.js";
import { describeIndices, type LiveIndices } from "./read/live-index.js";
import type { SinceOptions } from "./state/since.js";

export interface ScanOptions
  extends SelectOptions,
    MatchOptions,
    DeleteOptions,
    SinceOptions,
    LayoutOptions,
    Omit<EncoderOptions, keyof ReadOptions | "embeddingColumn">,
    SearchOptions {
  /** Also compares with the documents that earlier scans kept under this name. Only a scan that acts remembers. */
  state?: string;
  /** semantic: the field of ready vectors. With it, `fields` may be empty, and is only shown. */
  embeddingField?: string;
  /** Where to list each duplicate with its survivor and score. */
  removed?: string;
  /** Where to write an HTML page for judging the threshold. */
  report?: string;
  /** Where to write what would be done, for a person to prune and for `apply` to do. */
  plan?: string;
  overwrite?: boolean;
  /** Writes the ids in a CSV list as they are, also those that a spreadsheet would run as formulas. */
  rawCells?: boolean;
  /** Without it, nothing in the cluster changes. `copy` writes the kept documents to `target`. */
  apply?: ScanAction;
  /** Default: the index's name followed by `-deduplicated`. */
  target?: string;
}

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

/** Returns the method's name. */
export function checkScan(options: ScanOptions): string {
  const { fields, apply, target, onWarning } = options;
  const method = checkOptions(options, "scan");
  if (options.embeddingField !== undefined && method !== "semantic") {
    throw new UsageError(`${option("embeddingField")} needs ${option("method", "semantic")}.`);
  }
  checkStateOptions(options);
  if (!fields?.length && options.embeddingField === undefined)
    throw new UsageError(`Name the field to compare with ${option("fields")}.`);
  checkActOptions(options, apply === undefined ? undefined : option("apply", checkChoice("apply", apply, ACTIONS)));
  checkDeleteOptions(options, apply);
  if (target !== undefined && apply !== "copy")
    onWarning?.(`${option("target")} is only for copying, and has no effect here.`);
  return method;
}

/** The open indices behind a name, of which there must be one. */
export async function requireIndices(
  cluster: Cluster,
  { index, onWarning }: Pick<SelectOptions, "index" | "onWarning">,
): Promise<LiveIndices> {
  const { open, closed } = await describeIndices(cluster, index);
  const shut =
    closed.length === 1
      ? `The index ${closed[0]} is closed`
      : `The indices ${closed.slice(0, 10).join(", ")}${closed.length > 10 ? " and more" : ""} are closed`;
  if (open.size === 0) {
    throw new InputError(
      closed.length > 0
        ? `${shut}, so there is nothing to read.`
        : `There is no index ${index} on ${cluster.address}. Check the name.`,
    );
  }
  if (closed.length > 0) onWarning?.(`${shut}, and left out.`);
  return open;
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
