import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { ReadingProcess } from "../../src/documents/process.js";
import { dedup } from "../../src/index.js";
import { openInputs, readDocument } from "../../src/records/inputs.js";
import { cli, cliJson } from "../support/cli.js";
import { freshName } from "../support/cluster.js";
import { folder } from "../support/files.js";
import { docx, fontOf, odt, page, paragraph, pdf, run, stream, zip } from "./document-files.js";
import { copy, read } from "./helpers.js";

const textOf = (name, content, options = {}) => readDocument(folder({ [name]: content })(name), options);
const SCAN = pdf(["", ""]);

const slide = (text) => `<p:sld><a:p><a:r><a:t>${text}</a:t></a:r><a:fld><a:t>7</a:t></a:fld></a:p></p:sld>`;
const link = (id, type, target) => `<Relationship Id="${id}" Type="x/${type}" Target="${target}"/>`;

test.each([
  ["a.ipynb", JSON.stringify({ cells: [{ source: ["O", "ne"], outputs: [{ text: "no" }] }, { source: "Two" }] })],
  [
    "a.pptx",
    zip({
      "_rels/.rels": link("1", "officeDocument", "ppt/all.xml"),
      "ppt/all.xml": '<p:presentation><p:sldId id="256" r:id="b"/><p:sldId id="257" r:id="a"/></p:presentation>',
      "ppt/_rels/all.xml.rels": link("a", "slide", "1.xml") + link("b", "slide", "2.xml"),
      "ppt/1.xml": slide("Two"),
      "ppt/2.xml": slide("One"),
    }),
  ],
  [
    "a.epub",
    zip({
      "META-INF/container.xml": '<rootfile full-path="b/all.opf"/>',
      "b/all.opf":
        '<p><item id="a" href="a.html"/><item id="z" href="z%20z.html"/><itemref idref="z"/><itemref idref="a"/></p>',
      "b/a.html": "<p>Two</p>",
      "b/z z.html": "<p>One</p>",
    }),
  ],
  [
    "drop-cap.docx",
    docx(`<w:p><w:pPr><w:framePr w:dropCap="drop"/></w:pPr>${run("O")}</w:p>${paragraph("ne")}${paragraph("Two")}`),
  ],
])("%s is read in its order", async (name, content) => {
  expect(await textOf(name, content)).toBe("One\n\nTwo");
});

