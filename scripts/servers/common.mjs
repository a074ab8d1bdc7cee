import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { serverAccount } from "../../dist/engine/account.js";
import { chosenJavas, findRuntime, installedJavas } from "../../dist/engine/install/java.js";

/** That of the tests' own engine, so that nothing is fetched twice. */
export const DOWNLOADS = fileURLToPath(
  new URL("../../node_modules/.cache/esdedup/cache/engine/downloads", import.meta.url),
);

export function javaFor(release) {
  const runtime = findRuntime([...chosenJavas(), ...installedJavas()], [release]);
  if (runtime) return runtime.java;
  throw new Error(`No installed Java runs version ${release.version}. Set JAVA_HOME to Java ${release.java.min}.`);
}

/**
 * Calls `start(folder, defer)` with a scratch folder that the server's account can reach, and adds `stop()` to the
 * result. What was deferred runs then, or at once if `start` fails.
 */
export async function withScratch(start) {
  const folder = mkdtempSync(join(serverAccount() ? "/tmp" : tmpdir(), "esdedup-server-"));
  chmodSync(folder, 0o755);
  const remove = () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  process.on("exit", remove);
  const cleanUps = [remove, () => process.off("exit", remove)];
  const stop = async () => {
    while (cleanUps.length > 0) await cleanUps.pop()();
  };
  try {
    return { ...(await start(folder, (cleanUp) => cleanUps.push(cleanUp))), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
