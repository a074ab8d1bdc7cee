import {
  closeSync,
  existsSync,
  fstatSync,
  mkdirSync,
  openSync,
  read,
  readdirSync,
  readSync,
  type Stats,
  statSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { codeOf, EsdedupError, InputError, messageOf } from "../core/errors.js";
import { changedWhileRead, type OpenFile, type StoredFile } from "./types.js";

/** Below this size, the trip to the thread pool costs more than the read. */
const BLOCKING_READ_BYTES = 2 ** 17;
const readAsync = promisify(read);

const versionOf = (stats: Stats): string => `${stats.size} ${stats.mtimeMs}`;

function unreadable(path: string, error: unknown): Error {
  if (error instanceof EsdedupError) return error;
  return new InputError(`Cannot read ${path}: ${messageOf(error)}`, { cause: error });
}

export function statIfPresent(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (codeOf(error) === "ENOTDIR") return undefined;
    throw unreadable(path, error);
  }
}

/**
 * Makes a folder and its parents, and gives the highest that it made. Node's own recursive `mkdir` fails on the root of
 * a Windows drive, and never returns where a file system answers as /proc does.
 */
export function makeFolder(path: string): string | undefined {
  const isThere = (): boolean => existsSync(path) && statSync(path).isDirectory();
  if (isThere()) return undefined;
  const highest = dirname(path) === path ? undefined : makeFolder(dirname(path));
  try {
    mkdirSync(path);
    return highest ?? path;
  } catch (error) {
    // Another process may have been quicker.
    if (isThere()) return highest;
    throw error;
  }
}

/** The same for every name of one file: links, other spellings, other letter case. */
export function identityOf(path: string): string {
  const { dev, ino } = statSync(path, { bigint: true });
  return ino === 0n ? path : `${dev} ${ino}`;
}

export function describeLocal(location: string, stats: Stats, relativePath = basename(location)): StoredFile {
  return { location, relativePath, bytes: stats.size, version: versionOf(stats) };
}

/** The files at most `depth` levels below a folder, hidden ones aside. Links are followed, but never in a circle. */
export function listLocal(root: string, depth: number): StoredFile[] {
  const files: StoredFile[] = [];
  const visit = (folder: string, prefix: string, ancestors: string[]): void => {
    const identity = identityOf(folder);
    if (ancestors.includes(identity) || ancestors.length >= depth) return;
    for (const name of readdirSync(folder)) {
      if (name.startsWith(".")) continue;
      const path = join(folder, name);
      const stats = statSync(path);
      if (stats.isDirectory()) visit(path, `${prefix}${name}/`, [...ancestors, identity]);
      else if (stats.isFile()) files.push(describeLocal(path, stats, prefix + name));
    }
  };
  try {
    if (statIfPresent(root)?.isDirectory()) visit(root, "", []);
  } catch (error) {
    throw unreadable(root, error);
  }
  return files;
}

export function openLocal({ location, bytes, version }: StoredFile): OpenFile {
  let descriptor: number;
  try {
    descriptor = openSync(location, "r");
  } catch (error) {
    throw unreadable(location, error);
  }
  const fill = async (buffer: Buffer, offset: number): Promise<number> => {
    if (buffer.length <= BLOCKING_READ_BYTES) return readSync(descriptor, buffer, 0, buffer.length, offset);
    return (await readAsync(descriptor, buffer, 0, buffer.length, offset)).bytesRead;
  };
  return {
    bytes,
    async read(offset, length) {
      try {
        const buffer = Buffer.allocUnsafeSlow(Math.max(0, Math.min(length, bytes - offset)));
        let filled = 0;
        for (let count = 1; count > 0 && filled < buffer.length; filled += count) {
          count = await fill(buffer.subarray(filled, filled + 2 ** 30), offset + filled);
        }
        if (filled < buffer.length || versionOf(fstatSync(descriptor)) !== version) throw changedWhileRead(location);
        return buffer;
      } catch (error) {
        throw unreadable(location, error);
      }
    },
    close: () => closeSync(descriptor),
  };
}
