import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { download } from "../../src/engine/install/download.js";
import { folder } from "../support/files.js";
import { forwardProxy, setVariables } from "../support/forward-proxy.js";
import { mirror as anyMirror, standIn } from "./support.js";

const CONTENT = "the bytes of a jar";
const sha256 = createHash("sha256").update(CONTENT).digest("hex");
const artifact = { groupId: "org.example", artifactId: "tool", version: "1.0", extension: "jar", sha256 } as const;

const mirror = (answer, login?) => anyMirror("ESDEDUP_MAVEN_MIRROR", answer, login);

test("fetches once, with progress, and replaces a damaged copy", async () => {
  const requests = await mirror((response) => response.end(CONTENT));
  const path = folder({ "tool-1.0.jar": "damaged" });
  const onProgress = vi.fn();
  expect(readFileSync(await download(artifact, path(), { onProgress }), "utf8")).toBe(CONTENT);
  await download(artifact, path(), {});
  expect(requests.map(({ url }) => url)).toEqual(["/mirror/org/example/tool/1.0/tool-1.0.jar"]);
  expect(onProgress).toHaveBeenLastCalledWith(expect.objectContaining({ done: 18, total: 18, unit: "bytes" }));
});

test("tries again after a cut connection and after wrong bytes", async () => {
  await mirror((response, count) => {
    if (count === 1) response.writeHead(200, { "content-length": 100 }).write("the", () => response.destroy());
    else response.end(count === 2 ? "other bytes" : CONTENT);
  });
  expect(readFileSync(await download(artifact, folder()(), {}), "utf8")).toBe(CONTENT);
});

test("keeps nothing that fails its checksum", async () => {
  await mirror((response) => response.end("other bytes"));
  const path = folder();
  await expect(download(artifact, path(), {})).rejects.toThrow(/tool-1.0.jar.*SHA-256/);
  expect(readdirSync(path())).toEqual([]);
});

test("sends a mirror's login and never shows it", async () => {
  const requests = await mirror((response) => response.writeHead(403).end(), "ann:s%40cret@");
  const error = await download(artifact, folder()(), {}).catch((error) => error);
  expect(error.message).toContain("HTTP status 403");
  expect(error.message).not.toContain("cret");
  expect(requests[0].headers.authorization).toBe(`Basic ${btoa("ann:s@cret")}`);
});

test("an abort ends the download and leaves nothing", async () => {
  await mirror((response) => response.write("the"));
  const [path, controller] = [folder(), new AbortController()];
  const hooks = { signal: controller.signal, onProgress: () => controller.abort() };
  await expect(download(artifact, path(), hooks)).rejects.toMatchObject({ name: "AbortError" });
  expect(readdirSync(path())).toEqual([]);
});

test("goes through the proxy", async () => {
  await mirror((response) => response.end(CONTENT));
  const proxy = await forwardProxy();
  setVariables({ HTTP_PROXY: proxy.url });
  expect(readFileSync(await download(artifact, folder()(), {}), "utf8")).toBe(CONTENT);
  expect(proxy.seen).toEqual([expect.stringMatching(/^GET .*tool-1.0.jar$/)]);
});

describe.skipIf(process.platform === "win32")("with Maven installed", () => {
  /** The mirror takes the place of Maven Central. */
  function haveMaven(script, variables = {}) {
    const locate = vi.spyOn(createRequire(import.meta.url)("mvn-artifact-url"), "default");
    locate.mockResolvedValue(process.env.ESDEDUP_MAVEN_MIRROR);
    onTestFinished(() => locate.mockRestore());
    setVariables({ ...variables, ESDEDUP_MAVEN_MIRROR: "", PATH: standIn("mvn", script)("bin") });
  }

  test("it is the second choice behind a proxy", async () => {
    await mirror((response, count) => response.writeHead(count === 1 ? 200 : 403).end(CONTENT));
    const proxy = await forwardProxy();
    haveMaven(`[ "$1" = -v ] || printf '${CONTENT}' > tool-1.0.jar`, { HTTP_PROXY: proxy.url });
    for (const requests of [1, 2]) {
      expect(readFileSync(await download(artifact, folder()(), {}), "utf8")).toBe(CONTENT);
      expect(proxy.seen).toHaveLength(requests);
    }
  });

  test("it is passed over if it cannot run, as without Java", async () => {
    await mirror((response) => response.end(CONTENT));
    haveMaven("exit 1");
    expect(readFileSync(await download(artifact, folder()(), {}), "utf8")).toBe(CONTENT);
  });

  test("its refusal stands", async () => {
    const requests = await mirror((response) => response.end(CONTENT));
    haveMaven('[ "$1" = -v ] || { echo "[ERROR] Blocked by the mirror"; exit 1; }');
    await expect(download(artifact, folder()(), {})).rejects.toThrow("mvn failed: Blocked by the mirror");
    expect(requests).toEqual([]);
  });
});
