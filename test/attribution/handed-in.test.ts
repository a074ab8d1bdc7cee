// What people really hand in: exports of a platform, papers with references, and copies of one text.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { referenceListsIn } from "../../src/attribution/references.js";
import { dedup, index, vet } from "../../src/index.js";
import { docx, odt, paragraph, run, zip } from "../records/document-files.js";
import { CHROMIUM, useBrowser } from "../support/browser.js";
import { cli } from "../support/cli.js";
import { freshName } from "../support/cluster.js";
import { folder } from "../support/files.js";
import { prose } from "../support/text.js";

const COPIED = prose(60, 1);
const essay = (...texts) => docx(texts.map(paragraph).join(""));
const CLASS = {
  "ann/draft.docx": essay(prose(100, 2)),
  "ann/essay.docx": essay(prose(100, 2), COPIED),
  "bob.zip": zip({ "work/essay.docx": essay(COPIED, prose(60, 3)), "__MACOSX/work/._essay.docx": "x" }),
  "cem/essay.docx": essay(prose(100, 4)),
  "cem/survey.csv": "id,text\n1,The room is too cold in winter\n",
  "cem/notes.csv": `said,meant\n${prose(9, 5)},${prose(9, 6)}\n`,
  "dee.zip": "no archive",
  "grades.csv": "name,mail,grade\nAnn,a@example.org,1\nBob,b@example.org,2\n",
};

async function findings(options) {
  const all = [];
  const summary = await vet({ ...options, onRecord: (_, { reuse }) => all.push(reuse) });
  return { ...summary, all };
}

describe("a class as it is exported", () => {
  test("documents are read beside tables, and every file that is not is listed", async () => {
    const summary = await vet({ inputs: [folder(CLASS)()], eachOther: true });
    expect(summary).toMatchObject({
      records: 5,
      unread: [
        { file: "dee.zip", reason: expect.stringContaining("damaged") },
        { file: "cem/notes.csv", reason: expect.stringContaining("which column") },
      ],
      passed_over: [{ file: "grades.csv", reason: "it is a table without text" }],
    });
    expect(summary.pairs.map(({ a, b }) => [a, b])).toEqual([
      ["ann/draft.docx", "ann/essay.docx"],
      ["ann/essay.docx", "bob.zip/work/essay.docx"],
    ]);
  });

  test.each(["", "course/"])("a submission is not compared with itself, in a ZIP file of %j", async (top) => {
    const parts = Object.fromEntries(Object.entries(CLASS).map(([name, content]) => [top + name, content]));
    const inputs = [folder({ "class.zip": zip(parts) })("class.zip")];
    const { pairs, verdicts } = await vet({ inputs, eachOther: true, submissions: true });
    const records = [`${top}ann/essay.docx`, `${top}bob.zip/work/essay.docx`];
    expect(pairs).toEqual([{ a: `${top}ann`, b: `${top}bob.zip`, coverage_a: 60 / 260, coverage_b: 0.5, records }]);
    expect(verdicts).toMatchObject({ partial: 2, none: 3 });
  });

  test("a list of contents beside the class, and Moodle's folders, do not change who is who", async () => {
    const at = folder({
      "index.html": "<p>Contents</p>",
      "Essay/Ann_1_assignsubmission_file/a.txt": COPIED,
      "Essay/Ann_1_assignsubmission_onlinetext/a.txt": COPIED,
      "Essay/Bob/quiz.csv": `id,text,answer\n1,${COPIED},${prose(9, 2)}\n`,
    });
    expect(await vet({ inputs: [at()], eachOther: true, submissions: true })).toMatchObject({
      submissions: 3,
      pairs: [
        {
          a: "Essay/Ann_1_assignsubmission_file",
          b: "Essay/Bob",
          records: [expect.anything(), "Essay/Bob/quiz.csv:1"],
        },
      ],
      warnings: [expect.stringContaining('"answer"')],
    });
  });

  test("a source that is split over files counts whole", async () => {
    const at = folder({ "ann/a.txt": `${COPIED}\n\n${prose(60, 2)}`, "bob/1.txt": COPIED, "bob/2.txt": prose(60, 2) });
    const { pairs } = await vet({ inputs: [at()], eachOther: true, submissions: true });
    expect(pairs).toMatchObject([{ coverage_a: expect.closeTo(1, 1), coverage_b: 1 }]);
  });

  test("a data set is read without its backup, and no output replaces a ZIP file", async () => {
    const rows = [1, 2].map((seed) => `${JSON.stringify({ text: prose(30, seed) })}\n`).join("");
    const at = folder({ "a.jsonl": rows, "backup.zip": zip({ "a.jsonl": rows }) });
    expect(await vet({ inputs: [at()], eachOther: true })).toMatchObject({ records: 2, pairs: [] });
    const options = { inputs: [at("backup.zip")], eachOther: true, report: at("backup.zip"), overwrite: true };
    await expect(vet(options)).rejects.toThrow(/is an input/);
  });

  test("--submissions is refused where it could do nothing", async () => {
    const at = folder({ "a.txt": COPIED, "b.txt": COPIED });
    expect(await cli(["vet", at(), "--submissions"])).toMatchObject({ code: 2 });
    await expect(vet({ inputs: [at()], eachOther: true, submissions: true })).rejects.toThrow(/no folders or ZIP/);
  });

  test("a ZIP file is a folder for every command, and no name in it leads outside", async () => {
    const at = folder({
      "a.zip": zip({ "../../x.txt": "one", "/y.txt": "two", "b\\z.txt": "one", "in.zip": zip({}) }),
    });
    const summary = await dedup({ inputs: [at("a.zip"), at("a.zip")], output: at("out/"), method: "exact" });
    expect(summary).toMatchObject({ records: 3, removed: 1, unread: [{ file: "in.zip" }] });
    expect(["_/_/x.txt", "y.txt"].map((name) => readFileSync(at(`out/${name}`), "utf8"))).toEqual(["one", "two"]);
  });

  test("what is nested too deeply, or damaged, is unread", async () => {
    const nested = [1, 2, 3].reduce((inner) => zip({ "n.zip": inner }), zip({ "deep.txt": COPIED }));
    const damaged = zip({ "a.txt": COPIED });
    damaged[damaged.indexOf("PK\x01\x02") + 16] ^= 1;
    const at = folder({ "n.zip": nested, "d.zip": damaged, "a.txt": COPIED, "b.txt": prose(30, 2) });
    expect((await vet({ inputs: [at()], eachOther: true })).unread).toEqual([
      { file: "d.zip/a.txt", reason: "it is damaged (its checksum is wrong)" },
      { file: "n.zip/n.zip/n.zip/n.zip", reason: "it lies within 3 others" },
    ]);
  });
});

