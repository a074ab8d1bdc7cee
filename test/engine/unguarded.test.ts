import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, cpSync, mkdirSync, readdirSync } from "node:fs";
import { createServer } from "node:net";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { enginePaths, writeState } from "../../src/engine/files.js";
import { engineStatus, startEngine } from "../../src/engine/local-engine.js";
import { takeCharge } from "../../src/engine/supervisor/claim.js";
import { folder } from "../support/files.js";
import { mirror, notFound, sayJavaVersion, standIn } from "./support.js";

const OLD = { url: "http://127.0.0.1:1", pid: 1, version: "2.19.6" };

/** A home in which a new engine gets only as far as its first download. */
async function homeWithoutEngine(java = sayJavaVersion("17")) {
  await mirror("ESDEDUP_MAVEN_MIRROR", notFound);
  const path = folder();
  chmodSync(path(), 0o755);
  vi.stubEnv("ESDEDUP_HOME", path()).stubEnv("JAVA_HOME", standIn("java", java)());
  mkdirSync(enginePaths().claims, { recursive: true });
}

/** Answers as the supervisor of an older release does. Returns the requests that it gets. */
async function olderSupervisor(jobs) {
  const [requests, address] = [[], folder()("socket")];
  const server = createServer((socket) =>
    socket.once("data", (line) => {
      requests.push(String(line).trim());
      if (requests.at(-1) === "stop") server.close() && socket.destroy();
      else socket.write(`${JSON.stringify({ status: { ...OLD, running: true, state: "running", jobs } })}\n`);
    }),
  );
  await once(server.listen(address), "listening");
  onTestFinished(() => void server.close());
  await takeCharge(enginePaths().claims, address);
  return requests;
}

describe.skipIf(process.platform === "win32")("an engine without a guard", () => {
  test("is stopped for a new one, if an older release left it idle", async () => {
    await homeWithoutEngine();
    const [requests, onWarning] = [await olderSupervisor(0), vi.fn()];
    expect(await engineStatus()).toMatchObject({ running: true, guarded: false });
    await expect(startEngine({ onWarning })).rejects.toThrow(/Cannot fetch opensearch/);
    expect(requests.at(-1)).toBe("stop");
    expect(onWarning).toHaveBeenCalledWith(expect.stringContaining("open to all accounts"));
  });

  test("is neither used nor stopped under a job", async () => {
    await homeWithoutEngine();
    const requests = await olderSupervisor(1);
    await expect(startEngine()).rejects.toThrow(/older esdedup.*esdedup engine stop/);
    expect(requests).not.toContain("stop");
  });

  test("is not adopted when it has outlived its supervisor", async () => {
    await homeWithoutEngine();
    const jvm = spawn(process.execPath, ["-e", "setInterval(() => {}, 1000)", "--", "-Desdedup.engine=old"]);
    onTestFinished(() => void jvm.kill());
    const exited = once(jvm, "exit");
    writeState(enginePaths().record, { ...OLD, pid: jvm.pid, id: "old" });
    await expect(startEngine()).rejects.toThrow(/Cannot fetch opensearch/);
    expect(await exited).toEqual([null, "SIGTERM"]);
  });

  test.skipIf(process.env.ESDEDUP_TEST_URL || process.env.ESDEDUP_TEST_SERVER)(
    "is not started when the guard does not compile",
    async () => {
      const { downloads } = enginePaths();
      const [, major] = /opensearch-(\d)/.exec(String(readdirSync(downloads)));
      await homeWithoutEngine(`[ "$1" = -version ] && ${sayJavaVersion(major === "2" ? "17" : "25")}`);
      cpSync(downloads, enginePaths().downloads, { recursive: true });
      await expect(startEngine()).rejects.toThrow(/does not start without its guard/);
    },
  );
});
