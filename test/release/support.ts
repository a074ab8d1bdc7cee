import { once } from "node:events";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, vi } from "vitest";
import { jobsOf } from "../../scripts/pin/jobs.mjs";
import * as library from "../../src/index.js";
import { api, freshName } from "../support/cluster.js";
import { folder } from "../support/files.js";

const HERE = fileURLToPath(new URL(".", import.meta.url));

/** Coverage is a share of words, which in scripts without spaces abdfd04 counted by characters. */
const roughly = (findings) =>
  findings.map((finding) => ({ ...finding, coverage: expect.closeTo(finding.coverage, 1) }));

/** Every pinned release, with its jobs run by today's code. `asToday` turns its findings into what vet must give now. */
export const RELEASES = readdirSync(HERE, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => {
    const path = (file = "") => join(HERE, name, file);
    const json = (file) => JSON.parse(readFileSync(path(file), "utf8"));
    const asToday = name === "abdfd04" ? roughly : (findings) => findings;
    return { name, path, json, answers: json("answers.json"), jobs: jobsOf(library, path()), asToday };
  });

export async function loadAs(index, { settings, mappings, documents }) {
  await api("PUT", `/${index}`, { settings, mappings });
  // A state compares the versions of its documents.
  const lines = documents.flatMap(({ _id, _routing, _version, _source }) => [
    { index: { _id, routing: _routing, version: _version, version_type: "external" } },
    _source,
  ]);
  const reply = await api("POST", `/${index}/_bulk?refresh=true`, lines);
  if (reply.errors) throw new Error(`The dump did not load: ${JSON.stringify(reply.items)}`);
}

/** Loads a dump under a fresh name, which it returns without the prefix. */
export async function load(dump, prefix = "") {
  const name = freshName();
  await loadAs(prefix + name, dump);
  return name;
}

export const byId = (documents) =>
  Object.fromEntries(documents.map(({ _id, _routing, _version, _source }) => [_id, { _routing, _version, _source }]));

export async function documentsIn(index) {
  await api("POST", `/${index}/_refresh`);
  return byId((await api("GET", `/${index}/_search?size=100&version=true`)).hits.hits);
}

export const uuidOf = async (index) => (await api("GET", `/${index}/_settings`))[index].settings.index.uuid;

/** The text of a plan or backup, with the ids of this cluster and index in place of those that it names, if any. */
export async function rebound(text, index) {
  const { cluster, indices } = JSON.parse(text.split("\n")[0]);
  if (!cluster) return text;
  const { cluster_uuid } = await api("GET", "/");
  return text.replaceAll(cluster.uuid, cluster_uuid).replaceAll(indices[index].uuid, await uuidOf(index));
}

/** An ESDEDUP_HOME for one test, from which nothing can be downloaded. Returns a path maker for its parent. */
export async function ownHome() {
  const mirror = createServer((_, response) => response.writeHead(404).end());
  await once(mirror.listen(0, "127.0.0.1"), "listening");
  const at = folder();
  // The engine's account must be able to enter it.
  chmodSync(at(), 0o755);
  vi.stubEnv("ESDEDUP_HOME", at("home"));
  for (const name of ["ESDEDUP_MAVEN_MIRROR", "ESDEDUP_PYPI_MIRROR"]) {
    vi.stubEnv(name, `http://127.0.0.1:${mirror.address().port}`);
  }
  onTestFinished(() => {
    vi.unstubAllEnvs();
    mirror.close();
  });
  return at;
}
