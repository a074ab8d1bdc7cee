import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cli, cliJson } from "../support/cli.js";
import { folder } from "../support/files.js";
import { read } from "./helpers.js";

test.each([
  ["review", "good; very good", "bad; very bad"],
  ["Customer review", "good; very good", "bad; very bad"],
  ["review", "good, very good", "bad, very bad"],
  ["review", "good; nice"],
  ["title", "Home | Shop", "About us | Shop"],
  ["review", "fine", "good; very good", "bad; very bad; awful"],
  ["review", "nice", "good; content", "bad", "fine"],
  ["review", ";-) nice", ";-( not so"],
  ["review", "great;5", "poor;1"],
])("one column %j with %j is no title above a table", async (header, ...texts) => {
  const { records, warnings } = await read(folder({ "a.csv": `${[header, ...texts].join("\r\n")}\r\n` })());
  expect(records).toEqual(texts.map((text) => ({ [header]: text })));
  expect(warnings).toEqual([]);
});

test("one column of sentences is read whole, whatever separators they hold", async () => {
  const clause = fc.array(fc.constantFrom("good", "very", "bad", "film", "10", "it's"), { minLength: 1, maxLength: 4 });
  const sentence = fc
    .tuple(fc.array(clause, { minLength: 1, maxLength: 3 }), fc.constantFrom("; ", " | ", ", "))
    .map(([clauses, separator]) => `${clauses.map((words) => words.join(" ")).join(separator)}.`);
  const property = fc.asyncProperty(fc.array(sentence, { minLength: 1 }), fc.boolean(), async (texts, quotes) => {
    const cells = texts.map((text) => (quotes && text.includes(",") ? `"${text}"` : text));
    expect((await read(folder({ "a.csv": ["review", ...cells].join("\n") })())).texts).toEqual(texts);
  });
  await fc.assert(property, { seed: 12, numRuns: 300 });
});

test.each([
  "Export\nid;review\nx;good\n",
  "Export\nstars;review\n5;good\n",
  "Reviews of May\nname;review\nx;good\n",
  "Export;\nname;review\nx;good\n",
])("the title of %j is still a title", async (content) => {
  const { records } = await read(folder({ "a.csv": content })(), { idColumn: /name|stars|id/.exec(content)[0] });
  expect(records).toEqual([expect.objectContaining({ review: "good" })]);
});

test("composed cells are safe by default, and as they are with --raw-cells", async () => {
  const at = folder({ "a.jsonl": ["=a,1", "-b"].map((id) => ({ id, text: "the same" })) });
  const removed = async (...flags: string[]): Promise<string> => {
    await cliJson(["dedup", at("a.jsonl"), "--method", "exact", "--removed", at("x.csv"), "--overwrite", ...flags]);
    return readFileSync(at("x.csv"), "utf8").split("\n")[1];
  };
  expect(await removed()).toBe(`'-b,"'=a,1",1,exact`);
  expect(await removed("--raw-cells")).toBe('-b,"=a,1",1,exact');
});

test.each(["dedup", "vet", "scan", "compare", "join", "neighbors", "outliers", "representatives", "bloom"])(
  "%s has --raw-cells",
  async (command) => expect((await cli([command, "--help"])).stdout).toContain("--raw-cells"),
);
