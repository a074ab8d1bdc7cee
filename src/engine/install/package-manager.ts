import { type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { basename } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { withoutProxySecrets } from "../../core/proxy.js";
import { findOnPath } from "../files.js";
import type { PackageManager, Transfer } from "./registry.js";

const VERSION_MS = 60_000;
const LONGEST_MS = 3600_000;
const PROGRESS_MS = 200;

/** `output` gives the end of what the program has printed so far. */
function start(
  program: string,
  args: string[],
  options: SpawnOptions,
): { succeeded: Promise<boolean>; output(): string } {
  // Windows runs a .cmd file only through its shell. No argument holds anything of the user's.
  const shell = program.endsWith(".cmd");
  const settings = { ...options, shell, windowsHide: true };
  const child = spawn(shell ? `"${program}"` : program, args, { ...settings, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      output = (output + text).slice(-8000);
    });
  }
  return { succeeded: once(child, "close").then(([code]) => code === 0), output: () => output };
}

/** The manager's program, if one is installed and runs at all, as Maven does not without Java. */
export async function findProgram(
  manager: PackageManager,
  folder: string,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const options = { cwd: folder, env: manager.environment(folder), signal, timeout: VERSION_MS };
  for (const program of manager.programs.map(findOnPath)) {
    const runs = program && (await start(program, [manager.versionFlag], options).succeeded.catch(() => false));
    if (runs) return program;
    signal?.throwIfAborted();
  }
}

/** Fetches into `folder`. A manager trusts its own cache, so without `bypassCache` a damaged copy would come for ever. */
export async function saveWithManager(
  manager: PackageManager,
  program: string,
  folder: string,
  bypassCache: boolean,
  { signal, onBytes }: Transfer,
): Promise<void> {
  onBytes(0);
  const options = { cwd: folder, env: manager.environment(folder), signal, timeout: LONGEST_MS };
  const child = start(program, manager.args(bypassCache), options);
  const timer = setInterval(() => {
    const bytes = manager.progress(child.output(), folder);
    if (bytes?.[0]) onBytes(...bytes);
  }, PROGRESS_MS);
  const succeeded = await child.succeeded.finally(() => clearInterval(timer));
  if (succeeded) return;
  const text = withoutProxySecrets(stripVTControlCharacters(child.output()).replace(/\/\/[^/\s]*@/g, "//"));
  throw new Error(`${basename(program)} failed: ${manager.failure.exec(text)?.[1] ?? text.trim().slice(-300)}`);
}
