import { EngineError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { wasDownloaded } from "./download.js";
import { fetchJava, javaWheel } from "./fetched-java.js";
import {
  chooseRuntime,
  chosenJavas,
  findRuntime,
  inspectJava,
  installAdvice,
  notRunning,
  type Runtime,
} from "./java.js";
import { releasesFor } from "./releases.js";

/**
 * A Java and a release for the indices that release `writtenBy` wrote, if any. They stay with it while any Java can be
 * had that runs it, since an upgrade has no way back.
 */
export async function obtainRuntime(
  writtenBy: string | undefined,
  programs: string,
  downloads: string,
  hooks: JobHooks,
): Promise<Runtime> {
  const wheel = javaWheel();
  // Once a Java has been fetched, one that the user did not choose must not take its place.
  const installed = chooseRuntime(writtenBy, wheel && wasDownloaded(wheel, downloads) ? [] : undefined);
  if (installed) return installed;
  const [release, ...later] = releasesFor(writtenBy);
  if (wheel) return { java: await fetchJava(wheel, programs, downloads, hooks), release };
  const upgrade = findRuntime(chosenJavas(), later);
  if (!upgrade) {
    throw new EngineError(
      `The local engine (OpenSearch ${release.version}) needs Java ${release.java.min} or later, but ` +
        `${describeChosenJavas()}, and esdedup cannot fetch one for this kind of machine.\n${installAdvice()}`,
    );
  }
  hooks.onWarning?.(
    `Java ${upgrade.java.major} cannot run OpenSearch ${writtenBy}, so the local indices move to ` +
      `${upgrade.release.version}. From now on they need Java ${upgrade.release.java.min} or later.`,
  );
  return upgrade;
}

function describeChosenJavas(): string {
  const seen = [...new Set(chosenJavas())].map((path) => {
    const java = inspectJava(path);
    return `${path} ${java ? `is Java ${java.major}` : notRunning()}`;
  });
  return seen.join(", ") || "neither JAVA_HOME nor PATH has one";
}
