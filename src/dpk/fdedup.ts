import { isAbsolute } from "node:path";
import { slices } from "../core/batches.js";
import { UsageError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import { checkChoice, option } from "../core/options.js";
import { withScope } from "../core/scope.js";
import { openRowOutput } from "../records/output.js";
import type { Edit } from "../records/types.js";
import { joinLocation } from "../storage/files.js";
import type { StorageOptions } from "../storage/options.js";
import { isS3 } from "../storage/types.js";
import { readColumns, writeOptionsOf } from "./files.js";
import { findNearDuplicates, type NearDuplicates } from "./near-duplicates.js";
import { FDEDUP } from "./options.js";
import { onSameStorage } from "./plan.js";
import type { Configure, RunContext, Totals } from "./transform.js";

const LIST_PATH = "docs_to_remove_consolidated/docs_to_remove_consolidated.parquet";
const COLUMN = "docs_to_remove";

function isInt64(id: string): boolean {
  return /^(0|-?[1-9]\d{0,18})$/.test(id) && BigInt.asIntN(64, BigInt(id)) === BigInt(id);
}

function writeDuplicateList(location: string, ids: string[], options: StorageOptions): Promise<void> {
  return withScope(async (scope) => {
    const areIntegers = ids.every(isInt64);
    const columns = { [COLUMN]: areIntegers ? "int64" : "string" } as const;
    const list = await openRowOutput(location, columns, writeOptionsOf(options));
    scope.defer(() => list.abort());
    for (const slice of slices(ids, 10_000)) {
      await list.write(slice.map((id) => ({ [COLUMN]: areIntegers ? BigInt(id) : id })));
    }
    await list.commit();
  });
}

async function readDuplicateList(location: string, options: StorageOptions): Promise<Set<string>> {
  const ids = new Set<string>();
  for await (const { columns } of readColumns(location, [COLUMN], options)) {
    for (const id of columns[0]) if (id !== null) ids.add(id);
  }
  return ids;
}

const SERVICES = ["SignatureCalculation", "ClusterAnalysis", "GetDuplicateList", "DataCleaning"];
const MODES: Record<string, { subfolder: string; edit(areDuplicates: boolean[]): Edit }> = {
  filter_duplicates: { subfolder: "cleaned", edit: (flags) => ({ keep: Uint8Array.from(flags, (flag) => +!flag) }) },
  filter_non_duplicates: { subfolder: "duplicates", edit: (flags) => ({ keep: Uint8Array.from(flags, Number) }) },
  annotate: {
    subfolder: "annotated",
    edit: (flags) => ({ add: { duplicate: flags.map((flag) => (flag ? "d" : "")) } }),
  },
};

async function statisticsOf(totals: Totals): Promise<object> {
  return {
    input_files: totals.source_files,
    input_docs: totals.source_doc_count,
    input_bytes: totals.source_size,
    output_files: totals.result_files,
    output_docs: totals.result_doc_count,
    output_bytes: totals.result_size,
    filtered_docs: totals.source_doc_count - totals.result_doc_count,
    filtered_bytes: totals.source_size - totals.result_size,
  };
}

export const fdedup: Configure = (options) => {
  const own = partOf(FDEDUP, options);
  const { documentIdColumn, duplicateListLocation = LIST_PATH, operationMode: mode } = own;
  const services = own.services?.split(",").map((name) => checkChoice("services", name.trim(), SERVICES)) ?? SERVICES;
  const cleans = services.includes("DataCleaning");
  const finds = services.some((name) => name !== "DataCleaning");

  const decide = async (context: RunContext): Promise<NearDuplicates["areDuplicates"]> => {
    const { folders } = context;
    if (finds) {
      const { ids, areDuplicates } = await findNearDuplicates(context, options);
      await writeDuplicateList(joinLocation(folders.output, LIST_PATH), ids, options);
      return areDuplicates;
    }
    const location =
      isAbsolute(duplicateListLocation) || isS3(duplicateListLocation)
        ? onSameStorage(folders, duplicateListLocation)
        : joinLocation(folders.output, duplicateListLocation);
    const listed = await readDuplicateList(location, options);
    return async ({ columns: [ids] }) => ids.map((id) => id !== null && listed.has(id));
  };

  if (finds && duplicateListLocation !== LIST_PATH) {
    throw new UsageError(
      `${option("duplicateListLocation")} names a list to apply, so it needs ${option("services", "DataCleaning")}.`,
    );
  }
  return {
    jobName: cleans ? "fdclean" : "fdlist",
    params: {
      contents_column: own.contentsColumn,
      document_id_column: documentIdColumn,
      word_shingle_size: own.wordShingleSize,
      shingle_option: own.shingleOption,
      jaccard_similarity_threshold: own.jaccardSimilarityThreshold,
      duplicate_list_location: duplicateListLocation,
      operation_mode: mode,
    },
    subfolder: cleans ? MODES[mode].subfolder : undefined,
    async start(context) {
      const areDuplicates = await decide(context);
      if (!cleans) return undefined;
      return {
        reads: [documentIdColumn],
        adds: mode === "annotate" ? { duplicate: "string" } : undefined,
        edit: async (rows, task) => MODES[mode].edit(await areDuplicates(rows, task)),
        finish: statisticsOf,
      };
    },
  };
};
