import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readOverHttp } from "./http.js";
import type { RemoteFile } from "./registry.js";
import type { Wheel } from "./releases.js";

const PYPI = "https://pypi.org/simple/";

export function pypiFile({ project, version, platform, bytes, sha256 }: Wheel): RemoteFile {
  const name = `${project}-${version}-py3-none-${platform}.whl`;
  return {
    name,
    sha256,
    mirror: { variable: "ESDEDUP_PYPI_MIRROR", kind: "a Python package index" },
    locate: (mirror, signal) => findInIndex(name, new URL(`${project}/`, mirror ?? PYPI), signal),
    manager: {
      programs: ["pip3", "pip"].map((program) => (process.platform === "win32" ? `${program}.exe` : program)),
      versionFlag: "-V",
      ignoresProxy: false,
      args: (bypassCache) => [
        "download",
        `${project}==${version}`,
        `--platform=${platform}`,
        // No Python code of the wheel is run, so the user's Python may be of any age.
        "--python-version=3.13",
        "--only-binary=:all:",
        "--no-deps",
        "--no-input",
        "--retries=1",
        ...(bypassCache ? ["--cache-dir=cache"] : []),
      ],
      // Nothing is installed, so no virtual environment is needed.
      environment: (folder) => ({ ...process.env, TMPDIR: folder, PIP_REQUIRE_VIRTUALENV: "0" }),
      // pip shows progress only on a terminal, but its temporary file grows where we can see it.
      progress: (_output, folder) => [sizeBelow(folder, name), bytes],
      // Without a network, its last line says only that it found no such version.
      failure: /(?:connection broken by|ERROR:) (.*)/,
    },
  };
}

/** A project's page in a "simple" index has one link a file, which may be relative or lead to another host. */
async function findInIndex(name: string, page: URL, signal: AbortSignal | undefined): Promise<URL> {
  const { text, url } = await readOverHttp(page, signal);
  const { DomUtils, parseDocument } = await import("htmlparser2");
  const link = DomUtils.getElementsByTagName("a", parseDocument(text))
    .map(({ attribs }) => attribs.href ?? "")
    .find((href) => href.split(/[?#]/)[0].split("/").at(-1) === name);
  if (!link) throw new Error(`the index at ${page.host} does not list it`);
  const file = new URL(link, url);
  // The index's login is not for other hosts.
  return file.origin === page.origin ? Object.assign(file, { username: page.username, password: page.password }) : file;
}

function sizeBelow(folder: string, name: string): number {
  try {
    const path = readdirSync(folder, { recursive: true, encoding: "utf8" }).find((path) => path.endsWith(name));
    return path ? statSync(join(folder, path)).size : 0;
  } catch {
    // pip removed a folder just now.
    return 0;
  }
}
