import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { JobHooks } from "../../core/job.js";
import { readState, writeState } from "../files.js";
import { download } from "./download.js";
import type { Release } from "./releases.js";

const MANIFEST = "installed.json";
/** The server is started without its scripts, and needs neither their tools nor gRPC. */
const NEEDED = /^(lib\/[^/]+|agent\/.+|modules\/transport-netty4\/.+|LICENSE\.txt|NOTICE\.txt)$/;

/** By their paths. */
export type Files = Map<string, Uint8Array>;

/** A step after unpacking. A folder that was made with another `id` is made anew. */
export interface Patch {
  id: string;
  /** The files to add or replace. */
  files(folder: string): Promise<Files>;
}

/** Unpacks a release into `folder`, unless all of it is there. */
export function install(
  release: Release,
  folder: string,
  downloads: string,
  hooks: JobHooks,
  patch?: Patch,
): Promise<void> {
  const read = async (): Promise<Files> => {
    const files = await unzip(await download(release.server, downloads, hooks), NEEDED);
    const analysis = "modules/analysis-common";
    files.set(`${analysis}/analysis-common.jar`, readFileSync(await download(release.analysis, downloads, hooks)));
    files.set(`${analysis}/plugin-descriptor.properties`, Buffer.from(analysisDescriptor(release)));
    // The server wants these folders, though it has nothing in them.
    for (const empty of ["bin/", "plugins/"]) files.set(empty, new Uint8Array());
    return files;
  };
  return installTree(folder, read, patch);
}

/** Fills `folder` with what `read` gives, unless all of it is there. The manifest comes last, and marks it as whole. */
export async function installTree(folder: string, read: () => Promise<Files>, patch?: Patch): Promise<void> {
  if (isWhole(folder, patch?.id)) return;
  const files = await read();
  rmSync(folder, { recursive: true, force: true });
  writeTree(folder, files);
  const patched: Files = (await patch?.files(folder)) ?? new Map();
  writeTree(folder, patched);
  const written = [...files, ...patched].filter(([name]) => !name.endsWith("/"));
  const sizes = Object.fromEntries(written.map(([name, content]) => [name, content.length]));
  writeState(join(folder, MANIFEST), { sizes, patch: patch?.id });
}

/** Makes the next `install` unpack again. */
export function invalidateInstall(folder: string): void {
  rmSync(join(folder, MANIFEST), { force: true });
}

function isWhole(folder: string, patch: string | undefined): boolean {
  const manifest = readState<{ sizes: Record<string, number>; patch?: string }>(join(folder, MANIFEST));
  if (!manifest?.sizes || manifest.patch !== patch) return false;
  const sizeOf = (name: string): number | undefined => statSync(join(folder, name), { throwIfNoEntry: false })?.size;
  return Object.entries(manifest.sizes).every(([name, size]) => sizeOf(name) === size);
}

/** The wanted files of a verified archive, by their paths below its top folder. */
export async function unzip(archive: string, wanted: RegExp): Promise<Files> {
  const { unzipSync } = await import("fflate");
  const below = (name: string): string => name.slice(name.indexOf("/") + 1);
  const files = unzipSync(readFileSync(archive), {
    filter: ({ name }) => !name.endsWith("/") && wanted.test(below(name)),
  });
  return new Map(Object.entries(files).map(([name, content]) => [below(name), content]));
}

/** Readable by all whatever the umask, since the server may run as another user. A final slash marks a folder. */
export function writeTree(folder: string, files: Files): void {
  for (const [name, content] of files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    if (name.endsWith("/")) mkdirSync(join(folder, name), { recursive: true });
    else writeFileSync(join(folder, name), content);
  }
  for (const name of ["", ...readdirSync(folder, { recursive: true, encoding: "utf8" })]) {
    chmodSync(join(folder, name), 0o755);
  }
}

function analysisDescriptor({ version, analysisClass, java }: Release): string {
  return [
    "name=analysis-common",
    "description=The common analyzers",
    `version=${version}`,
    `opensearch.version=${version}`,
    `java.version=${java.min}`,
    `classname=${analysisClass}`,
  ].join("\n");
}
