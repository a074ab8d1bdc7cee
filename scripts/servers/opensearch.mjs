import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ensureServerFolder } from "../../dist/engine/account.js";
import { install } from "../../dist/engine/install/install.js";
import { ANALYSIS, pluginPatch } from "../../dist/engine/install/plugins.js";
import { OPENSEARCH_3 } from "../../dist/engine/install/releases.js";
import { obtainRuntime } from "../../dist/engine/install/runtime.js";
import { becomesReady } from "../../dist/engine/supervisor/probes.js";
import { launch } from "../../dist/engine/supervisor/server.js";
import { DOWNLOADS, withScratch } from "./common.mjs";

/** Unpacks a release below `folder`. The returned function starts a node of it and waits until it is ready. */
export async function prepareNodes(release, folder, defer, { guarded = true } = {}) {
  const { java } = await obtainRuntime(release.version, folder, DOWNLOADS, {});
  const program = join(folder, "program");
  const patch = pluginPatch({ java, release }, DOWNLOADS, {}, guarded ? undefined : [ANALYSIS]);
  await install(release, program, DOWNLOADS, {}, patch);
  return async (name, options) => {
    const [work, indices, log] = ["work", "indices", "log"].map((part) => join(folder, `${name}-${part}`));
    ensureServerFolder(indices);
    const usual = { java, release, program, work, indices, log, guarded, heapMegabytes: 1024 };
    const server = await launch({ ...usual, ...options });
    const killNow = () => server.kill("SIGKILL");
    const kill = async () => {
      killNow();
      await server.exited;
      process.off("exit", killNow);
    };
    process.prependListener("exit", killNow);
    defer(kill);
    if (!(await becomesReady(server))) throw new Error(`OpenSearch did not start:\n${readFileSync(log, "utf8")}`);
    return { url: server.record.url, kill };
  };
}

/** A throwaway OpenSearch 3, as `{ url, env, stop() }`. */
export function startOpenSearch3() {
  return withScratch(async (folder, defer) => {
    const startNode = await prepareNodes(OPENSEARCH_3, folder, defer);
    // The optimising compiler costs a server of a few minutes more than it saves.
    const { url } = await startNode("node", { flags: ["-XX:TieredStopAtLevel=1"] });
    return { url, env: { ESDEDUP_URL: url } };
  });
}
