import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { download } from "../../src/engine/install/download.js";
import { folder } from "../support/files.js";
import { forwardProxy, setVariables } from "../support/forward-proxy.js";
import { mirror, standIn } from "./support.js";

const CONTENT = "the bytes of a wheel";
const NAME = "tool-1.0-py3-none-any.whl";
const sha256 = createHash("sha256").update(CONTENT).digest("hex");
const wheel = { project: "tool", version: "1.0", platform: "any", bytes: CONTENT.length, sha256 };

const fetched = async (hooks = {}) => readFileSync(await download(wheel, folder()(), hooks), "utf8");

function index(link, login?) {
  const page = `<a href="${NAME}.asc">signature</a><a href="other-${NAME}">other</a><a href='${link}'>${NAME}</a>`;
  const answer = (response, _, { url }) => response.end(url.endsWith("/") ? page : CONTENT);
  return mirror("ESDEDUP_PYPI_MIRROR", answer, login);
}

test("finds the wheel in an index, and sends the index's login for both", async () => {
  const requests = await index(`../../files/${NAME}?a=1&amp;b=2#sha256=${sha256}`, "ann:secret@");
  expect(await fetched()).toBe(CONTENT);
  expect(requests.map(({ url }) => url)).toEqual(["/mirror/tool/", `/files/${NAME}?a=1&b=2`]);
  expect(requests.map(({ headers }) => headers.authorization)).toEqual(Array(2).fill(`Basic ${btoa("ann:secret")}`));
});

test("keeps the login from another host that has the file", async () => {
  const requests = await mirror("FILES", (response) => response.end(CONTENT));
  await index(`${process.env.FILES}/${NAME}`, "ann:secret@");
  expect(await fetched()).toBe(CONTENT);
  expect(requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});

test("says what to do if the index lacks the wheel", async () => {
  await index("tool-2.0-py3-none-any.whl");
  await expect(fetched()).rejects.toThrow(/does not list it.*\n.*ESDEDUP_PYPI_MIRROR.*put the file in/);
});

test("asks HTTPS_PROXY for a tunnel", async () => {
  const proxy = await forwardProxy();
  await index(NAME);
  const { host } = new URL(process.env.ESDEDUP_PYPI_MIRROR);
  setVariables({ HTTPS_PROXY: `http://${proxy.host}`, ESDEDUP_PYPI_MIRROR: `https://${host}` });
  await expect(fetched()).rejects.toThrow(/407.*HTTPS_PROXY/);
  expect(proxy.seen).toContain(`CONNECT ${host}`);
});

describe.skipIf(process.platform === "win32")("with pip", () => {
  function pip(script) {
    const path = standIn("pip3", `[ "$1" = -V ] && exit\n${script}`);
    setVariables({ PATH: `${path("bin")}:/usr/bin:/bin`, ESDEDUP_PYPI_MIRROR: "" });
    return path;
  }

  test("shows how its temporary file grows", async () => {
    const waits = 'for i in $(seq 600); do [ -e "$0.seen" ] || sleep 0.1; done';
    const path = pip(`mkdir "$TMPDIR/t"; printf the > "$TMPDIR/t/${NAME}"; ${waits}; printf '${CONTENT}' > ${NAME}`);
    const onProgress = vi.fn(({ done }) => done > 0 && writeFileSync(path("bin/pip3.seen"), ""));
    expect(await fetched({ onProgress })).toBe(CONTENT);
    expect(onProgress).toHaveBeenCalledWith(expect.objectContaining({ done: 3, total: CONTENT.length }));
  });

  test("passes over a damaged copy in its cache", async () => {
    pip(`case "$*" in *--cache-dir*) printf '${CONTENT}';; *) printf damaged;; esac > ${NAME}`);
    expect(await fetched()).toBe(CONTENT);
  });

  test("gives its reason for a failure, without a login", async () => {
    pip("echo 'ERROR: http://ann:secret@127.0.0.1/simple said no' >&2; exit 1");
    await expect(fetched()).rejects.toThrow("pip3 failed: http://127.0.0.1/simple said no");
  });
});
