import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { unzipSync } from "fflate";
import { expect, test, vi } from "vitest";
import { listIndices, restore } from "../../src/index.js";
import { cliJson } from "../support/cli.js";
import { ownHome, RELEASES } from "./support.js";

const DOWNLOADS = "cache/engine/downloads";
const { ESDEDUP_HOME, ESDEDUP_TEST_URL, ESDEDUP_TEST_SERVER } = process.env;
const downloads = join(ESDEDUP_HOME, DOWNLOADS);
// A run against another server has not fetched the engine.
const lacksEngine = Boolean(ESDEDUP_TEST_URL || ESDEDUP_TEST_SERVER) && !existsSync(downloads);

test.skipIf(lacksEngine).each(RELEASES)("the local engine opens the data of $name", async (release) => {
  const { path, answers, jobs, asToday } = release;
  const at = await ownHome();
  cpSync(downloads, at(`home/${DOWNLOADS}`), { recursive: true });
  for (const [name, content] of Object.entries(unzipSync(readFileSync(path("stored/engine-data.zip"))))) {
    mkdirSync(dirname(at(`home/data/${name}`)), { recursive: true });
    writeFileSync(at(`home/data/${name}`), content);
  }
  // Root runs the engine as nobody, and an archive keeps no owners.
  if (process.getuid?.() === 0) execFileSync("chown", ["-R", "nobody", at("home/data/engine/node/indices")]);
  try {
    vi.stubEnv("ESDEDUP_URL", (await cliJson(["engine", "start"])).url);
    if (process.platform !== "win32") expect(statSync(at("home/data/engine/node/indices")).mode & 0o077).toBe(0);
    expect(await listIndices()).toMatchObject(answers.engine);
    const { findings } = answers.corpora.find(({ input }) => input === "texts");
    expect(await jobs.vet("texts-later", { index: "corpus-texts" })).toEqual(asToday(findings));
    const { later } = answers.states.find(({ name }) => name === "minhash");
    expect(await jobs.dedup("texts-later", { state: "minhash" })).toEqual({ ...later, files_known: 1 });
    // This is the cluster that the backup names, so it is read as it was written.
    if (answers.archived?.includes(answers.backup.index)) {
      const summary = await restore({ backup: path("stored/backup.jsonl") });
      expect(summary).toMatchObject({ restored: answers.backup.deleted, existing: 0, failed: 0 });
    }
  } finally {
    await cliJson(["engine", "stop"]);
  }
});
