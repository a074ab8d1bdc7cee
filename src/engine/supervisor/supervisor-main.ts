// The detached process that owns the JVM. Its argument is `EnginePaths`. It tells its parent when it can be reached.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { EnginePaths } from "../files.js";
import { claimedAddress, takeCharge } from "./claim.js";
import { Supervisor } from "./supervisor.js";

const HEARTBEAT_MS = 2000;

/** Not in ESDEDUP_HOME: a socket's path may have only about 100 bytes, and a network disk cannot hold one. */
function privateAddress(): string {
  if (process.platform === "win32") return `\\\\.\\pipe\\esdedup-${randomUUID()}`;
  const folder = mkdtempSync(join(Buffer.byteLength(tmpdir()) < 70 ? tmpdir() : "/tmp", "esdedup-engine-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return join(folder, "socket");
}

const paths: EnginePaths = JSON.parse(process.argv[2]);
const address = privateAddress();
const supervisor = new Supervisor(paths);
const listener = createServer((socket) => supervisor.serve(socket)).listen(address);
await once(listener, "listening");

const isInCharge = await takeCharge(paths.claims, address);
if (isInCharge) {
  process.send?.("listening", () => {});
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => supervisor.stop());
  setInterval(() => {
    supervisor.broadcast({});
    const claimed = claimedAddress(paths.claims);
    // Our folder was deleted; or our socket was, and another supervisor has adopted the server.
    if (claimed === undefined) supervisor.stop();
    else if (claimed !== address) process.exit();
  }, HEARTBEAT_MS);
  await supervisor.run();
}
process.exit();
