import { posix } from "node:path";
import { InputError } from "../../core/errors.js";
import { isLockFile } from "../../documents/kinds.js";
import { parseName } from "../../formats/names.js";
import { asBuffer } from "../../formats/streams.js";
import { joinLocation, listFiles, readBytes } from "../../storage/files.js";
import type { StorageOptions } from "../../storage/options.js";
import { isS3, type StoredFile } from "../../storage/types.js";
import type { DataFile } from "./types.js";

export type ListedFile = StoredFile & Pick<DataFile, "dataset">;

/** What Spark, Hadoop and their kin leave beside their data. */
const JOB_MARKERS =
  /(^|\/)_(SUCCESS|metadata|common_metadata|(started|committed)_\d+|(temporary|delta_log|spark_metadata)\/.*)$/;

const isData = ({ relativePath }: StoredFile): boolean => !JOB_MARKERS.test(relativePath) && !isLockFile(relativePath);

export async function readJsonFile(location: string, options: StorageOptions): Promise<Record<string, unknown>> {
  const text = asBuffer(await readBytes(location, options)).toString();
  try {
    return { ...JSON.parse(text) };
  } catch (cause) {
    throw new InputError(`${location} is not valid JSON. Save the dataset again.`, { cause });
  }
}

/** A saved Hugging Face dataset consists of the files that its state.json lists. The rest is settings and caches. */
async function resolveDatasets(root: string, files: StoredFile[], options: StorageOptions): Promise<ListedFile[]> {
  const byPath = new Map(files.map((file) => [file.relativePath, file]));
  const datasets = new Map<string, ListedFile[]>();
  for (const { relativePath, location } of files) {
    const folder = posix.dirname(relativePath);
    if (posix.basename(relativePath) !== "state.json" || !byPath.has(posix.join(folder, "dataset_info.json"))) continue;
    const listed = (await readJsonFile(location, options))._data_files;
    if (!Array.isArray(listed)) continue;
    const split = byPath.has(posix.join(folder, "../dataset_dict.json")) ? posix.basename(folder) : undefined;
    const dataset = { folder: folder === "." ? root : joinLocation(root, folder), split };
    const parts = listed.map((entry) => {
      const part = byPath.get(posix.join(folder, String(entry?.filename)));
      if (!part)
        throw new InputError(`${location} lists ${entry?.filename}, which is missing. Copy the dataset again.`);
      return { ...part, dataset };
    });
    datasets.set(folder, parts);
  }
  if (datasets.size === 0) return files;
  return files.flatMap((file) => {
    const name = posix.basename(file.relativePath);
    const parts = datasets.get(posix.dirname(file.relativePath));
    if (parts) return name === "state.json" ? parts : [];
    return name === "dataset_dict.json" ? [] : [file];
  });
}

/** The files of a folder, without the bookkeeping of the tools that wrote them. */
export async function listFolder(root: string, options: StorageOptions): Promise<ListedFile[]> {
  const listed = (await listFiles(root, options)).filter(isData);
  const files = await resolveDatasets(root, listed, options);
  const hasParquet = files.some((file) => parseName(file.relativePath).format === "parquet");
  // Data Prep Kit describes each run in this file.
  return hasParquet ? files.filter((file) => posix.basename(file.relativePath) !== "metadata.json") : files;
}

/** The files that a pattern matches, with their paths below its fixed start; undefined if it is no pattern. */
export async function listGlob(
  pattern: string,
  options: StorageOptions,
): Promise<{ root: string; files: StoredFile[] } | undefined> {
  const parts = pattern.split(process.platform === "win32" && !isS3(pattern) ? /[/\\]/ : "/");
  const first = parts.findIndex((part) => /[*?[{]/.test(part));
  if (first < 0) return undefined;
  const root = first === 0 ? "." : `${parts.slice(0, first).join("/")}/`;
  const glob = parts.slice(first).join("/");
  const matches = (await import("picomatch")).default(glob, { nonegate: true });
  const files = await listFiles(root, options, glob.includes("**") ? Infinity : parts.length - first);
  return { root, files: files.filter((file) => matches(file.relativePath) && isData(file)) };
}
