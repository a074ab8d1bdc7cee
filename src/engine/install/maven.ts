import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { RemoteFile } from "./registry.js";
import type { Artifact } from "./releases.js";

const require = createRequire(import.meta.url);

export function mavenFile(artifact: Artifact): RemoteFile {
  const { groupId, artifactId, version, extension, sha256 } = artifact;
  return {
    name: `${artifactId}-${version}.${extension}`,
    sha256,
    mirror: { variable: "ESDEDUP_MAVEN_MIRROR", kind: "a Maven repository" },
    async locate(mirror) {
      // Loaders disagree on what the default export of this CommonJS package is.
      const artifactUrl: (of: Artifact, base?: string) => Promise<string> = require("mvn-artifact-url").default;
      return new URL(await artifactUrl(artifact, mirror));
    },
    manager: {
      programs: [process.platform === "win32" ? "mvn.cmd" : "mvn"],
      versionFlag: "-v",
      ignoresProxy: true,
      args: (bypassCache) => [
        "--update-snapshots",
        "dependency:copy",
        `-Dartifact=${groupId}:${artifactId}:${version}:${extension}`,
        "-DoutputDirectory=.",
        ...(bypassCache ? ["-Dmaven.repo.local=repository"] : []),
      ],
      environment() {
        // Maven refuses a JAVA_HOME that leads nowhere. Without one, it looks on PATH as we do.
        const { JAVA_HOME, ...others } = process.env;
        return JAVA_HOME && existsSync(join(JAVA_HOME, "bin")) ? process.env : others;
      },
      progress(output) {
        const megabytes = [...output.matchAll(/([\d.]+)\/([\d.]+) MB/g)].at(-1);
        return megabytes && [Number(megabytes[1]) * 1e6, Number(megabytes[2]) * 1e6];
      },
      failure: /\[ERROR\] (.*)/,
    },
  };
}