describe("PDF", () => {
  test("pages are parted by one form feed, empty ones too, and paragraphs by an empty line", async () => {
    const file = pdf([page("One line runs", "into the next.", "", "Second."), "", page("Last."), ""]);
    const { texts, warnings } = await read(folder({ "a.pdf": file })());
    expect(texts).toEqual(["One line runs into the next.\n\nSecond.\f\fLast.\f"]);
    expect(warnings).toEqual([expect.stringContaining("2 pages without text (2, 4)")]);
  });

  test("broken words are mended, also across pages, and compounds keep their hyphen", async () => {
    const first = page("A well-known hyphen-", "ation is as well-", "known in Anglo-", "Saxon docu-");
    expect(await textOf("a.pdf", pdf([first, page("ments of old.")]))).toBe(
      "A well-known hyphenation is as well-known in Anglo-Saxon documents\fof old.",
    );
  });

  test("an accent joins the letter that it is drawn over", async () => {
    const drawn =
      "BT /F 10 Tf 50 750 Td [(l\\302) 600 (et\\302) 600 (e, fac) 600 (\\313ade, na\\310) 600 (\\365f \\302a)] TJ ET";
    expect(await textOf("a.pdf", pdf([drawn]))).toBe("lété, façade, naïf ´a");
  });

  test("the ligatures of TeX's bitmap fonts are spelled out", async () => {
    expect(await textOf("a.pdf", pdf([page("ABC")], fontOf("e", "\x1b", "ect")))).toBe("effect");
  });

  test("what is printed twice for boldness is read once", async () => {
    const line = "The staff offers coffee";
    const at = (x, text) => `BT /F 10 Tf ${x} 750 Td (${text}) Tj ET `;
    const byGlyph = [...line].map((glyph, i) => at(50 + 6 * i, glyph) + at(50.3 + 6 * i, glyph)).join("");
    const shadow = [page(line, "to all."), page(line, "to all.").replace("50 750", "50.4 749.6")].join(" ");
    expect(await textOf("a.pdf", pdf([byGlyph]))).toBe(line);
    expect(await textOf("a.pdf", pdf([at(50, line) + at(50.3, line)]))).toBe(line);
    const late = at(50, "nothing") + at(140, "here") + at(100, "not");
    expect(await textOf("a.pdf", pdf([late]))).toMatch(/^nothing .*not/);
    expect(await textOf("a.pdf", pdf([shadow]))).toBe(`${line} to all.`);
  });

  test("line numbers are left out, and the first column of a table is not", async () => {
    const numbered = (text, first) =>
      [0, 1, 2, 3].map((i) => `BT /F 10 Tf 20 ${750 - 12 * i} Td (${first + i}) Tj 40 0 Td (${text}) Tj ET`).join(" ");
    const line = "a line that is as long as those of prose";
    expect(await textOf("a.pdf", pdf([numbered(line, 7)]))).toBe([line, line, line, line].join(" "));
    expect(await textOf("a.pdf", pdf([numbered("rain", 2001)]))).toContain("2003 rain");
  });

  test("vowel signs are read as the file spells them, or else the text does not pass for checked", async () => {
    const font = fontOf("ि", "क", "स", " ");
    expect(
      await textOf(
        "a.pdf",
        pdf(["BT /F 10 Tf 50 750 Td /Span<</ActualText<FEFF0915093F>>>BDC (AB) Tj EMC (C) Tj ET"], font),
      ),
    ).toBe("किस");
    const inputs = await openInputs([folder({ "a.pdf": pdf([page("ABCDABC")], font) })()], { needsAllText: true });
    for await (const _ of inputs.batches());
    expect(inputs.account("relativePath").unread).toEqual([{ file: "a.pdf", reason: "its text comes out garbled" }]);
    await inputs.close();
  });

  test("running heads and page numbers are left out", async () => {
    const pages = ["One", "Two", "Three"].map((text, i) => page("History 101", "", text, "", `Page ${i + 1} of 3`));
    expect(await textOf("a.pdf", pdf(pages))).toBe("One\fTwo\fThree");
    const noted = ["Ames", "Bell", "Cole"].map((name, i) => page(`As ${name} says,`, "it is.", "", `${i + 1} ${name}`));
    expect(await textOf("a.pdf", pdf(noted))).toContain("2 Bell");
  });

  test.each([
    ["90ms-RKSJ-H", "Japan1", "93fa967b", "8cea82cc", "日本語の"],
    ["UniJIS-UCS2-H", "Japan1", "65e5672c", "8a9e306e", "日本語の"],
    ["GBK-EUC-H", "GB1", "bcf2cce5", "d6d0cec4", "简体中文"],
    ["ETen-B5-H", "CNS1", "c163c5e9", "a4a4a4e5", "繁體中文"],
  ])("the CMap %s is read with no ToUnicode, and lines join without a space", async (cmap, ordering, a, b, text) => {
    const font = `/Subtype/Type0/BaseFont/Ming/Encoding/${cmap}/DescendantFonts[4 0 R]`;
    const objects = [
      `<</Type/Font/Subtype/CIDFontType0/BaseFont/Ming/FontDescriptor<</FontName/Ming/Flags 6>>
      /CIDSystemInfo<</Registry(Adobe)/Ordering(${ordering})/Supplement 2>>>>`,
    ];
    const content = `BT /F 10 Tf 12 TL 50 750 Td <${a}> Tj T* <${b}> Tj ET`;
    expect(await textOf("a.pdf", pdf([content], { font, objects }))).toBe(text);
  });

  test.each(["Helvetica", "Times-Roman"])(
    "Latin-1 is read in %s that is not embedded and names no encoding",
    async (name) => {
      expect(await textOf("a.pdf", pdf([page("Müller")], { font: `/Subtype/Type1/BaseFont/${name}` }))).toBe("Müller");
    },
  );

  test("text from the right is in reading order, however it was drawn", async () => {
    const words = "BT /F 10 Tf 50 750 Td (DC) Tj 40 0 Td (BA) Tj -20 0 Td (25) Tj ET";
    expect(await textOf("a.pdf", pdf([words], fontOf("א", "ב", "ג", "ד")))).toBe("אב 25 גד");
    const arabic = fontOf("ا", "ل", "س", "لا", "م", "\ufefb");
    expect(await textOf("a.pdf", pdf([page("EFC EDCBA")], arabic))).toBe("السلام سلام");
  });

  test("the content tells a PDF that has lost its name, or is compressed", async () => {
    const file = pdf([page("Some text.")]);
    const at = folder({ essay: file, "b.pdf.gz": gzipSync(file), "c.download": file });
    expect((await read(["essay", "b.pdf.gz", "c.download"].map(at))).texts).toEqual(Array(3).fill("Some text."));
  });
});

