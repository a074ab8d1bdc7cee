import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { EngineError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import type { Scope } from "../../core/scope.js";
import { ensureServerFolder, makeReachable } from "../account.js";
import { type EnginePaths, readState, writeState } from "../files.js";
import { install, invalidateInstall } from "../install/install.js";
import { pluginPatch } from "../install/plugins.js";
import { fetchedJavaFolder, obtainRuntime } from "../install/runtime.js";
import { classArchiveFlags, heapMegabytes } from "./configuration.js";
import { adopt, recordedServer } from "./orphan.js";
import { becomesReady } from "./probes.js";
import { type Jvm, launch, stopServer } from "./server.js";
import { RESTART_WARNING } from "./unguarded.js";

/** Gives a ready server, adopted or new, which stops when the scope ends. */
export async function boot(paths: EnginePaths, scope: Scope, hooks: JobHooks): Promise<Jvm> {
  const [programs, node] = [paths.programs, paths.node].map((folder) => {
    const { path, putBack } = makeReachable(folder, hooks);
    scope.defer(putBack);
    return path;
  });
  scope.defer(() => rmSync(paths.record, { force: true }));

  const record = recordedServer(paths);
  const orphan = record && adopt(record);
  if (orphan && !record.guarded) {
    hooks.onWarning?.(RESTART_WARNING);
    await stopServer(orphan);
  } else if (orphan) {
    const isReady = await keepIfReady(orphan, scope, hooks);
    if (isReady) return orphan;
  }
  hooks.signal?.throwIfAborted();

  const releaseFile = join(node, "release.json");
  const [work, indices] = [join(node, "work"), join(node, "indices")];
  const options = { work, indices, log: paths.log, heapMegabytes: heapMegabytes() };
  ensureServerFolder(indices);
  // The second try has new files, no class archive and another port, which mends all that we can mend.
  for (const isFirstTry of [true, false]) {
    const writtenBy = readState<{ version: string }>(releaseFile)?.version;
    const { java, release } = await obtainRuntime(writtenBy, programs, paths.downloads, hooks);
    const program = join(programs, `opensearch-${release.version}`);
    await install(release, program, paths.downloads, hooks, pluginPatch({ java, release }, paths.downloads, hooks));
    writeState(releaseFile, { version: release.version });
    hooks.onProgress?.({ stage: "starting the engine", done: 0, unit: "records" });
    hooks.signal?.throwIfAborted();
    const flags = isFirstTry ? classArchiveFlags(java, program) : [];
    const server = await launch({ ...options, java, release, program, flags });
    writeState(paths.record, server.record);
    const isReady = await keepIfReady(server, scope, hooks);
    if (isReady) return server;
    if (isFirstTry) for (const folder of [program, fetchedJavaFolder(programs)]) invalidateInstall(folder);
  }
  throw new EngineError(`The local engine did not start. From its log, ${paths.log}:\n${logTail(paths.log)}`);
}

/** Waits for the server. One that becomes ready stops when the scope ends, and any other is killed. */
async function keepIfReady(server: Jvm, scope: Scope, { signal }: JobHooks): Promise<boolean> {
  let isReady = false;
  try {
    isReady = await becomesReady(server, signal);
  } finally {
    if (isReady) scope.defer(() => stopServer(server));
    // After SIGTERM, it would save a class archive of half a start.
    else await stopServer(server, "SIGKILL");
  }
  if (!isReady) signal?.throwIfAborted();
  return isReady;
}

function logTail(log: string): string {
  const lines = readFileSync(log, "utf8").split("\n");
  const messages = lines.filter((line) => line.trim() && !/^(\s|WARNING)/.test(line));
  return messages.slice(-8).join("\n").slice(-2000) || "(empty)";
}
