import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { describeLocal, listLocal, openLocal, statIfPresent } from "./local.js";
import type { StorageOptions } from "./options.js";
import { isS3, type OpenFile, type ReadingPlan, type StoredFile, UnknownPresenceError } from "./types.js";

const s3 = (): Promise<typeof import("./s3-read.js")> => import("./s3-read.js");

/** Sorts by code unit, which no locale changes. */
const byPath = (a: StoredFile, b: StoredFile): number => (a.relativePath < b.relativePath ? -1 : 1);

export function joinLocation(folder: string, relativePath: string): string {
  return isS3(folder) ? `${folder.replace(/\/+$/, "")}/${relativePath}` : join(folder, relativePath);
}

/** The files below a folder, sorted, hidden ones aside; none if it is missing. `depth` only saves time. */
export async function listFiles(folder: string, options: StorageOptions, depth = Infinity): Promise<StoredFile[]> {
  if (!isS3(folder)) return listLocal(folder, depth).sort(byPath);
  const files: StoredFile[] = [];
  for await (const file of (await s3()).listS3(folder, options)) files.push(file);
  return files.sort(byPath);
}

/** The regular file at a location, if there is one. */
export async function findFile(location: string, options: StorageOptions): Promise<StoredFile | undefined> {
  if (isS3(location)) return (await s3()).describeS3(location, options);
  const stats = statIfPresent(location);
  return stats?.isFile() ? describeLocal(location, stats) : undefined;
}

export async function requireFile(location: string, options: StorageOptions): Promise<StoredFile> {
  const file = await findFile(location, options);
  if (!file) throw new InputError(`There is no file ${location}. Check the path.`);
  return file;
}

async function holdsObjects(folder: string, options: StorageOptions): Promise<boolean> {
  return !(await (await s3()).listS3(folder, options).next()).done;
}

/** As `findFile`, for a name that may be a folder's. On S3, rights on `raw/*` do not allow asking for `raw` itself. */
export async function findFileUnlessFolder(location: string, options: StorageOptions): Promise<StoredFile | undefined> {
  try {
    return await findFile(location, options);
  } catch (error) {
    if (!(error instanceof UnknownPresenceError)) throw error;
    if (await holdsObjects(location, options)) return undefined;
    const problem = `There are no files below ${location}/, and access to a file of that name is denied`;
    throw new InputError(`${problem}. Check the path and the bucket's policy.`, { cause: error });
  }
}

/** Whether a file or a folder is there. `kind` is what would be written. */
export async function exists(
  location: string,
  options: StorageOptions,
  kind: "file" | "folder" = "file",
): Promise<boolean> {
  if (!isS3(location)) return statIfPresent(location) !== undefined;
  const file = await findFile(location, options).catch((error) => {
    // Writing below `clean/` cannot harm an object named `clean`.
    if (kind === "file" || !(error instanceof UnknownPresenceError)) throw error;
  });
  return file !== undefined || holdsObjects(location, options);
}

export async function openFile(file: StoredFile, options: StorageOptions, plan?: ReadingPlan): Promise<OpenFile> {
  return isS3(file.location) ? (await s3()).openS3(file, options, plan) : openLocal(file);
}

export async function readBytes(location: string, options: StorageOptions): Promise<Uint8Array> {
  const source = await openFile(await requireFile(location, options), options, { firstBytes: Infinity });
  return source.read(0, source.bytes).finally(() => source.close());
}

/** A file from start to end. `onRead` hears how far it has come. */
export async function* readChunks(
  file: StoredFile,
  options: StorageOptions,
  onRead?: (bytes: number) => void,
  { keepsGzip = true }: Pick<ReadingPlan, "keepsGzip"> = {},
): AsyncGenerator<Buffer> {
  const step = isS3(file.location) ? 8 * 2 ** 20 : 2 ** 20;
  const source = await openFile(file, options, { firstBytes: step, keepsGzip });
  try {
    // An empty file is read too, since that shows whether it has changed.
    for (let offset = 0; offset === 0 || offset < source.bytes; offset += step) {
      options.signal?.throwIfAborted();
      yield await source.read(offset, step);
      onRead?.(Math.min(source.bytes, offset + step));
    }
  } finally {
    source.close();
  }
}