test("DOCX gives what a reader sees, with boxes after their paragraph and notes at the end", async () => {
  const box = `<w:txbxContent>${paragraph("Box")}</w:txbxContent>`;
  const body = `<w:p><w:pPr><w:tabs><w:tab/></w:tabs></w:pPr>${run("Sp")}${run("lit &amp; ")}
    <w:del><w:r><w:delText>gone</w:delText></w:r></w:del><w:moveFrom>${run("moved")}</w:moveFrom>
    <w:r><w:rPr><w:vanish/></w:rPr><w:t>hidden</w:t></w:r><w:r><w:instrText>PAGE</w:instrText></w:r>
    <w:r><mc:AlternateContent><mc:Choice>${box}</mc:Choice><mc:Fallback>${box}</mc:Fallback></mc:AlternateContent></w:r>
    <w:ins>${run("new")}</w:ins><w:r><w:br w:type="page"/><w:t>שלום</w:t></w:r></w:p><w:p/>
    <w:tbl><w:tr><w:tc>${paragraph("a")}</w:tc><w:tc>${paragraph("b")}</w:tc></w:tr></w:tbl>`;
  const notes = { "word/footnotes.xml": `<w:footnotes><w:footnote>${paragraph("Note")}</w:footnote></w:footnotes>` };
  expect(await textOf("a.DOCX", docx(body, notes))).toBe("Split & new\nשלום\n\nBox\n\na\n\nb\n\nNote");
});

test("ODT does the same", async () => {
  const body = `<text:tracked-changes><text:p>gone</text:p></text:tracked-changes><text:h>Title</text:h>
    <text:p>One<text:note><text:note-citation>1</text:note-citation><text:note-body><text:p>Note</text:p></text:note-body></text:note><text:s
    text:c="2"/>t<office:annotation><text:p>Comment</text:p></office:annotation>wo<draw:frame><svg:title>Label</svg:title><draw:text-box><text:p>Box</text:p></draw:text-box></draw:frame><text:line-break/>三</text:p>`;
  expect(await textOf("a.odt", odt(body))).toBe("Title\n\nOne  two\n三\n\nBox\n\nNote");
});

describe("HTML", () => {
  const markup = `<!doctype html><head><title>T</title><style>p{}</style><script>if (a<b) "<p>"</script>
    <p>Caf&eacute; <b>o</b>ne&#12;\n &lt;b&gt;<br> two<!-- no --><p><ruby>漢<rt>かん</rt></ruby>字<table><tr><td>a<td>b</table><pre>\n x\n  y</pre>`;

  test("loses its markup", async () => {
    expect(await textOf("a.html", markup)).toBe("Café one <b>\ntwo\n\n漢字\n\na\n\nb\n\n x\n  y");
  });

  test("is decoded as it declares, unless it is plainly UTF-8", async () => {
    const head = '<meta charset="windows-1251">';
    expect(await textOf("a.htm", Buffer.from(`${head}\xe4\xe0`, "latin1"))).toBe("да");
    expect(await textOf("a.htm", `${head}да`)).toBe("да");
  });

  test.each([{ preset: "html" }, { preset: "code" }, { inputFormat: "text" }])("keeps it with %o", async (options) => {
    expect((await read(folder({ "a.html": markup })(), options)).texts).toEqual([markup]);
  });
});