describe("a figure means what it says", () => {
  test("of a reworded passage, only the shared words count", async () => {
    const words = prose(200, 7).split(" ");
    const fresh = prose(200, 8).split(" ");
    const reworded = words.map((word, at) => (at % 10 < 5 ? word : fresh[at])).join(" ");
    const { all, pairs } = await findings({ records: [words.join(" "), reworded], eachOther: true });
    expect(all[1].passages).toMatchObject([{ kind: "reworded" }]);
    expect([all[1].coverage, pairs[0].coverage_a]).toEqual([0.5, 0.5]);
  });

  test.each([
    [40, 0],
    [80, 1],
  ])("%i copies of one text give every pair, or a warning, and one group", async (count, warned) => {
    const records = Array.from({ length: count }, (_, i) => `${prose(10, 10 + i)}. ${COPIED}`);
    const { pairs, groups, warnings, all } = await findings({ records, eachOther: true });
    expect([groups.map(({ length }) => length), warnings.length]).toEqual([[count], warned]);
    expect(pairs.length === (count * (count - 1)) / 2).toBe(!warned);
    expect(all[0].passages[0].holders).toBe(count - 1);
  });

  test("a passage says how many documents hold it, although few are listed", async () => {
    const name = freshName();
    await index({ records: Array.from({ length: 20 }, (_, i) => `${prose(10, 10 + i)}. ${COPIED}`), index: name });
    expect((await findings({ records: [COPIED], index: name })).all[0].passages[0].holders).toBe(20);
  });
});

