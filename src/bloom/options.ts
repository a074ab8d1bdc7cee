import { allWith, integer, number, type OptionsOf, text, texts, without } from "../core/declaration.js";
import type { JobHooks } from "../core/job.js";
import { AS_OUTPUT, INPUTS_HELP, LISTS, READ, WRITE } from "../records/options.js";
import { STORAGE } from "../storage/options.js";

export const DEFAULT_MAX_MEMORY_MB = 2000;

const pickleProtocol = integer("the protocol with which Python pickled the values", { default: 4, min: 4, max: 5 });

export const OPEN_BLOOM = {
  name: "openBloomFilter",
  options: {
    pickleProtocol,
    maxMemory: number(
      `megabytes up to which a local filter is loaded (default: ${DEFAULT_MAX_MEMORY_MB}, or half the free memory)`,
      { min: 0, group: "Annotate" },
    ),
    ...STORAGE,
  },
};

export interface OpenBloomOptions extends OptionsOf<typeof OPEN_BLOOM.options>, JobHooks {}

const COLUMN = {
  inputs: texts(INPUTS_HELP, { required: true }),
  column: text("the column to add or look up (default: id, document_id, doc_id or _id)"),
  ...without(READ, "textColumns", "idColumn"),
  ...allWith({ flag: false }, { roles: READ.roles }),
  output: text("the filter to build, or the annotated file or folder", { ...AS_OUTPUT, required: true }),
};

export const BUILD_BLOOM = {
  name: "buildBloomFilter",
  options: {
    ...COLUMN,
    pickleProtocol,
    errorRate: number("the chance that a value which was never added is found", { default: 0.0001, group: "Build" }),
    capacity: integer("how many values to make room for (default: counted)", { group: "Build" }),
    overwrite: LISTS.overwrite,
  },
};

export interface BuildBloomOptions extends OptionsOf<typeof BUILD_BLOOM.options>, JobHooks {}

export const ANNOTATE_BLOOM = {
  name: "annotateWithBloomFilter",
  options: {
    ...COLUMN,
    filter: text("the path or s3:// URL of the filter, from bloom build or rbloom", {
      required: true,
      group: "Annotate",
    }),
    annotationColumn: text("the added column, of 1 or 0", { default: "in_filter", group: "Annotate" }),
    ...OPEN_BLOOM.options,
    ...WRITE,
  },
};

export interface AnnotateBloomOptions extends OptionsOf<typeof ANNOTATE_BLOOM.options>, JobHooks {}
