import { openBloomFilter } from "../bloom/open-filter.js";
import { partOf } from "../core/job.js";
import { STORAGE } from "../storage/options.js";
import { BLOOM } from "./options.js";
import type { Configure } from "./transform.js";

export const bloomTransform: Configure = (options) => {
  const { modelNameOrPath, annotationColumn, docTextColumn } = partOf(BLOOM, options);
  return {
    jobName: "bloom",
    params: {
      model_name_or_path: modelNameOrPath,
      annotation_column: annotationColumn,
      doc_text_column: docTextColumn,
    },
    async start({ scope }) {
      const filter = scope.own(await openBloomFilter(modelNameOrPath, partOf(STORAGE, options)));
      return {
        reads: [docTextColumn],
        adds: { [annotationColumn]: "int64" },
        edit: async ({ columns: [values] }) => ({ add: { [annotationColumn]: Array.from(await filter.has(values)) } }),
      };
    },
  };
};
