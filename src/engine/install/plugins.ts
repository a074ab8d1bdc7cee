import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { JobHooks } from "../../core/job.js";
import { packageFile } from "../../core/paths.js";
import { GUARD_POLICY } from "../guard.js";
import { compile } from "./compile.js";
import { download } from "./download.js";
import type { Files, Patch } from "./install.js";
import type { Runtime } from "./java.js";
import { COMPILER, type Release } from "./releases.js";

/** A class of ours that becomes the main class of one of OpenSearch's modules, whose classes no other module sees. */
export interface Plugin {
  /** Its folder below `java/`, and its package below `esdedup`. */
  name: string;
  mainClass: string;
  module: string;
  policy?: string;
}

export const ANALYSIS: Plugin = { name: "analysis", mainClass: "Analysis", module: "modules/analysis-common" };
const GUARD: Plugin = { name: "guard", mainClass: "Guard", module: "modules/transport-netty4", policy: GUARD_POLICY };

/** Compiles our plugins against an unpacked release, and installs them in it. */
export function pluginPatch(
  { java, release }: Runtime,
  downloads: string,
  hooks: JobHooks,
  plugins: Plugin[] = [GUARD, ANALYSIS],
): Patch {
  const sources = new Map(plugins.flatMap((plugin) => readSources(plugin, release)));
  return {
    id: createHash("sha256")
      .update(JSON.stringify([plugins, ...sources]))
      .digest("hex"),
    async files(program: string): Promise<Files> {
      const compiler = await download(COMPILER, downloads, hooks);
      const libraries = ["lib", ...plugins.map(({ module }) => module)];
      const classes = await compile({ java, compiler, program, libraries, sources }, hooks);
      const { zipSync } = await import("fflate");
      const files: Files = new Map();
      for (const { name, mainClass, module, policy } of plugins) {
        const edit = (file: string, change: (text: string) => string): unknown =>
          files.set(`${module}/${file}`, Buffer.from(change(readFileSync(join(program, module, file), "utf8"))));
        const own = [...classes].filter(([path]) => path.startsWith(`esdedup/${name}/`));
        files.set(`${module}/esdedup-${name}.jar`, zipSync(Object.fromEntries(own)));
        edit("plugin-descriptor.properties", (text) =>
          text.replace(/(?<=^classname=).*/m, `esdedup.${name}.${mainClass}`),
        );
        if (policy) edit("plugin-security.policy", (text) => text + policy);
      }
      return files;
    },
  };
}

function readSources({ name }: Plugin, release: Release): [string, string][] {
  const folder = packageFile(`java/${name}`);
  return readdirSync(folder)
    .filter((file) => file.endsWith(".java"))
    .sort()
    .map((file) => [
      file,
      readFileSync(join(folder, file), "utf8").replace("COMMON_ANALYSIS_PLUGIN", release.analysisClass),
    ]);
}
