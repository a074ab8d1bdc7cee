import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { EngineError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import type { Scope } from "../../core/scope.js";
import { ensureServerFolder, makeReachable } from "../account.js";
import { type Layout, readState, writeState } from "../files.js";
import { fetchedJavaFolder } from "../install/fetched-java.js";
import { distrustInstall, install } from "../install/install.js";
import { pluginPatch } from "../install/plugins.js";
import { obtainRuntime } from "../install/runtime.js";
import { classArchiveFlags, heapMegabytes } from "./configuration.js";
import { adopt, recordedServer } from "./orphan.js";
import { becomesReady } from "./probes.js";
import { type Jvm, launch, stopServer } from "./server.js";
import { RESTART_WARNING } from "./unguarded.js";

/** Gives a ready server, adopted or new, which stops when the scope ends. */
export async function boot(layout: Layout, scope: Scope, hooks: JobHooks): Promise<Jvm> {
  const [programs, node] = [layout.programs, layout.node].map((folder) => {
    const { path, putBack } = makeReachable(folder, hooks);
    scope.defer(putBack);
    return path;
  });
  scope.defer(() => rmSync(layout.record, { force: true }));
  const isUsable = async (server: Jvm): Promise<boolean> => {
    let isReady = false;
    try {
      isReady = await becomesReady(server, hooks.signal);
    } finally {
      if (isReady) scope.defer(() => stopServer(server));
      else await killServer(server);
    }
    if (!isReady) hooks.signal?.throwIfAborted();
    return isReady;
  };

  const record = recordedServer(layout);
  const orphan = record && adopt(record);
  if (orphan && !record.guarded) {
    hooks.onWarning?.(RESTART_WARNING);
    await stopServer(orphan);
  } else if (orphan && (await isUsable(orphan))) return orphan;
  hooks.signal?.throwIfAborted();

  const stamp = join(node, "release.json");
  const [work, indices] = [join(node, "work"), join(node, "indices")];
  const options = { work, indices, log: layout.log, heapMegabytes: heapMegabytes() };
  ensureServerFolder(indices);
  // The second try has new files, no class archive and another port, which mends all that we can mend.
  for (const isFirstTry of [true, false]) {
    const writtenBy = readState<{ version: string }>(stamp)?.version;
    const { java, release } = await obtainRuntime(writtenBy, programs, layout.downloads, hooks);
    const program = join(programs, `opensearch-${release.version}`);
    await install(release, program, layout.downloads, hooks, pluginPatch({ java, release }, layout.downloads, hooks));
    writeState(stamp, { version: release.version });
    hooks.onProgress?.({ stage: "starting the engine", done: 0, unit: "records" });
    hooks.signal?.throwIfAborted();
    const flags = isFirstTry ? classArchiveFlags(java, program) : [];
    const server = await launch({ ...options, java, release, program, flags });
    writeState(layout.record, server.record);
    if (await isUsable(server)) return server;
    if (isFirstTry) for (const folder of [program, fetchedJavaFolder(programs)]) distrustInstall(folder);
  }
  throw new EngineError(`The local engine did not start. From its log, ${layout.log}:\n${gist(layout.log)}`);
}

/** A gentler end would save a class archive of half a start. */
async function killServer(server: Jvm): Promise<void> {
  server.kill("SIGKILL");
  await server.exited;
}

function gist(log: string): string {
  const lines = readFileSync(log, "utf8").split("\n");
  const telling = lines.filter((line) => line.trim() && !/^(\s|WARNING)/.test(line));
  return telling.slice(-8).join("\n").slice(-2000) || "(empty)";
}
