import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { stopwatch } from "../../dist/core/job.js";
import { packageFile } from "../../dist/core/paths.js";
import { giveToServer, serverAccount } from "../../dist/engine/account.js";
import { download } from "../../dist/engine/install/download.js";
import { install, unzip, writeTree } from "../../dist/engine/install/install.js";
import { chooseRuntime, javaEnvironment } from "../../dist/engine/install/java.js";
import { COMPILER } from "../../dist/engine/install/releases.js";
import { freePort } from "../../dist/engine/supervisor/server.js";
import { DOWNLOADS, withScratch } from "../servers/common.mjs";

const STOCK_START_SECONDS = 300;

/**
 * Median seconds until the engine answers: of the whole command `esdedup engine start` in a new home (unpacking
 * included, downloading not) and again in that home, and of OpenSearch's own script with the same modules and Java.
 */
export async function measureEngineStart({ runs = 3 } = {}) {
  const runtime = chooseRuntime(undefined);
  const archive = await download(runtime.release.server, DOWNLOADS, {});
  for (const artifact of [runtime.release.analysis, COMPILER]) await download(artifact, DOWNLOADS, {});
  const [first, warm, stock] = [[], [], []];
  const scratch = await withScratch(async (folder) => {
    const distribution = await unpackStock(runtime.release, archive, join(folder, "stock"));
    for (let run = 0; run < runs; run++) {
      const home = join(folder, `home-${run}`);
      cpSync(DOWNLOADS, join(home, "cache", "engine", "downloads"), { recursive: true });
      first.push(await timeOurs(home));
      warm.push(await timeOurs(home));
      stock.push(await timeStock(runtime.java, distribution));
    }
  });
  await scratch.stop();
  return { firstSeconds: median(first), warmSeconds: median(warm), stockSeconds: median(stock) };
}

async function engine(action, home) {
  const options = { env: { ...process.env, ESDEDUP_HOME: home }, stdio: ["ignore", "ignore", "inherit"] };
  const child = spawn(process.execPath, [packageFile("dist/cli/main.js"), "engine", action, "--quiet"], options);
  if ((await once(child, "exit"))[0] !== 0) throw new Error(`esdedup engine ${action} failed.`);
}

async function timeOurs(home) {
  const seconds = stopwatch();
  await engine("start", home);
  const result = seconds();
  await engine("stop", home);
  return result;
}

async function unpackStock(release, archive, folder) {
  await install(release, folder, DOWNLOADS, {});
  writeTree(folder, await unzip(archive, /^(bin|config|lib\/tools)\//));
  mkdirSync(join(folder, "logs"));
  for (const name of [...readdirSync(folder, { recursive: true }), ""]) giveToServer(join(folder, name));
  return folder;
}

async function timeStock(java, cwd) {
  const port = await freePort();
  const env = { ...javaEnvironment(), OPENSEARCH_JAVA_HOME: dirname(dirname(realpathSync(java.path))) };
  const settings = ["discovery.type=single-node", "network.host=127.0.0.1", `http.port=${port}`, "transport.port=0"];
  const args = settings.map((setting) => `-E${setting}`);
  const seconds = stopwatch();
  const options = { ...serverAccount(), cwd, env: { ...env, OPENSEARCH_TMPDIR: join(cwd, "logs") }, stdio: "ignore" };
  const child = spawn("bin/opensearch", args, options);
  const exited = once(child, "exit");
  try {
    while (child.exitCode === null && seconds() < STOCK_START_SECONDS) {
      if ((await fetch(`http://127.0.0.1:${port}/_cluster/health`).catch(() => undefined))?.ok) return seconds();
      await sleep(25);
    }
    throw new Error("OpenSearch's own script did not start a server.");
  } finally {
    child.kill();
    await exited;
  }
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
