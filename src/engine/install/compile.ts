import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join, sep } from "node:path";
import { promisify } from "node:util";
import { EngineError, messageOf } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import type { Files } from "./install.js";
import { type Java, javaEnvironment } from "./java.js";

const SCRATCH = "compiling";
const LONGEST_MS = 300_000;

interface Compilation {
  java: Java;
  /** The jar of Eclipse's compiler, which any Java runs, whereas `javac` comes only with a JDK. */
  compiler: string;
  /** An unpacked release. */
  program: string;
  /** The folders of `program` whose jars the sources use. */
  libraries: string[];
  /** By their file names. */
  sources: Map<string, string>;
}

/** Gives the class files, by their paths in a jar. */
export async function compile(compilation: Compilation, hooks: JobHooks): Promise<Files> {
  const { java, compiler, program, libraries, sources } = compilation;
  hooks.onProgress?.({ stage: "compiling the engine's guard", done: 0, unit: "records" });
  const scratch = join(program, SCRATCH);
  const below = (folder: string, ending: string): string[] =>
    readdirSync(join(program, folder), { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(ending));
  // These paths are relative, because the compiler gives a meaning to brackets in them.
  const jars = libraries.flatMap((folder) => below(folder, ".jar").map((name) => join(folder, name)));
  const launcher = ["-XX:TieredStopAtLevel=1", "-XX:-UsePerfData", "-jar", compiler];
  const args = [...launcher, "-17", "-proc:none", "-nowarn", "-cp", jars.join(delimiter), "-d", SCRATCH, SCRATCH];
  const options = { cwd: program, env: javaEnvironment(), signal: hooks.signal, timeout: LONGEST_MS };
  mkdirSync(scratch, { mode: 0o700 });
  try {
    for (const [name, text] of sources) writeFileSync(join(scratch, name), text);
    await promisify(execFile)(java.path, args, { ...options, windowsHide: true });
    return new Map(
      below(SCRATCH, ".class").map((name) => [name.replaceAll(sep, "/"), readFileSync(join(scratch, name))]),
    );
  } catch (error) {
    hooks.signal?.throwIfAborted();
    const reason = ((error as { stderr?: string }).stderr || messageOf(error)).trim().slice(0, 1000);
    throw new EngineError(
      `The local engine does not start without its guard, which ${java.path} could not compile:\n${reason}\n` +
        "Set JAVA_HOME to another Java, or name a cluster in ESDEDUP_URL.",
      { cause: error },
    );
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