describe("folders", () => {
  const documents = { "a.py": "import os,sys\r\n\r\nx = 1\n", "b.pdf": pdf([page("Paper")]), "c.html": "<p>Page</p>" };

  test("source files are read as they are, and Word's lock files are not", async () => {
    const { texts, warnings } = await read(folder({ ...documents, "~$d.docx": "lock" })());
    expect([texts, warnings]).toEqual([[documents["a.py"], "Paper", "Page"], []]);
  });

  test("scripts and papers beside tables are neither read nor unread", async () => {
    const at = folder({ ...documents, "d.doc": "x", "sub/rows.jsonl": [{ text: "row" }] });
    expect(await read(at())).toMatchObject({
      texts: ["<p>Page</p>", "row"],
      unread: [],
      warnings: [expect.stringContaining("3 files beside the tables")],
    });
    expect((await read(at("*.pdf"))).texts).toEqual(["Paper"]);
  });
});

describe("unread documents", () => {
  const key = `<${"ab".repeat(32)}>`;
  const trailer = `/Encrypt<</Filter/Standard/V 1/R 2/P -1/O${key}/U${key}>>/ID[<00><00>]`;
  const bomb = docx(paragraph(randomBytes(300_000).toString("hex")));
  bomb.writeUInt32LE(2 ** 28 + 1, bomb.lastIndexOf("word/document2.xml") - 22);
  const picture = { objects: [stream("x".repeat(50_000), "/Subtype/Image")] };
  const BAD = {
    "bomb.docx": [bomb, /too large/],
    "cut.docx": [docx(paragraph("x")).subarray(0, 200), /damaged/],
    "cut.odt": [zip({ "content.xml": "<a><text:p>Half" }), /damaged/],
    "cut.pdf": [pdf([page("x")]).subarray(0, 100), /damaged/],
    "empty.pdf": ["", /damaged/],
    "garbled.pdf": [pdf([page("ABAB")], fontOf("\ue001", "\ue002")), /fonts/],
    "locked.docx": [
      Buffer.concat([Buffer.from("d0cf11e0", "hex"), Buffer.from("EncryptedPackage", "utf16le")]),
      /encrypted/,
    ],
    "locked.odt": [odt("", { "META-INF/manifest.xml": "<manifest:encryption-data/>" }), /encrypted/],
    "locked.pdf": [pdf([page("x")], { trailer }), /encrypted/],
    "old.rtf": ["{\\rtf1 x}", /format \(\.rtf\)/],
    "photo.docx": [docx("<w:p/>", { "word/media/image1.png": "x" }), /pictures but no text/],
    "stamped.pdf": [pdf(Array(2).fill(page("Scanned with an app")), picture), /scanned/],
    "sub/scan.pdf": [SCAN, /scanned/],
    "video.ts": [Buffer.alloc(500, Buffer.of(0x89, 0, 10)), /binary/],
  };

  test("each is listed and warned of once, with its cause, and the rest are read", async () => {
    const files = Object.fromEntries(Object.entries(BAD).map(([name, [content]]) => [name, content]));
    const warnings: string[] = [];
    const options = { onWarning: (text) => warnings.push(text) };
    const inputs = await openInputs([folder({ ...files, "z.docx": docx(paragraph("Fine")) })()], options);
    const texts: unknown[] = [];
    for (const _ of [1, 2]) for await (const batch of inputs.batches()) texts.push(...batch.values("contents"));
    await inputs.close();
    expect(texts).toEqual(["Fine", "Fine"]);
    expect(inputs.account("relativePath").unread).toEqual(
      Object.entries(BAD).map(([file, [, reason]]) => ({ file, reason: expect.stringMatching(reason) })),
    );
    expect(warnings).toEqual(
      inputs
        .account("relativePath")
        .unread.map(({ file, reason }) => expect.stringContaining(`${file} is not read: ${reason}`)),
    );
  });

  test("one that is named by itself is an error, but not one among several", async () => {
    const at = folder({ "a.pdf": SCAN, "b.txt": "b" });
    await expect(read(at("a.pdf"))).rejects.toThrow(/Cannot read .*a\.pdf: it is scanned/);
    await expect(readDocument(at("*.pdf"), {})).rejects.toThrow(/a\.pdf: it is scanned/);
    expect((await read([at("a.pdf"), at("b.txt")])).unread).toHaveLength(1);
  });

  test("a reader is stopped at its caps or by a signal, and the next document is read", async () => {
    const swelling = deflateSync(Buffer.alloc(2 ** 28, " "), { level: 1 }).toString("latin1");
    const task = { reader: "pdf", bytes: pdf([swelling], { entries: "/Filter/FlateDecode" }) } as const;
    const small = new ReadingProcess({ seconds: 100, memoryBytes: 256 * 2 ** 20 });
    expect(await small.read(task)).toEqual({ reason: expect.stringContaining("256 MiB of memory") });
    await expect(small.read(task, AbortSignal.timeout(50))).rejects.toThrow(/timeout/);
    expect(await small.read({ reader: "html", markup: "<p>Next" })).toMatchObject({ text: "Next" });
    const hasty = new ReadingProcess({ seconds: 0.05, memoryBytes: 2 ** 31 });
    expect(await hasty.read(task)).toEqual({ reason: expect.stringContaining("too slow") });
  });
});

