import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { enginePaths, writeState } from "../../src/engine/files.js";
import { acquireLocalEngine, engineStatus, startEngine, stopEngine } from "../../src/engine/local-engine.js";
import { cliJson } from "../support/cli.js";
import { folder } from "../support/files.js";

const IDLE_MS = 2000;
const PATIENCE = { timeout: 100_000, interval: 100 };
const MODULE = new URL("../../dist/engine/local-engine.js", import.meta.url).href;

function holder(afterwards) {
  const code = `await (await import(${JSON.stringify(MODULE)})).acquireLocalEngine(); console.log(); ${afterwards}`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", code], { stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void child.kill());
  return child;
}

const jobs = async () => (await engineStatus()).jobs;
const stored = async (url) => (await (await fetch(`${url}/notes/_doc/1`)).json())._source;

test("stop leaves alone a process that has inherited the engine's pid", async () => {
  vi.stubEnv("ESDEDUP_HOME", folder({ "data/engine/server.json": "" })());
  const heir = spawn(process.execPath, ["-e", "setInterval(() => {}, 1000)"]);
  onTestFinished(() => {
    heir.kill();
    vi.unstubAllEnvs();
  });
  writeState(enginePaths().record, { pid: heir.pid, id: "gone", url: "http://127.0.0.1:1", version: "2.19.6" });
  expect(await cliJson(["engine", "status"])).toMatchObject({ running: false, url: null, pid: null });
  expect(await stopEngine()).toMatchObject({ stopped: false });
  expect([heir.exitCode, heir.signalCode]).toEqual([null, null]);
  expect(fs.existsSync(enginePaths().record)).toBe(false);
});

// A start takes seconds, so these follow one engine through its life, in order.
describe.skipIf(process.env.ESDEDUP_TEST_URL || process.env.ESDEDUP_TEST_SERVER)("the local engine", () => {
  let home: string;
  let lease: Awaited<ReturnType<typeof acquireLocalEngine>>;

  beforeAll(() => {
    const { downloads } = enginePaths();
    home = fs.mkdtempSync(join(tmpdir(), "esdedup café, (1) "));
    vi.stubEnv("ESDEDUP_HOME", home);
    vi.stubEnv("ESDEDUP_ENGINE_IDLE_SECONDS", String(IDLE_MS / 1000));
    if (fs.existsSync(downloads)) fs.cpSync(downloads, enginePaths().downloads, { recursive: true });
  });

  afterAll(async () => {
    await stopEngine();
    vi.unstubAllEnvs();
    fs.rmSync(home, { recursive: true });
  });

  test("commands that start at once get one engine", async () => {
    const started = await Promise.all([acquireLocalEngine(), cliJson(["engine", "start"]), startEngine()]);
    lease = started[0];
    expect(started.map(({ url }) => url)).toEqual(Array(3).fill(lease.url));
    const request = { method: "PUT", headers: { "content-type": "application/json" }, body: '{"text":"kept"}' };
    expect((await fetch(`${lease.url}/notes/_doc/1`, request)).status).toBe(201);
    expect((await fetch(`${lease.url}/esdedup/_doc/1`, request)).status).toBe(404);
  });

  test("a lease ends with its process, and does not keep that alive", async () => {
    expect(await once(holder(""), "exit")).toEqual([0, null]);
    const child = holder("setInterval(() => {}, 1000)");
    await once(child.stdout, "data");
    expect(await jobs()).toBe(2);
    child.kill("SIGKILL");
    await expect.poll(jobs, PATIENCE).toBe(1);
  });

  test.runIf(process.platform === "linux")("a job keeps its engine when the supervisor is killed", async () => {
    const { pid } = await engineStatus();
    const supervisor = /^PPid:\s*(\d+)/m.exec(fs.readFileSync(`/proc/${pid}/status`, "utf8"))[1];
    process.kill(Number(supervisor), "SIGKILL");
    await expect.poll(engineStatus, PATIENCE).toMatchObject({ running: true, pid, jobs: 1 });
  });

  test("it stays for a lease, then for direct requests, and then stops by itself", async () => {
    await sleep(IDLE_MS * 1.5);
    await lease.release();
    for (const end = Date.now() + IDLE_MS * 1.5; Date.now() < end; await sleep(100)) await stored(lease.url);
    expect(await engineStatus()).toMatchObject({ running: true, url: lease.url });
    await expect.poll(engineStatus, PATIENCE).toMatchObject({ state: "stopped" });
  });

  test("indices survive a restart, with a damaged class archive too", async () => {
    const { programs } = enginePaths();
    for (const name of fs.readdirSync(programs, { recursive: true }).filter((name) => name.endsWith(".jsa"))) {
      fs.chmodSync(join(programs, name), 0o644);
      fs.truncateSync(join(programs, name), 100_000);
    }
    lease = await acquireLocalEngine();
    expect(await stored(lease.url)).toEqual({ text: "kept" });
  });

  test("a killed engine is replaced", async () => {
    process.kill((await engineStatus()).pid, "SIGKILL");
    lease = await acquireLocalEngine();
    expect(await stored(lease.url)).toEqual({ text: "kept" });
    // Spares the test the saving of another class archive.
    process.kill((await engineStatus()).pid, "SIGKILL");
  });
});
