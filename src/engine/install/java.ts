import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { serverAccount } from "../account.js";
import { findOnPath } from "../files.js";
import { type Release, releasesFor } from "./releases.js";

const PROGRAM = process.platform === "win32" ? "java.exe" : "java";

export interface Java {
  path: string;
  major: number;
  /** All that `java -version` says, which tells one build from another. */
  build: string;
}

export interface Runtime {
  java: Java;
  release: Release;
}

/** Leaves out secrets, and variables such as JAVA_TOOL_OPTIONS whose flags would clash with ours. */
export function javaEnvironment(): NodeJS.ProcessEnv {
  const { PATH, HOME, SystemRoot, TEMP } = process.env;
  // Java decodes file names by the locale.
  return { PATH, HOME, SystemRoot, TEMP, LC_ALL: process.platform === "darwin" ? "en_US.UTF-8" : "C.UTF-8" };
}

/** The Java at `path`, if the server's account can run it. */
export function inspectJava(path: string): Java | undefined {
  const options = { ...serverAccount(), env: javaEnvironment(), timeout: 30_000, windowsHide: true };
  const { status, stderr } = spawnSync(path, ["-version"], { ...options, encoding: "utf8" });
  const version = status === 0 && /version "(?:1\.)?(\d+)/.exec(stderr);
  return version ? { path, major: Number(version[1]), build: stderr } : undefined;
}

export const javaIn = (home: string): string => join(home, "bin", PROGRAM);

/** The Javas that the user chose: that of JAVA_HOME, then that on PATH. */
export function chosenJavas(): string[] {
  const { JAVA_HOME } = process.env;
  return [JAVA_HOME && javaIn(JAVA_HOME), findOnPath(PROGRAM)].filter((path): path is string => !!path);
}

export function installedJavas(): string[] {
  const isMac = process.platform === "darwin";
  const folder = isMac ? "/Library/Java/JavaVirtualMachines" : "/usr/lib/jvm";
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.map((name) => javaIn(join(folder, name, isMac ? "Contents/Home" : "")));
}

/** The first of the Javas at `paths` that runs one of the releases. */
export function findRuntime(paths: string[], releases: Release[]): Runtime | undefined {
  for (const path of new Set(paths)) {
    const java = inspectJava(path);
    const release = java && releases.find(({ java: { min, max } }) => java.major >= min && java.major <= max);
    if (java && release) return { java, release };
  }
}

/** What the machine's own Javas offer. New indices follow the user's choice, and existing ones keep their release. */
export function chooseRuntime(writtenBy: string | undefined, others = installedJavas()): Runtime | undefined {
  const releases = releasesFor(writtenBy);
  if (!writtenBy) return findRuntime(chosenJavas(), releases);
  return findRuntime([...chosenJavas(), ...others], [releases[0]]);
}
