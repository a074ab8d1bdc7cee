import { accessSync, constants, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { codeOf, EngineError } from "../core/errors.js";
import { userFolder } from "../core/paths.js";

export interface EnginePaths {
  downloads: string;
  /** One folder a release. */
  programs: string;
  /** The indices, and the scratch files of the running server. */
  node: string;
  /** Which supervisor is in charge. */
  claims: string;
  /** The `ServerRecord` of the JVM, while there is one. */
  record: string;
  log: string;
  supervisorLog: string;
}

export function enginePaths(): EnginePaths {
  const [cache, data] = [join(userFolder("cache"), "engine"), join(userFolder("data"), "engine")];
  return {
    downloads: join(cache, "downloads"),
    programs: join(cache, "programs"),
    node: join(data, "node"),
    claims: join(data, "claims"),
    record: join(data, "server.json"),
    log: join(data, "server.log"),
    supervisorLog: join(data, "supervisor.log"),
  };
}

const FORMAT = 1;

/** Reads one of the engine's small state files. A missing or damaged one gives undefined. */
export function readState<State>(path: string): State | undefined {
  let state: (State & { format: number }) | null;
  try {
    state = JSON.parse(readFileSync(path, "utf8"));
  } catch (error) {
    if (error instanceof SyntaxError || codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
  if (state && state.format > FORMAT) {
    throw new EngineError(`A newer esdedup wrote ${path}. Upgrade, or set ESDEDUP_HOME to another folder.`);
  }
  return state?.format === FORMAT ? state : undefined;
}

export function writeState(path: string, state: object): void {
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, JSON.stringify({ format: FORMAT, ...state }));
  renameSync(draft, path);
}

export function findOnPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => isAbsolute(folder));
  return folders.map((folder) => join(folder, name)).find(isProgram);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
