import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { buildBloomFilter, decontaminate, dedup, estimate, findDuplicates, index, join, vet } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { freshName } from "../support/cluster.js";
import { folder } from "../support/files.js";
import { prose } from "../support/text.js";
import { read } from "./helpers.js";

const ris = (...titles) => titles.map((title) => `TY  - JOUR\nTI  - ${title}\nER  - \n`).join("\n");
const bib = (...titles) => titles.map((title, i) => `@article{key${i},\n  title = {${title}}\n}\n`).join("\n");
const mbox = (...titles) =>
  titles.map((title) => `From a@b.example Mon Mar  2 10:00:00 2020\nSubject: ${title}\n\nHello.\n`).join("\n");

const KINDS = {
  "a.jsonl": '{"text": "a record"}\n',
  "empty.jsonl": "",
  "blank.jsonl": "\n\n",
  "broken.jsonl": "{no\n",
  "list.json": "[]",
  "b.csv": "text\na row\n",
  "header.csv": "id,text\n",
  "c.txt": "a document",
  "empty.txt": "",
  "binary.txt": Buffer.from([0xff, 0, 0, 0x80, 0, 0, 0, 0x81, 1, 0, 0, 0xfe, 0]),
  "d.py": "print(1)\n",
  "e.doc": "an old format",
  "f.xyz": "unknown",
  "g.ris": ris("One", "Two"),
  "Thumbs.db": "x",
  "~$h.docx": "x",
  ".hidden": "x",
  _SUCCESS: "",
};

test("every file of mixed folders is read, unread or passed over, exactly once", async () => {
  const names = fc.subarray(Object.keys(KINDS));
  const property = fc.asyncProperty(
    names,
    names,
    names,
    fc.boolean(),
    fc.boolean(),
    async (x, y, below, repeats, needsAllText) => {
      const paths = [
        ...x.map((name) => `x/${name}`),
        ...y.map((name) => `y/${name}`),
        ...below.map((name) => `x/sub/${name}`),
        "x/z.txt",
        "y/z.txt",
      ];
      const at = folder(Object.fromEntries(paths.map((path) => [path, KINDS[path.split("/").at(-1)] ?? "a text"])));
      const inputs = [at("x"), at("y"), ...(repeats ? [at("x/**")] : [])];
      const { ids, unread, passed_over } = await read(inputs, {
        onError: "skip",
        skippedFile: at("skipped"),
        needsAllText,
      });
      const listed = [...unread, ...passed_over];
      const accounted = [...ids.map((id) => id.replace(/:\d+$/, "")), ...listed.map(({ file }) => file)];
      expect(accounted.sort()).toEqual(paths.filter((path) => !/\/[._]/.test(path)).sort());
      expect(listed.filter(({ reason }) => !/\w+ \w+ \w+/.test(reason) || reason.includes("share"))).toEqual([]);
    },
  );
  await fc.assert(property, { seed: 24, numRuns: 60 });
});

test("every command lists what it passed over, and so does its report", async () => {
  const rows = [1, 2, 3].map((seed) => ({ id: `r${seed}`, text: prose(30, seed) }));
  const at = folder({ "in/a.jsonl": rows, "in/none.jsonl": "", "in/notes.xyz": "x", "bench.jsonl": rows.slice(0, 1) });
  const [inputs, name] = [[at("in")], freshName()];
  const found = await findDuplicates({ inputs, method: "exact" });
  await found.close();
  const summaries = [
    { passed_over: found.passedOver },
    await dedup({ inputs, method: "exact", report: at("dedup.html") }),
    await index({ inputs, index: name }),
    await vet({ inputs, index: name, report: at("vet.html") }),
    await decontaminate({ inputs, against: [at("bench.jsonl")], report: at("decontaminate.html") }),
    await join({ a: at("in"), b: at("bench.jsonl"), distance: 0.1, onPair() {} }),
    await buildBloomFilter({ inputs, output: at("ids.bloom") }),
    await estimate({ inputs }),
  ];
  for (const { passed_over } of summaries) {
    expect(passed_over).toEqual([
      { file: "none.jsonl", reason: "it is empty" },
      { file: "notes.xyz", reason: "its name does not tell its format" },
    ]);
  }
  for (const page of ["dedup", "vet", "decontaminate"])
    expect(readFileSync(at(`${page}.html`), "utf8")).toMatch(/Passed over: 2 files.*notes\.xyz/s);
  expect((await cli(["dedup", at("in"), "--method", "exact", "--fail-on", "any"])).stderr).toMatch(
    /Passed over 2 files.*none\.jsonl: it is empty/,
  );
});

test.each([
  ["ris", ris, "RIS"],
  ["bib", bib, "BibTeX"],
  ["mbox", mbox, "mbox"],
  ["txt", ris, "RIS"],
])("a .%s file of many records is unread, and stays", async (extension, write, format) => {
  const [a, b] = ["a", "b"].map((name) => `${name}.${extension}`);
  const at = folder({ [a]: write("Tides", "Gulls"), [b]: write("Tides", "Nets") });
  const summary = await dedup({ inputs: [at(a), at(b)], preset: "short", output: at("out/") });
  const reason = `this format (${format}) holds many records in one file`;
  expect(summary).toMatchObject({ removed: 0, unread: [a, b].map((file) => ({ file, reason })) });
  expect(readFileSync(at(`out/${b}`), "utf8")).toBe(write("Tides", "Nets"));
  await expect(read(at(a))).rejects.toThrow(reason);
  expect((await read(at(a), { inputFormat: "text" })).texts).toEqual([write("Tides", "Gulls")]);
});

test("an export is known by its opening, also beside a table and under another format's name", async () => {
  const at = folder({ "a.csv": "text\nrow\n", "b.txt": ris("Tides", "Gulls"), "sub/c.ris": bib("Tides", "Gulls") });
  expect((await read([at("a.csv"), at("sub"), at("*")])).unread.map(({ file }) => file)).toEqual(["c.ris", "b.txt"]);
});

test("a document that only quotes citations, or holds one, is read", async () => {
  const cited = `${"We thank the crew.\n".repeat(8)}${bib("Tides", "Gulls")}`;
  const at = folder({ "README.md": bib("Tides", "Gulls"), "notes.txt": cited, "one.bib": bib("Tides") });
  expect(await read(at())).toMatchObject({
    ids: expect.arrayContaining(["README.md", "notes.txt", "one.bib"]),
    unread: [],
  });
});

test("a sync keeps the documents of a file that is now passed over for its name", async () => {
  const at = folder({ "a.txt": prose(20, 1), "b.log": prose(20, 2) });
  const options = { inputs: [at()], index: freshName(), sync: true };
  await index({ ...options, inputFormat: "text" });
  expect(await index(options)).toMatchObject({ pruned: 0, not_pruned: expect.stringContaining("passed over") });
});
