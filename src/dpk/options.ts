import type { ClusterOptions } from "../cluster/connection.js";
import type { StorageOptions } from "../storage/options.js";

export const TRANSFORMS = ["similarity", "ededup", "fdedup", "bloom"] as const;
export type TransformName = (typeof TRANSFORMS)[number];

/** What Data Prep Kit takes as a dict literal, with its own keys. */
export type Dict = Record<string, string | null | undefined>;

export interface LauncherOptions extends StorageOptions {
  /** `input_folder` and `output_folder`, each the current folder by default. */
  dataLocalConfig?: Dict;
  /** The same as `bucket/prefix`, and optionally the keys of `dataS3Cred`. */
  dataS3Config?: Dict;
  /** `access_key`, `secret_key`, `url` and `region`. */
  dataS3Cred?: Dict;
  dataCheckpointing?: boolean;
  dataMaxFiles?: number;
  dataNumSamples?: number;
  dataDataSets?: string[];
  dataFilesToUse?: string[];
  dataFilesToCheckpoint?: string[];
  runtimePipelineId?: string;
  runtimeJobId?: string;
  /** `github`, `commit_hash` and `path`. */
  runtimeCodeLocation?: Dict;
  runtimeNumProcessors?: number;
  runtimeNumWorkers?: number;
}

export interface SimilarityOptions extends ClusterOptions {
  similarityEsEndpoint?: string;
  similarityEsUserid?: string;
  similarityEsPwd?: string;
  similarityEsIndex?: string;
  similarityShingleSize?: number;
  similarityResultSize?: number;
  similarityAnnotationColumn?: string;
  similarityDocTextColumn?: string;
}

export interface EdedupOptions {
  ededupDocColumn?: string;
  ededupDocIdColumn?: string;
  ededupUseSnapshot?: boolean;
  ededupSnapshotDirectory?: string;
  /** Writes the snapshot in this many shards, as Ray does. */
  ededupNumHashes?: number;
}

export interface FdedupOptions extends ClusterOptions {
  inputFolder?: string;
  outputFolder?: string;
  useS3?: boolean;
  contentsColumn?: string;
  documentIdColumn?: string;
  wordShingleSize?: number;
  /** `word` (default) or `char`. */
  shingleOption?: string;
  jaccardSimilarityThreshold?: number;
  /** `filter_duplicates` (default), `filter_non_duplicates` or `annotate`. */
  operationMode?: string;
  /** Stages, separated by commas. */
  services?: string;
  duplicateListLocation?: string;
}

export interface BloomOptions {
  modelNameOrPath?: string;
  annotationColumn?: string;
  /** The column that is looked up. Default: `id`. */
  docTextColumn?: string;
}

/** Data Prep Kit's flags in camelCase, with its defaults. */
export interface DpkOptions extends LauncherOptions, SimilarityOptions, EdedupOptions, FdedupOptions, BloomOptions {
  transform: TransformName;
}
