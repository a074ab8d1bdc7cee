import { posix } from "node:path";
import type { Format } from "../records/types.js";

export type Compression = "gzip" | "zstd" | "xz" | "bzip2";

const EXTENSIONS: Record<Format, string[]> = {
  parquet: [".parquet", ".parq", ".pq"],
  arrow: [".arrow", ".arrows", ".feather", ".ipc"],
  jsonl: [".jsonl", ".ndjson", ".jsonlines"],
  json: [".json"],
  csv: [".csv"],
  tsv: [".tsv", ".tab"],
  warc: [".warc", ".wet"],
  lines: [],
  text: ["", ".txt", ".text", ".md", ".markdown", ".html", ".htm"],
};
export const FORMATS = Object.keys(EXTENSIONS) as Format[];

export const isJson = (format: Format): boolean => format === "json" || format === "jsonl";
export const isCsv = (format: Format): boolean => format === "csv" || format === "tsv";

const COMPRESSIONS: Record<string, Compression> = {
  ".gz": "gzip",
  ".gzip": "gzip",
  ".zst": "zstd",
  ".zstd": "zstd",
  ".xz": "xz",
  ".bz2": "bzip2",
  ".bzip2": "bzip2",
};

export interface FileName {
  /** All before the extension and the compression's suffix. */
  stem: string;
  extension: string;
  format: Format | undefined;
  compression: Compression | undefined;
}

export function parseName(path: string): FileName {
  const lastSuffix = (name: string): string => posix.extname(name.replaceAll("\\", "/"));
  const without = (name: string, suffix: string): string => name.slice(0, name.length - suffix.length);
  const compression = COMPRESSIONS[lastSuffix(path).toLowerCase()];
  const plain = compression ? without(path, lastSuffix(path)) : path;
  const extension = lastSuffix(plain).toLowerCase();
  const format = FORMATS.find((candidate) => EXTENSIONS[candidate].includes(extension));
  return { stem: without(plain, extension), extension, format, compression };
}
