import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** What reading text takes of PDF.js, as paths in dist/pdfjs/ and in its package. The folders hold their own licences. */
const PDFJS_FILES = {
  LICENSE: "LICENSE",
  "pdf.mjs": "legacy/build/pdf.min.mjs",
  "pdf.worker.mjs": "legacy/build/pdf.worker.min.mjs",
  cmaps: "cmaps",
  standard_fonts: "standard_fonts",
};
/** These are Liberation 1.07, which is under the GPL, although the licence beside them is that of version 2. */
const isLiberationFont = (path) => /liberation/i.test(basename(path));

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");
const folderOf = (name) => dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));

// What a moved or deleted source left behind would be published.
rmSync(dist, { recursive: true, force: true });
const compiler = join(folderOf("typescript"), "bin", "tsc");
const { status } = spawnSync(process.execPath, [compiler], { cwd: root, stdio: "inherit" });
if (status !== 0) process.exit(status ?? 1);
chmodSync(join(dist, "cli", "main.js"), 0o755);
await import("./document-options.mjs");

// As a dependency, pdfjs-dist would install over 70 MB, most of it for drawing.
for (const [target, source] of Object.entries(PDFJS_FILES)) {
  cpSync(join(folderOf("pdfjs-dist"), source), join(dist, "pdfjs", target), {
    recursive: true,
    filter: (path) => !isLiberationFont(path),
  });
}

/** Two changes to the copy, without which Indic scripts come out garbled. */
const PDFJS_CHANGES = [
  // It drops the text that a file gives for a group of glyphs.
  [
    /(\w+\[1\])instanceof Dict&&\(\w+=\1\.get\("MCID"\)\);\w+\.items\.push\(\{/,
    '$&actualText:(t=>typeof t=="string"?stringToPDFString(t):void 0)($1?.get?.("ActualText")),',
  ],
  // It gives no width to a glyph that stands for letters and a mark, and so puts spaces into words.
  [/\|\((\\+p\{Mn\})\)\|/, "|^($1+)$$|"],
];
const worker = join(dist, "pdfjs", "pdf.worker.mjs");
const changed = PDFJS_CHANGES.reduce(
  (code, [pattern, replacement]) => {
    if (!pattern.test(code)) throw new Error(`This version of PDF.js lacks ${pattern}. Adapt PDFJS_CHANGES.`);
    return code.replace(pattern, replacement);
  },
  readFileSync(worker, "utf8"),
);
writeFileSync(
  worker,
  `// Changed by esdedup: it passes on ActualText, and gives a width to glyphs with marks.\n${changed}`,
);
