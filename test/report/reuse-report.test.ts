import { describe, expect, test } from "vitest";
import { CHROMIUM, useBrowser } from "../support/browser.js";
import { copy, passage, record, render, spanOf } from "./reported.js";

const open = useBrowser();

const ESSAY = "😀 My start.\n\n  The river rose over the old stone bridge at night. My end.";
const RECORDS = [
  record(
    "essay",
    ESSAY,
    [
      passage(ESSAY, "The river rose over the old stone", "s1", "the river climbed over the old stone"),
      passage(ESSAY, "old stone bridge at night", "s10", undefined, { quoted: true }),
    ],
    { ignored: [spanOf(ESSAY, "My end.")], notes: ["It has look-alike letters."] },
  ),
  copy("copied", "Apples keep well in a cellar", "s10"),
  record("own", "Nothing borrowed"),
];

describe.skipIf(!CHROMIUM)("the reuse report", () => {
  test("shows the whole essay by source, and each passage beside its source", async () => {
    const { page, problems } = await open(await render(RECORDS));
    const essay = page.locator(".item.partial");
    const texts = async (selector) =>
      (await essay.locator(selector).allInnerTexts()).map((text) => text.replace(/\s+/g, " "));
    expect(await page.locator(".totals b").allTextContents()).toEqual(["1", "0", "1", "1"]);
    expect(await page.locator("#sources button").allTextContents()).toEqual(["s10", "s1"]);
    expect(await essay.locator(".essay").innerText()).toBe(ESSAY);
    expect(await texts(".essay [data-number='2']")).toEqual([" bridge at night"]);
    expect(await texts(".shares li")).toEqual(["1 s1 40.0%", "2 s10 20.0%"]);
    expect(await texts(".essay .ignored")).toEqual(["My end."]);
    expect(await texts(".notes li")).toEqual(["It has look-alike letters."]);
    expect(await texts(".passage h3")).toEqual(["1 Edited not quoted", "2 Word for word quoted"]);
    expect(await texts(".pair .reworded")).toEqual(["rose", "climbed"]);
    expect((await texts(".range")).slice(0, 2)).toEqual(["line 1, characters 15–48", "page 3, characters 8–44"]);
    await essay.locator("[data-number='2']").click();
    expect(await texts(".passage:target .number")).toEqual(["2"]);
    expect(problems).toEqual([]);
  });

  test("names the run, and keeps unread files apart from clean ones", async () => {
    const records = [record("own", "a"), record("odd", "b", [], { notes: ["It has invisible characters."] })];
    const run = { settings: [["Index", "library"]], unread: [{ file: "scan.pdf", reason: "It has no text." }] };
    const { page } = await open(await render(records, run));
    const text = (selector) => page.locator(selector).innerText();
    expect(await text(".lead")).toBe("No reused text was found in 2 records. 1 file could not be read.");
    expect(await text(".settings")).toMatch(/2026-03-04 05:06 UTC.*Index\s*library/s);
    expect(await text("#unread")).toMatch(/Not checked: 1 file.*scan.pdf\s+It has no text/s);
    expect(await text("#clean")).toMatch(/2 records.*odd\s+It has invisible characters.\s+own$/s);
  });

  test("leads from a pair to its essay, also one that is closed and filtered out", async () => {
    const records = Array.from({ length: 22 }, (_, i) => copy(`e${i}`, "the same words", "s"));
    const pairs = [{ a: "e21", b: "absent", coverage_a: 0.9, coverage_b: 0.5 }];
    const { page } = await open(await render(records, { pairs }));
    expect(await page.locator("#pairs summary").innerText()).toMatch(/1\s+e21\s+90.0%\s+absent\s+50.0%/);
    await page.locator("#filter").fill("e3");
    await page.locator("#pairs summary").click();
    await page.locator("#pairs [href]").click();
    expect(await page.locator(":target[open]:visible summary .id").textContent()).toBe("e21");
  });

  test("tells apart sources that share an id", async () => {
    const from = (file) => copy(file, "a b", file, { sources: [{ key: file, id: "1", file, coverage: 1 }] });
    const { page } = await open(await render([from("a.jsonl"), from("b.jsonl")]));
    await page.getByRole("button", { name: "1 in b.jsonl" }).click();
    expect(await page.locator(".item:visible summary .id").allTextContents()).toEqual(["b.jsonl"]);
  });

  test("sets code in a fixed width and Hebrew from the right", async () => {
    const { page } = await open(await render([copy("a.py", "# שלום\nx = 1", "s"), copy("b", "שלום עולם", "s")]));
    const style = (id, name) => page.evaluate(`getComputedStyle(document.querySelector("${id} .essay")).${name}`);
    expect(await style("#r1", "fontFamily")).toContain("monospace");
    expect([await style("#r1", "direction"), await style("#r2", "direction")]).toEqual(["ltr", "rtl"]);
  });

  test("prints closed records, also without its script", async () => {
    const html = (await render(RECORDS)).replaceAll(" open>", ">");
    const { page } = await open(html, { javaScriptEnabled: false });
    expect(await page.locator("main").innerText()).not.toContain("cellar");
    await page.emulateMedia({ media: "print" });
    expect(await page.locator("main").innerText()).toContain("cellar");
  });

  test("filters and folds by keyboard", async () => {
    const { page } = await open(await render(RECORDS));
    const shown = () => page.locator(".item:visible summary .id").allTextContents();
    await page.keyboard.type("/CELLAR");
    expect(await shown()).toEqual(["copied"]);
    expect(await page.locator("#matches").textContent()).toBe("1 of 2 on this page");
    for (const key of ["Escape", "Tab", "Enter", "Enter"]) await page.keyboard.press(key);
    expect(await shown()).toEqual(["copied", "essay"]);
    expect(await page.locator("details[open]").count()).toBe(0);
    for (const key of ["Tab", "Enter"]) await page.keyboard.press(key);
    expect(await page.locator("details[open] summary .id").allTextContents()).toEqual(["copied"]);
    await page.getByRole("button", { name: "s1", exact: true }).press("Enter");
    expect(await shown()).toEqual(["essay"]);
  });

  test("keeps markup as text", async () => {
    const text = `</script></title><script>alert(1)</script><img src=x onerror="alert(2)"> {{title}} &amp; '`;
    const records = [
      copy(text, text, text, { notes: [text] }),
      copy("b", "b", text),
      record(text, "a"),
      record(text, "a", [], { notes: [text] }),
    ];
    const pairs = [{ a: text, b: text, coverage_a: 1, coverage_b: 1 }];
    const run = { title: text, settings: [[text, text]], pairs, unread: [{ file: text, reason: text }] };
    const { page, problems } = await open(await render(records, run));
    expect(await page.title()).toBe(text);
    for (const part of [
      "h1",
      "summary .id",
      ".shares .id",
      ".essay",
      ".pair .same",
      ".notes li",
      "#unread .id",
      "#pairs a",
      ".ids .id",
    ]) {
      expect(await page.locator(part).first().textContent()).toBe(text);
    }
    expect(await page.locator("script, img").count()).toBe(1);
    expect(problems).toEqual([]);
  });

  test("has a policy that stops any other script", async () => {
    const html = await render(RECORDS);
    const { page, problems } = await open(html.replace("</main>", "<script>document.title = 'ran'</script></main>"));
    expect(await page.title()).toBe("A title");
    expect(problems.join()).toContain("Content Security Policy");
  });

  test("follows dark mode and fits a phone", async () => {
    const html = await render([copy("i".repeat(5000), "x".repeat(5000), "s".repeat(200))]);
    const { page } = await open(html, { colorScheme: "dark", viewport: { width: 340, height: 700 } });
    const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
    expect(await background()).toBe("rgb(18, 20, 24)");
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(340);
    await page.emulateMedia({ colorScheme: "light" });
    expect(await background()).toBe("rgb(246, 246, 243)");
  });

  test("does not call an empty run clean", async () => {
    const { page, problems } = await open(await render([]));
    expect(await page.locator(".lead").innerText()).toBe("No record was checked.");
    expect(problems).toEqual([]);
  });
});

