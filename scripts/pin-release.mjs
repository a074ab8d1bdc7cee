// Writes test/release/NAME/ with a built release: all that it stores, what it answers from that, and its interface.
// The release runs its own engine in a temporary home. Downloads in ESDEDUP_HOME, or else the tests' home, are reused.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { gunzipSync } from "node:zlib";
import { unzipSync, zipSync } from "fflate";
import { api } from "./pin/cluster.mjs";
import { pinBloomFilters, pinSketches, pinSnapshots } from "./pin/files.mjs";
import {
  pinCorpora,
  pinDeduplicators,
  pinJournals,
  pinProvisioned,
  pinStates,
  pinUnfinishedRun,
} from "./pin/indices.mjs";
import { INPUTS } from "./pin/inputs.mjs";
import { commandsOf, exportsOf } from "./pin/interface.mjs";
import { jobsOf } from "./pin/jobs.mjs";
import { pinBackup, pinScans } from "./pin/scans.mjs";
import { forgetOwnCluster } from "./servers/environment.mjs";

const DOWNLOADS = "cache/engine/downloads";
/** Logs and the scratch files of a run are left out: they name this machine's paths. */
const ENGINE_DATA = /^engine\/node\/(indices\/|release\.json$)/;
/** One index of each kind stays in the archive, to keep it small. */
const ARCHIVED = ["corpus-texts", "esdedup-state-minhash", "provisioned", "scanned"];

const [path, name] = process.argv.slice(2);
if (!path || !/^\w[\w.-]*$/.test(name ?? "")) throw new Error("Usage: node scripts/pin-release.mjs BUILT_RELEASE NAME");
const release = resolve(path);
const root = fileURLToPath(new URL("..", import.meta.url));
const folder = join(root, "test/release", name);
if (fs.existsSync(join(folder, "answers.json"))) throw new Error(`${name} is pinned already, and must not change.`);
const library = await import(pathToFileURL(join(release, "dist/index.js")));
const commands = await commandsOf(release);

function save(file, content) {
  const isReady = typeof content === "string" || content instanceof Uint8Array;
  fs.mkdirSync(dirname(join(folder, file)), { recursive: true });
  fs.writeFileSync(join(folder, file), isReady ? content : JSON.stringify(content));
}

function archive(data) {
  const files = fs
    .readdirSync(data, { recursive: true })
    .map((file) => file.replaceAll("\\", "/"))
    .filter((file) => ENGINE_DATA.test(file) && fs.statSync(join(data, file)).isFile());
  return zipSync(Object.fromEntries(files.map((file) => [file, fs.readFileSync(join(data, file))])), { level: 9 });
}

/** Whether the release has a command, or a flag of it. A format that it lacks is left out. */
function offers(command, flag) {
  const flags = commands.find(({ name }) => name === command)?.flags;
  return flags !== undefined && (flag === undefined || flags.some(({ names }) => names.includes(flag)));
}

function checkNoPaths(paths) {
  for (const file of fs.readdirSync(folder, { recursive: true })) {
    if (!fs.statSync(join(folder, file)).isFile()) continue;
    const bytes = fs.readFileSync(join(folder, file));
    const plain = file.endsWith(".gz") ? gunzipSync(bytes) : bytes;
    const contents = file.endsWith(".zip") ? Object.values(unzipSync(bytes)) : [plain];
    const found = paths.find((path) => contents.some((content) => Buffer.from(content).includes(path)));
    if (found) throw new Error(`${file} names ${found}, which is a path of this machine.`);
  }
}

async function pinWithEngine(context) {
  process.env.ESDEDUP_URL = (await library.startEngine()).url;
  const answers = {
    states: await pinStates(context),
    unfinishedRun: await pinUnfinishedRun(context),
    deduplicators: library.openDeduplicator && (await pinDeduplicators(context)),
    corpora: await pinCorpora(context),
    journals: await pinJournals(context),
    provisioned: await pinProvisioned(context),
    backup: await pinBackup(context),
    scans: offers("apply") ? await pinScans(context) : undefined,
  };
  const names = Object.keys(await api("GET", "/_alias")).filter((one) => !ARCHIVED.includes(one));
  await api("DELETE", `/${names}`);
  const engine = (await library.listIndices()).map(({ bytes, ...index }) => index);
  return { ...answers, engine, archived: ARCHIVED };
}

for (const part of ["inputs", "indices", "stored"]) fs.rmSync(join(folder, part), { recursive: true, force: true });
for (const [file, rows] of Object.entries(INPUTS))
  save(`inputs/${file}`, rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
save("interface.json", { exports: exportsOf(release), commands });

const downloads = join(process.env.ESDEDUP_HOME ?? join(root, "node_modules/.cache/esdedup"), DOWNLOADS);
const home = fs.mkdtempSync(join(tmpdir(), "esdedup-pin-"));
forgetOwnCluster(process.env);
process.env.ESDEDUP_HOME = home;
try {
  fs.chmodSync(home, 0o755);
  if (fs.existsSync(downloads)) fs.cpSync(downloads, join(home, DOWNLOADS), { recursive: true });
  const context = { library, jobs: jobsOf(library, folder), offers, save, folder, scratch: home };
  const answers = {
    sketches: await pinSketches(context),
    bloom: await pinBloomFilters(context),
    snapshots: await pinSnapshots(context),
    ...(await pinWithEngine(context).finally(() => library.stopEngine())),
  };
  save("stored/engine-data.zip", archive(join(home, "data")));
  checkNoPaths([home, release, resolve(root)]);
  save("answers.json", answers);
} finally {
  fs.rmSync(home, { recursive: true, force: true });
}

const biome = createRequire(import.meta.url).resolve("@biomejs/biome/bin/biome");
execFileSync(process.execPath, [biome, "format", "--write", folder], { cwd: root, stdio: "inherit" });