describe("citing is not copying", () => {
  const LISTS = {
    apa: "Marsh, K., & Oduya, P. (2011). Tides of the inner harbour. Coastal Notes, 14(2), 101–119.\nvan Eck, R. (1998). Salt and the small town. Leiden: Brill.",
    numbered:
      "[1] K. Marsh and P. Oduya, “Tides of the inner harbour,” Coastal Notes, vol. 14, pp. 101–119, 2011.\n[2] R. Eck, Salt and the Small Town. Leiden: Brill, 1998.",
    mla: "Marsh, Karen. Tides of the Inner Harbour. Penguin, 2011.\nEck, Ruud. Salt and the Small Town. Brill, 1998.\nOduya, Paul. Nets. Faber, 2003.",
    russian:
      "1. Петров И. А. Приливы малых гаваней. — М.: Наука, 2011. — С. 10–25.\n2. Орлова, Е. В. Соль и город // Вестник. 1998. № 4. С. 31–40.",
    chinese:
      "[1] 王海，李明. 内港潮汐研究[J]. 海洋学报，2011，14(2)：101-119.\n[2] 张岩. 盐与小城[M]. 北京：科学出版社，1998.",
  };

  test.each(Object.entries(LISTS))("a list in the style %s is known, and the text around it is not", (_, list) => {
    const body =
      "However, Marsh (2011) showed that the tides of the harbour had changed since 1998, and nobody has doubted it.";
    const text = `${body}\n\n${list}\n\n${body}`;
    expect(referenceListsIn(text).map(({ start, end }) => text.slice(start, end))).toEqual([list]);
  });

  test.each([
    "President John F. Kennedy, elected in 1960, faced crises in Cuba, Berlin, and Laos. After the invasion (1961), he fell silent.",
    Array(3).fill("张伟（2018）认为，城市化进程加快，农村劳动力大量转移，导致问题日益突出。").join("\n"),
  ])("prose with names and years is no list: %s", (text) => {
    expect(referenceListsIn(`${text}\n\nThe end.`)).toEqual([]);
  });

  test("a timeline is no list", () => {
    const lines = [
      "Ada Marsh, a pilot, maps the harbour, 1889",
      "Leiden, Delft, and Gouda are flooded, 1916",
      "Rain, hail, and snow fall, 1953",
    ];
    expect(referenceListsIn(`${lines.join("\n")}\n\nThe end.`)).toEqual([]);
  });

  test("lists lie within any text, and in order", () => {
    const piece = fc.constantFrom(...Object.values(LISTS), "\n", "\f", " ", "Then, in 1914, it rained.", prose(90, 3));
    const holds = (pieces) => {
      const edges = referenceListsIn(pieces.join("")).flatMap(({ start, end }) => [start, end]);
      expect([0, ...edges, pieces.join("").length].every((edge, i, all) => edge >= (all[i - 1] ?? 0))).toBe(true);
    };
    fc.assert(fc.property(fc.array(piece), holds), { seed: 27 });
  });

  test("shared references are shown apart, and count only on request", async () => {
    const records = [2, 3].map((seed) => `${prose(80, seed)}.\n\n${LISTS.apa}`);
    const report = folder({})("page.html");
    expect(await findings({ records, eachOther: true, report })).toMatchObject({
      pairs: [],
      with_shared_references: 2,
      all: [{ verdict: "none", references: ["1"] }, { references: ["0"] }],
    });
    expect(readFileSync(report, "utf8")).toContain("Shared references");
    expect((await vet({ records, eachOther: true, countReferences: true })).pairs).toHaveLength(1);
    const twins = await findings({ records: [records[0], records[0]], eachOther: true });
    expect(twins.all[0]).toMatchObject({ verdict: "exact", coverage: 1 });
  });

  test("numbers alone are no passage", async () => {
    const axes = `Time ${Array.from({ length: 30 }, (_, i) => i * 5).join(" ")} Density`;
    const records = [2, 3].map((seed) => `${prose(80, seed)}.\n${axes}`);
    expect((await vet({ records, eachOther: true })).pairs).toEqual([]);
  });

  test("a block quotation is a quotation", async () => {
    const styles = '<w:styles><w:style w:styleId="Zitat"><w:name w:val="Quote"/></w:style></w:styles>';
    const links = '<Relationships><Relationship Id="1" Type="x/styles" Target="styles.xml"/></Relationships>';
    const own = prose(20, 2);
    const at = folder({
      "a.md": `${own}\n\n> ${COPIED}\n`,
      "b.html": `<p>${own}</p><blockquote><p>${COPIED}</p></blockquote>`,
      "c.docx": docx(`${paragraph(own)}<w:p><w:pPr><w:pStyle w:val="Zitat"/></w:pPr>${run(COPIED)}</w:p>`, {
        "word/styles.xml": styles,
        "word/_rels/document2.xml.rels": links,
      }),
      "d.odt": odt(`<text:p>${own}</text:p><text:p text:style-name="Quotations">${COPIED}</text:p>`),
      "d.tex": `${own} \`\`${COPIED}''`,
      "e.docx": essay(own, COPIED),
    });
    const options = { inputs: [at()], index: freshName() };
    await index({ records: [COPIED], index: options.index });
    expect((await findings(options)).all.map(({ passages }) => passages[0].quoted)).toEqual([
      true,
      true,
      true,
      true,
      true,
      false,
    ]);
    expect((await vet({ ...options, ignoreQuotes: true })).verdicts.none).toBe(5);
  });
});

describe.skipIf(!CHROMIUM)("the report of a class", () => {
  const open = useBrowser();

  test("opens on one screen, and a pair opens as two texts side by side", async () => {
    const essays = Array.from({ length: 30 }, (_, i) => [
      `${i}.txt`,
      `${prose(40 + i, 10 + i)}. ${prose(40, 100 + (i % 5))}`,
    ]);
    const at = folder({ ...Object.fromEntries(essays), "scan.png": "x" });
    const report = folder({})("page.html");
    await vet({ inputs: [at()], eachOther: true, report });
    const { page, problems } = await open(readFileSync(report, "utf8"), { viewport: { width: 1366, height: 768 } });
    for (const part of ["#unread", "#spread", "#groups", ".couples > .couple >> nth=4"]) {
      const { y, height } = await page.locator(part).boundingBox();
      expect(y + height, part).toBeLessThan(768);
    }
    await page.click(".couple summary");
    const texts = await page.locator(".couple[open] .text").all();
    const [left, right] = await Promise.all(texts.map((text) => text.boundingBox()));
    expect([left.y, left.x + left.width < right.x]).toEqual([right.y, true]);
    expect(await page.locator(".couple[open] mark").allTextContents()).toEqual([prose(40, 100), prose(40, 100)]);
    expect(problems).toEqual([]);
  });
});
