import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { decontaminate, dedup } from "../../src/index.js";
import { cliJson } from "../support/cli.js";
import { freshName } from "../support/cluster.js";
import { folder } from "../support/files.js";
import { prose } from "../support/text.js";
import { read } from "./helpers.js";

const csv = (content, options?) => read(folder({ "a.csv": content })(), options);

test("a header with an unnamed first column is the header, whatever a row below it holds", async () => {
  const content = ",label,type\n0,a grey pier,text\n1,three terns,photo\n2,low tide,photo\n";
  await expect(csv(content)).rejects.toThrow(/Cannot tell which column.*"label", "type"/);
  expect((await csv(content, { textColumns: ["label"] })).texts).toEqual(["a grey pier", "three terns", "low tide"]);
});

test.each([
  ["a record", "The ferry leaves at nine.\nThe bus leaves at ten.\n"],
  ["the only record", "The ferry leaves at nine.\n"],
  ["a value that comes again", "Paris\nRome\nparis\n"],
  ["a title above one column", "Survey export\ntext\nfine\n"],
  ["a title above unknown names", "tags\nred;green\nblue;black\n"],
  ["a row with the label text", "1,text,The ferry leaves.\n2,text,The bus leaves.\n"],
])("a first line that may be %s stops the job, and the flag settles it", async (_, content) => {
  await expect(csv(content)).rejects.toThrow(/Cannot tell whether.*headerRow: 1.*headerRow: "none"/);
  const lines = content.trim().split("\n").length;
  expect((await csv(content, { headerRow: 1 })).records).toHaveLength(lines - 1);
  expect((await csv(content, { headerRow: "none", textColumns: ["0"] })).records).toHaveLength(lines);
});

test("a first row that is longer than the header points to the header", async () => {
  const content = '"pig","note"\n"1",7,"fine"\n"2",8,"thin"\n';
  await expect(csv(content, { textColumns: ["note"] })).rejects.toThrow(/headerRow.*R's names of rows/);
  expect((await csv(content, { headerRow: "none", textColumns: ["2"] })).texts).toEqual([null, "fine", "thin"]);
});

test("a question above its answers is a header", async () => {
  expect((await csv("What did you think of the tour?\nIt was fine.\nToo long.\n")).texts).toHaveLength(2);
});

test("the header's line counts empty lines too, and all above it is left out", async () => {
  const content = 'Report, "of May\r\n\r\nsum,2,3\r\nname;text\r\nx;good\r\n';
  expect(await csv(content, { headerRow: 4 })).toMatchObject({ records: [{ name: "x", text: "good" }], warnings: [] });
  for (const headerRow of [2, 9])
    await expect(csv(content, { headerRow })).rejects.toThrow(`starts on line ${headerRow}`);
  for (const headerRow of [0, 1.5, "first"])
    await expect(dedup({ records: ["a"], headerRow, countOnly: true })).rejects.toThrow("headerRow");
});

test("without a header, columns go by numbers, and a copy gets none", async () => {
  const at = folder({ "a.csv": "1,same\n2,other\n3,same\n", "b.tsv": "other\tx\n" });
  const flags = ["dedup", at("a.csv"), "--method", "exact", "--header-row", "none", "--text-column", "1"];
  expect(await cliJson([...flags, "-o", at("out.csv")])).toMatchObject({ records: 3, removed: 1 });
  expect(readFileSync(at("out.csv"), "utf8")).toBe("1,same\n2,other\n");
  await cliJson([...flags, "-o", at("marked.csv"), "--mode", "annotate"]);
  expect(readFileSync(at("marked.csv"), "utf8")).toMatch(/^0,1,esdedup_group/);
  const against = [...flags, "--against", at("b.tsv"), "--reference-column", "0", "-o", at("rest.csv")];
  await expect(cliJson(against)).rejects.toThrow("--reference-header-row none");
  await cliJson([...against, "--reference-header-row", "none"]);
  expect(readFileSync(at("rest.csv"), "utf8")).toBe("1,same\n3,same\n");
});

test("lines of prose without a header are not split at their commas", async () => {
  const lines = ["Well, it leaves at nine", "It leaves at ten", "No, no, at noon"];
  expect((await csv(lines.join("\n"), { headerRow: "none" })).texts).toEqual(lines);
});

test("the first item of a benchmark without a header is found", async () => {
  const at = folder({ "bench.csv": `${prose(20, 1)},A\n${prose(20, 2)},B\n` });
  const options = { records: [prose(20, 1)], against: [at("bench.csv")] };
  await expect(decontaminate(options)).rejects.toThrow("referenceHeaderRow");
  expect(await decontaminate({ ...options, referenceHeaderRow: "none", referenceColumns: ["0"] })).toMatchObject({
    removed: 1,
  });
});

test("a state does not apply its decisions to the rows under another header", async () => {
  const at = folder({ "a.csv": "word\nsame\nsame\nother\n" });
  const options = { inputs: [at("a.csv")], method: "exact", state: freshName(), onRecord() {} };
  await dedup(options);
  expect(await dedup({ ...options, headerRow: 1 })).toMatchObject({ files_known: 1 });
  expect(await dedup({ ...options, headerRow: "none" })).toMatchObject({ files_known: 0, kept: 1 });
});
