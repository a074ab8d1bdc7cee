import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { serverAccount } from "../account.js";
import { GUARD_SETTINGS, ownerFlag } from "../guard.js";
import { javaEnvironment, type Runtime } from "../install/java.js";
import { prepareWorkFolder, serverFlags } from "./configuration.js";

const GRACE_MS = 30_000;

export interface ServerRecord {
  url: string;
  /** Of the JVM. */
  pid: number;
  /** The node's name, which is also on its command line. It tells our server from a later one with its port or pid. */
  id: string;
  /** Of OpenSearch. */
  version: string;
  /** Missing from the records of an older esdedup. */
  guarded?: boolean;
}

export interface Jvm {
  record: ServerRecord;
  exited: Promise<unknown>;
  kill(signal: NodeJS.Signals): void;
}

export interface LaunchOptions extends Runtime {
  program: string;
  work: string;
  indices: string;
  log: string;
  heapMegabytes: number;
  /** False only for a test's cluster, whose nodes must reach each other. */
  guarded?: boolean;
  settings?: Record<string, unknown>;
  flags?: string[];
  port?: number;
}

export async function freePort(): Promise<number> {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), "close");
  return port;
}

/** Starts the JVM directly: the stock script starts three others first. It does not wait for an answer. */
export async function launch(options: LaunchOptions): Promise<Jvm> {
  const { java, release, program, work, indices, heapMegabytes, guarded = true, settings, flags = [] } = options;
  const id = `esdedup-${randomUUID()}`;
  const port = options.port ?? (await freePort());
  const identity = { "node.name": id, "http.port": port, "path.data": [indices] };
  prepareWorkFolder(work, { ...identity, ...(guarded ? GUARD_SETTINGS : {}), ...settings });
  const args = [
    `-Desdedup.engine=${id}`,
    ownerFlag(),
    ...release.jvmFlags,
    ...serverFlags(program, work, heapMegabytes),
    ...flags,
    "org.opensearch.bootstrap.OpenSearch",
  ];
  const log = openSync(options.log, "w", 0o600);
  const place = { ...serverAccount(), cwd: program, env: javaEnvironment(), windowsHide: true };
  const child = spawn(java.path, args, { ...place, stdio: ["ignore", log, log] });
  closeSync(log);
  const exited = new Promise((resolve) => child.once("exit", resolve));
  await once(child, "spawn");
  const record = { url: `http://127.0.0.1:${port}`, pid: child.pid as number, id, version: release.version, guarded };
  return { record, exited, kill: (signal) => child.kill(signal) };
}

export async function stopServer(server: Jvm, signal: NodeJS.Signals = "SIGTERM"): Promise<void> {
  server.kill(signal);
  const timer = setTimeout(() => server.kill("SIGKILL"), GRACE_MS);
  await server.exited;
  clearTimeout(timer);
}