test("a flood of records gives a small page that still shows the rare kinds", async () => {
  const flood = Array.from({ length: 50_000 }, (_, i) => copy(`r${i}`, `text ${i}`, `s${i % 50}`));
  const clean = Array.from({ length: 5000 }, (_, i) => record(`c${i}`, "own"));
  const html = await render([...flood, ...clean, copy("the-late-one", "a b c", "s0", { verdict: "partial" })]);
  expect(html.length).toBeLessThan(1_200_000);
  expect(html).toContain("the-late-one");
  expect(html).toContain("leaves out 49,500 flagged records");
  expect(html).toContain("leaves out the names of 4,000 more records");
  expect(html).toContain("1,001 records");
});

test("a long book gives a small page that counts what it leaves out", async () => {
  const lines = Array.from({ length: 25_000 }, (_, i) => `Line ${i} of a very long book.`);
  const text = lines.join("\n");
  const passages = [text, ...lines.slice(0, 999)].map((part) => passage(text, part, "source"));
  const html = await render([record("book", text, passages)]);
  expect(html.length).toBeLessThan(400_000);
  expect(html).toContain("800 shorter passages left out");
  expect(html).toMatch(/The whole text, of \d{3},\d{3} characters, is left out/);
  expect(html).toMatch(/\d{3},\d{3} characters left out/);
});

test("a class of 500 is shown whole, and long texts beside it give way", async () => {
  const text = Array.from({ length: 1500 }, (_, i) => `word${i}`).join(" ");
  const long = "long ".repeat(110_000);
  const essays = Array.from({ length: 500 }, (_, i) => record(`e${i}`, text, [passage(text, "word0 word1 ", "s")]));
  const theses = Array.from({ length: 10 }, (_, i) =>
    record(`t${i}`, long, [passage(long, "long", "s")], { verdict: "near" }),
  );
  const html = await render([...theses, ...essays]);
  expect(html.split(text.slice(12)).length - 1).toBe(500);
  expect(html).toMatch(/leaves out the whole text of \d records/);
});
