import { posix } from "node:path";
import { InputError } from "../../core/errors.js";
import { isLockFile } from "../../documents/kinds.js";
import { parseName } from "../../formats/names.js";
import { asBuffer } from "../../formats/streams.js";
import { joinLocation, listFiles, readBytes } from "../../storage/files.js";
import type { StorageOptions } from "../../storage/options.js";
import { isS3, type StoredFile } from "../../storage/types.js";
import type { DataFile } from "./types.js";

export type ListedFile = StoredFile & Pick<DataFile, "dataset"> & { /** Why it is no data. */ reason?: string };

/** What Spark, Hadoop and their kin leave beside their data. */
const JOB_MARKERS =
  /(^|\/)_(SUCCESS|metadata|common_metadata|(started|committed)_\d+|(temporary|delta_log|spark_metadata)\/.*)$/;

const SYSTEM_FILE = /(^|\/)(thumbs\.db|desktop\.ini)$/i;

function withoutMarkers(files: StoredFile[]): ListedFile[] {
  const isOfProgram = ({ relativePath }: StoredFile): boolean =>
    isLockFile(relativePath) || SYSTEM_FILE.test(relativePath);
  return files
    .filter(({ relativePath }) => !JOB_MARKERS.test(relativePath))
    .map((file) => (isOfProgram(file) ? { ...file, reason: "a program keeps it for its own use" } : file));
}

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
  const isPart = new Set([...datasets.values()].flat().map(({ relativePath }) => relativePath));
  return files.flatMap((file) => {
    const name = posix.basename(file.relativePath);
    const parts = datasets.get(posix.dirname(file.relativePath));
    if (isPart.has(file.relativePath)) return [];
    if (!parts && name !== "dataset_dict.json") return [file];
    const beside = { ...file, reason: "it is not among the data files of its saved dataset" };
    return name === "state.json" ? [...(parts ?? []), beside] : [beside];
  });
}

/** The files of a folder, in which the bookkeeping of the tools that wrote them has a `reason`. */
export async function listFolder(root: string, options: StorageOptions): Promise<ListedFile[]> {
  const listed = withoutMarkers(await listFiles(root, options));
  const files = await resolveDatasets(root, listed, options);
  const hasParquet = files.some((file) => parseName(file.relativePath).format === "parquet");
  const describesRun = (file: StoredFile): boolean =>
    hasParquet && posix.basename(file.relativePath) === "metadata.json";
  const reason = "beside Parquet files, it describes a run of Data Prep Kit";
  return files.map((file) => (describesRun(file) ? { ...file, reason } : file));
}

/** The files that a pattern matches, with their paths below its fixed start; undefined if it is no pattern. */
export async function listGlob(
  pattern: string,
  options: StorageOptions,
): Promise<{ root: string; files: ListedFile[] } | undefined> {
  const parts = pattern.split(process.platform === "win32" && !isS3(pattern) ? /[/\\]/ : "/");
  const first = parts.findIndex((part) => /[*?[{]/.test(part));
  if (first < 0) return undefined;
  const root = first === 0 ? "." : `${parts.slice(0, first).join("/")}/`;
  const glob = parts.slice(first).join("/");
  const matches = (await import("picomatch")).default(glob, { nonegate: true });
  const files = await listFiles(root, options, glob.includes("**") ? Infinity : parts.length - first);
  return { root, files: withoutMarkers(files.filter((file) => matches(file.relativePath))) };
}