describe("a mirrored folder", () => {
  const shared = "The same paragraph stands in both of these files.";

  test("dedup copies kept and unread documents byte for byte", async () => {
    const files = { "a.docx": docx(paragraph(shared)), "b.pdf": pdf([page(shared)]), "c.pdf": SCAN, "d.doc": "old" };
    const [input, at] = [folder(files)(), folder()];
    expect(await dedup({ inputs: [input], output: at("out"), method: "exact" })).toMatchObject({
      records: 2,
      removed: 1,
    });
    expect(readdirSync(at("out"))).toEqual(["a.docx", "c.pdf", "d.doc"]);
    for (const name of readdirSync(at("out")))
      expect(readFileSync(at(`out/${name}`))).toEqual(Buffer.from(files[name]));
  });

  test("other jobs say that it lacks the unread ones", async () => {
    const [at, warnings] = [folder({ "in/a.txt": "a", "in/b.pdf": SCAN }), []];
    await copy(at("in"), at("out"), { onWarning: (text) => warnings.push(text) });
    expect(readdirSync(at("out"))).toEqual(["a.txt"]);
    expect(warnings.at(-1)).toMatch(/lacks 1 document that could not be read, such as b\.pdf/);
  });

  test("text that was cut is not written under the name of a DOCX", async () => {
    const at = folder({ "in/a.txt": shared, "in/b.docx": docx(paragraph(shared) + paragraph("Its own.")) });
    await dedup({ inputs: [at("in")], output: at("out"), method: "paragraph" });
    expect(readdirSync(at("out"))).toEqual(["a.txt", "b.docx.txt"]);
    expect(readFileSync(at("out/b.docx.txt"), "utf8").trim()).toBe("Its own.");
  });
});

describe("vet", () => {
  const lines = [
    "The keeper climbed the tower every evening to trim the wick and wind the heavy clockwork.",
    "During the long winter storms no boat could land, so his family lived on salted fish and turnips.",
  ];
  const source = lines.join(" ");

  test("V4: a copy is found as PDF, DOCX, ODT and HTML", async () => {
    const at = folder({
      "source.txt": source,
      "copies/copy.pdf": pdf([page(...lines)]),
      "copies/copy.docx": docx(paragraph(source)),
      "copies/copy.odt": odt(`<text:p>${source}</text:p>`),
      "copies/copy.html": `<style>p{margin:0}</style><p>${source.replace(/\w{5,}/g, '<span class="c0">$&</span>')}`,
      "copies/own.txt": "I wrote about bees and their dances instead.",
    });
    const index = ["--index", freshName()];
    await cliJson(["index", at("source.txt"), ...index]);
    const { code, stdout } = await cli(["vet", at("copies"), ...index, "--fail-on", "partial", "--json"]);
    expect([code, JSON.parse(stdout).verdicts]).toEqual([3, { exact: 4, near: 0, partial: 0, none: 1 }]);
  });

  test("V6: files without the text column are named in an error", async () => {
    const at = folder({
      "source.txt": source,
      "train/alpaca.jsonl": [{ instruction: source }],
      "train/sft.jsonl": [{ prompt: source }],
      "train/web.jsonl": [{ text: "Something else." }],
    });
    const index = ["--index", freshName()];
    await cliJson(["index", at("source.txt"), ...index]);
    const filter = ["--text-column", "text", "--mode", "filter", "-o", at("out")];
    const { code, stderr } = await cli(["vet", at("train"), ...index, ...filter]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/alpaca\.jsonl, .*sft\.jsonl/)]);
    expect(readdirSync(at())).not.toContain("out");
  });
});
