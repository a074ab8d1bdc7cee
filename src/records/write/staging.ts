import { existsSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { chmod, mkdir, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import pMap from "p-map";
import { UsageError } from "../../core/errors.js";
import { unwritable } from "../../formats/sink.js";
import { exists, joinLocation, listFiles, openFile, requireFile } from "../../storage/files.js";
import { makeFolder, statIfPresent } from "../../storage/local.js";
import { temporaryPath } from "../../storage/temporary.js";
import { isS3 } from "../../storage/types.js";
import type { WriteOptions } from "../options.js";
import type { Pending } from "../types.js";
import { canonical, checkFree, checkNotInput, reservePlaces } from "./checks.js";

/** A hidden local file or folder, which `commit` puts in the output's place. */
interface StagedOutput extends Pending {
  path: string;
}

export interface StageOptions extends WriteOptions {
  /** Other processes write other files of the same folder, so only these files must be free. */
  sharesFolder?: boolean;
  /** Only its owner may read the file. */
  isPrivate?: boolean;
}

const s3 = (): Promise<typeof import("../../storage/s3-write.js")> => import("../../storage/s3-write.js");

/** Such as /dev/null or a named pipe, which must be written to and never replaced. */
export function isDevice(location: string): boolean {
  const stats = isS3(location) ? undefined : statIfPresent(location);
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

async function upload(path: string, location: string, options: WriteOptions): Promise<void> {
  const source = await openFile(await requireFile(path, options), options);
  try {
    await (await s3()).uploadS3(source, location, options);
  } finally {
    source.close();
  }
}

async function publishFile(path: string, place: string, options: StageOptions): Promise<void> {
  if (isS3(place)) return upload(path, place, options);
  const replaced = statIfPresent(place);
  if (replaced && !options.isPrivate) await chmod(path, replaced.mode & 0o777).catch(() => {});
  await rename(path, place);
}

/** Each of `members` is replaced, or removed if it was not written this time. Other files stay. */
async function publishFolder(path: string, place: string, members: string[], options: StageOptions): Promise<void> {
  if (!isS3(place) && !existsSync(place)) return rename(path, place);
  const earlier = new Set((await listFiles(place, options)).map((file) => file.relativePath));
  const publish = async (member: string): Promise<void> => {
    const [from, to] = [join(path, member), joinLocation(place, member)];
    const existed = earlier.delete(member);
    if (existsSync(from)) {
      if (isS3(to)) return upload(from, to, options);
      makeFolder(dirname(to));
      renameSync(from, to);
    } else if (existed) await (isS3(to) ? (await s3()).removeS3(to, options) : rmSync(to));
  };
  await pMap(members, publish, { concurrency: 4 });
  if (earlier.size === 0 || !options.overwrite || options.sharesFolder) return;
  options.onWarning?.(`${place} also holds files that this run did not write, such as ${[...earlier][0]}.`);
}

function removeEmptyFolders(deepest: string, highest: string | undefined): void {
  try {
    for (let folder = deepest; highest && folder.length >= highest.length; folder = dirname(folder)) rmdirSync(folder);
  } catch {
    // It holds something, so it stays.
  }
}

/** Checks that a file, or a folder with these `members`, may be written, and makes a place to prepare it. */
export async function stageOutput(location: string, options: StageOptions, members?: string[]): Promise<StagedOutput> {
  if (["-", "", "/dev/stdout", "/dev/fd/1"].includes(location)) {
    throw new UsageError("An output must be a file or folder; standard output is kept for the summary.");
  }
  if (!members && isDevice(location)) return { path: location, commit: async () => {}, abort: async () => {} };
  const kind = members ? "folder" : "file";
  const isShared = members !== undefined && options.sharesFolder;
  try {
    if (isShared && !isS3(location)) makeFolder(location);
  } catch (error) {
    throw unwritable(location, error);
  }
  const place = canonical(location);
  const files = members?.map((member) => joinLocation(place, member)) ?? [];
  for (const file of [location, ...files]) checkNotInput(file, options);
  const release = reservePlaces([place, ...files]);
  // A rename cannot leave its file system, and a folder that exists may be the top of one.
  const parent = isS3(place) ? tmpdir() : members && existsSync(place) ? place : dirname(place);
  let path: string | undefined;
  let created: string | undefined;
  const abort = async (): Promise<void> => {
    release();
    if (path) await rm(path, { recursive: true, force: true });
    removeEmptyFolders(parent, created);
  };
  try {
    if (isS3(place)) await (await s3()).checkCredentials(location, options);
    // Publishing lists the folder, so a lack of that right must show now.
    if (isShared && isS3(place)) await exists(location, options, "folder");
    if (isShared) for (const file of files) await checkFree(file, "file", options);
    else await checkFree(location, kind, options);
    created = makeFolder(parent);
    const staged = await temporaryPath(parent);
    path = staged;
    if (members) await mkdir(staged, { mode: isS3(place) ? 0o700 : 0o777 });
    else await writeFile(staged, "", { flag: "wx", mode: isS3(place) || options.isPrivate ? 0o600 : 0o666 });
    const commit = async (): Promise<void> => {
      try {
        // Something may have taken the place during the job. A folder may hold the job's other outputs by now.
        if (!members) await checkFree(location, kind, options);
        else if (!options.overwrite && !isS3(place)) for (const file of files) await checkFree(file, "file", options);
        await (members ? publishFolder(staged, place, members, options) : publishFile(staged, place, options));
      } catch (error) {
        throw unwritable(location, error);
      } finally {
        await abort();
      }
    };
    return { path, commit, abort };
  } catch (error) {
    await abort();
    throw unwritable(location, error);
  }
}
