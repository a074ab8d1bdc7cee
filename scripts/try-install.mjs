// Installs the package outside the checkout and uses it as a stranger would: node scripts/try-install.mjs [pack|git]
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { cpSync, lstatSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const MAX_MEGABYTES = 140;
const BLOCK_BYTES = 4096;
/** "Apache 2.0" is how usearch spells it. Only 7z-wasm may have another licence, and only while it is optional. */
const LICENCES = ["0BSD", "Apache-2.0", "Apache 2.0", "BlueOak-1.0.0", "BSD-2-Clause", "BSD-3-Clause", "ISC", "MIT"];

const root = fileURLToPath(new URL("..", import.meta.url));
const { devDependencies, optionalDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const folder = mkdtempSync(join(tmpdir(), "esdedup-install-"));
const modules = join(folder, "node_modules");
const run = (line, { cwd = folder, stderr = "inherit" } = {}) =>
  execSync(line, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", stderr] });

const PROGRAM = `import { type DedupSummary, dedup, findDuplicates, MinHash, UsageError } from "esdedup";

const summary: DedupSummary = await dedup({ inputs: ["reviews.jsonl"], output: "library.parquet" });
const found = await findDuplicates({ inputs: ["library.parquet"], threshold: 0.5 });
await found.close();
const wrong: unknown = await dedup({ inputs: [], threshold: 2 }).catch((error: unknown) => error);
console.log(JSON.stringify([summary.removed, found.removed, new MinHash().isEmpty(), wrong instanceof UsageError]));
`;

/**
 * One page with one line of small print, in a Japanese encoding that cannot be read without the character maps.
 * Readers rebuild the table of offsets that it lacks.
 */
function pdfOf(text) {
  const content = `BT /F 9 Tf 40 300 Td <${Buffer.from(text, "utf16le").swap16().toString("hex")}> Tj ET`;
  return `%PDF-1.4
1 0 obj <</Type /Catalog /Pages 2 0 R>> endobj
2 0 obj <</Type /Pages /Kids [3 0 R] /Count 1>> endobj
3 0 obj <</Type /Page /Parent 2 0 R /MediaBox [0 0 9000 595] /Contents 4 0 R /Resources <</Font <</F 5 0 R>>>>>> endobj
4 0 obj <</Length ${content.length}>> stream
${content}
endstream endobj
5 0 obj <</Type /Font /Subtype /Type0 /BaseFont /Ming /Encoding /UniJIS-UCS2-H /DescendantFonts [6 0 R]>> endobj
6 0 obj <</Type /Font /Subtype /CIDFontType0 /BaseFont /Ming /FontDescriptor <</FontName /Ming /Flags 6>>
  /CIDSystemInfo <</Registry (Adobe) /Ordering (Japan1) /Supplement 2>>>> endobj
trailer <</Root 1 0 R>>
%%EOF
`;
}

/** Counts whole blocks, as `du -sm` does on a usual Linux disk, but gives the same figure on any file system. */
function checkSize() {
  const blocksOf = (stats) => (stats.isDirectory() ? 1 : Math.ceil(stats.size / BLOCK_BYTES));
  const paths = readdirSync(modules, { recursive: true });
  const blocks = paths.reduce((sum, path) => sum + blocksOf(lstatSync(join(modules, path))), 0);
  const megabytes = Math.ceil((blocks * BLOCK_BYTES) / 2 ** 20);
  assert.ok(megabytes <= MAX_MEGABYTES, `The install takes ${megabytes} MB, and may take ${MAX_MEGABYTES}.`);
  console.log(`The install takes ${megabytes} MB.`);
}

function checkLicences() {
  const { packages } = JSON.parse(readFileSync(join(folder, "package-lock.json"), "utf8"));
  const refused = Object.entries(packages).filter(([path, { license = "", optional }]) => {
    const isPermissive = license.split(" OR ").some((choice) => LICENCES.includes(choice.replace(/[()]/g, "")));
    const isExempt = path === "" || (path === "node_modules/7z-wasm" && optional);
    return !isPermissive && !isExempt;
  });
  const listed = refused.map(([path, { license }]) => `${path} (${license})`).join(", ");
  assert.ok(refused.length === 0, `These licences are not on the list: ${listed}.`);
}

try {
  const source =
    process.argv[2] === "git"
      ? `git+${pathToFileURL(root).href.replace(/\/$/, "")}`
      : `./${run(`npm pack --silent --pack-destination "${folder}"`, { cwd: root }).trim().split("\n").at(-1)}`;
  cpSync(join(root, "examples", "demo"), folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{"private": true, "type": "module"}');
  run(`npm install --no-audit --no-fund "${source}"`);
  checkSize();
  checkLicences();

  const esdedup = (line, stderr) => JSON.parse(run(`npx --no esdedup ${line} --json`, { stderr }));
  assert.equal(esdedup("dedup reviews.jsonl -o clean.parquet").removed, 2);
  esdedup("dedup reviews.jsonl --method exact -o packed.jsonl.xz");
  assert.equal(esdedup("dedup packed.jsonl.xz --method exact -o packed.jsonl.bz2").removed, 0);
  esdedup("index corpus --index esdedup-install-trial");
  const { verdicts } = esdedup("vet essays.jsonl --index esdedup-install-trial --report reuse.html");
  writeFileSync(join(folder, "essay.pdf"), pdfOf(readFileSync(join(folder, "corpus", "swifts.md"), "utf8").trim()));
  assert.equal(esdedup("vet essay.pdf --index esdedup-install-trial").verdicts.exact, 1);
  assert.equal(esdedup("decontaminate training.jsonl --against benchmarks").removed, 2);
  esdedup("indices drop esdedup-install-trial");
  assert.deepEqual(verdicts, { exact: 1, near: 0, partial: 1, none: 1 });

  const tools = ["typescript", "@types/node"].map((name) => `${name}@${devDependencies[name]}`).join(" ");
  run(`npm install --no-audit --no-fund ${tools}`);
  writeFileSync(join(folder, "program.ts"), PROGRAM);
  run("npx --no -- tsc --strict --module nodenext --target es2022 --types node program.ts 1>&2");
  assert.deepEqual(JSON.parse(run("node program.js")), [2, 0, true, true]);

  for (const name of Object.keys(optionalDependencies)) rmSync(join(modules, name), { recursive: true, force: true });
  assert.equal(esdedup("dedup reviews.jsonl -o clean.jsonl.zst").removed, 2);
  const missing = /need the optional package 7z-wasm/;
  assert.throws(() => esdedup("dedup packed.jsonl.bz2 --method exact -o unpacked.jsonl", "pipe"), missing);
  assert.throws(() => esdedup("dedup reviews.jsonl --method exact -o clean.jsonl.xz", "pipe"), missing);
  console.log("The installed CLI works, and a program that imports the library type-checks and runs.");
} finally {
  rmSync(folder, { recursive: true, force: true });
}
