// Bloom filters: the rate beside rbloom's, and the memory of annotating with a filter of GneissWeb's size.
import { execFileSync } from "node:child_process";
import {
  closeSync,
  ftruncateSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  readSync,
  rmSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { annotateWithBloomFilter } from "../../dist/bloom/annotate.js";
import { buildBloomFilter } from "../../dist/bloom/build.js";
import { idHasher } from "../../dist/bloom/id-hash.js";
import { openBloomFilter } from "../../dist/bloom/open-filter.js";
import { fillBitIndexes } from "../../dist/sketch/bloom.js";

const IDS = 1_000_000;
const SPARSE = { bytes: 28e9, hashes: 13, planted: 1000, strangers: 200_000 };
const PRINT_PEAK = "data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const idOf = (number) => `<urn:uuid:00000000-0000-4000-8000-${String(number).padStart(12, "0")}>`;

function writeIds(path, first, count) {
  writeFileSync(path, Array.from({ length: count }, (_, i) => `{"id":"${idOf(first + i)}"}\n`).join(""));
  return path;
}

async function cpuSeconds(job) {
  const before = process.cpuUsage();
  await job();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

/** Ids a second of CPU time; half of the probes are members. Only `lookUp` starts from ids in memory, as rbloom does. */
async function measureRates(python, folder) {
  const members = writeIds(join(folder, "members.jsonl"), 0, IDS);
  const probes = writeIds(join(folder, "probes.jsonl"), IDS / 2, IDS);
  const [filter, theirFilter, output] = ["ours.bloom", "theirs.bloom", "out.jsonl"].map((name) => join(folder, name));
  const rate = (seconds) => Math.round(IDS / seconds);

  const build = await cpuSeconds(() => buildBloomFilter({ inputs: [members], output: filter }));
  const annotate = await cpuSeconds(() => annotateWithBloomFilter({ inputs: [probes], filter, output }));
  const ids = JSON.parse(JSON.stringify(Array.from({ length: IDS }, (_, i) => idOf(IDS / 2 + i))));
  let hits = 0;
  const lookUp = await cpuSeconds(async () => {
    const opened = await openBloomFilter(filter);
    hits = (await opened.has(ids)).reduce((sum, found) => sum + found, 0);
    opened.close();
  });
  const esdedup = { lookUp: rate(lookUp), build: rate(build), annotate: rate(annotate), hits };
  if (!python) return { esdedup };

  const theirs = JSON.parse(execFileSync(python, [here("bloom-rbloom.py"), members, probes, theirFilter]));
  const rbloom = { lookUp: rate(theirs.lookUp), build: rate(theirs.build), hits: theirs.hits };
  return { esdedup, rbloom, sameFile: readFileSync(filter).equals(readFileSync(theirFilter)) };
}

function plantSparseFilter(path) {
  const file = openSync(path, "w+");
  writeSync(file, Uint8Array.of(SPARSE.hashes));
  ftruncateSync(file, 8 + SPARSE.bytes);
  const [hashId, indexes, byte] = [idHasher(4), new Float64Array(SPARSE.hashes), new Uint8Array(1)];
  for (let number = 0; number < SPARSE.planted; number++) {
    fillBitIndexes(hashId(idOf(number)), SPARSE.bytes * 8, indexes);
    for (const index of indexes) {
      const position = 8 + Math.floor(index / 8);
      readSync(file, byte, 0, 1, position);
      byte[0] |= 1 << (index % 8);
      writeSync(file, byte, 0, 1, position);
    }
  }
  closeSync(file);
  return path;
}

/** Runs the whole command in a process of its own, so that the peak is that of a user's run. */
function measureSparse(folder) {
  const filter = plantSparseFilter(join(folder, "sparse.bloom"));
  const input = writeIds(join(folder, "mixed.jsonl"), 0, SPARSE.planted + SPARSE.strangers);
  const output = join(folder, "mixed-out.jsonl");
  const command = [
    here("../../dist/cli/main.js"),
    "bloom",
    "annotate",
    input,
    "--filter",
    filter,
    "-o",
    output,
    "--json",
  ];
  const printed = execFileSync(process.execPath, ["--import", PRINT_PEAK, ...command], { encoding: "utf8" });
  const [summary, peakKiB] = printed
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const planted = readFileSync(output, "utf8").split("\n", SPARSE.planted);
  const plantedFound = planted.filter((line) => JSON.parse(line).in_filter === 1).length;
  const peakMegabytes = Math.round((peakKiB * 1024) / 1e6);
  return {
    ...SPARSE,
    plantedFound,
    strangersFound: summary.members - plantedFound,
    peakMegabytes,
    seconds: summary.seconds,
  };
}

/** `python` has rbloom; without it only esdedup is measured. `folder` must be on a file system with sparse files. */
export async function measureBloom({ python, folder }) {
  mkdirSync(folder, { recursive: true });
  const scratch = mkdtempSync(join(folder, "bloom-"));
  try {
    // First, because a child's peak starts at the size of its parent.
    const sparse = measureSparse(scratch);
    return { ids: IDS, ...(await measureRates(python, scratch)), sparse };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
