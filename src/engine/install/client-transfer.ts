import { spawn } from "node:child_process";
import { once } from "node:events";
import { basename } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { withoutProxySecrets } from "../../core/proxy.js";
import { findOnPath } from "../files.js";
import type { Client, Transfer } from "./registry.js";

const VERSION_MS = 60_000;
const LONGEST_MS = 3600_000;
const PROGRESS_MS = 200;

interface Run {
  args: string[];
  folder: string;
  signal: AbortSignal | undefined;
  timeout: number;
}

/** Starts a client. `output` gives the end of what it has printed so far. */
function start(client: Client, program: string, run: Run): { succeeded: Promise<boolean>; output(): string } {
  const { args, folder, signal, timeout } = run;
  // Windows runs a .cmd file only through its shell. No argument holds anything of the user's.
  const shell = program.endsWith(".cmd");
  const settings = { cwd: folder, env: client.environment(folder), shell, signal, timeout, windowsHide: true };
  const child = spawn(shell ? `"${program}"` : program, args, { ...settings, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      output = (output + text).slice(-8000);
    });
  }
  return { succeeded: once(child, "close").then(([code]) => code === 0), output: () => output };
}

/** The client's program, if one is installed and runs at all, as Maven does not without Java. */
export async function findClient(client: Client, folder: string, signal?: AbortSignal): Promise<string | undefined> {
  const run = { args: [client.versionFlag], folder, signal, timeout: VERSION_MS };
  for (const program of client.programs.map(findOnPath)) {
    if (program && (await start(client, program, run).succeeded.catch(() => false))) return program;
    signal?.throwIfAborted();
  }
}

/** Fetches into `folder`. A client trusts its own cache, so without `bypassCache` a damaged copy would come for ever. */
export async function saveWithClient(
  client: Client,
  program: string,
  folder: string,
  bypassCache: boolean,
  { signal, onBytes }: Transfer,
): Promise<void> {
  onBytes(0);
  const child = start(client, program, { args: client.args(bypassCache), folder, signal, timeout: LONGEST_MS });
  const timer = setInterval(() => {
    const bytes = client.progress(child.output(), folder);
    if (bytes?.[0]) onBytes(...bytes);
  }, PROGRESS_MS);
  if (await child.succeeded.finally(() => clearInterval(timer))) return;
  const text = withoutProxySecrets(stripVTControlCharacters(child.output()).replace(/\/\/[^/\s]*@/g, "//"));
  throw new Error(`${basename(program)} failed: ${client.failure.exec(text)?.[1] ?? text.trim().slice(-300)}`);
}
