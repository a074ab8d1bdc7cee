import fc from "fast-check";
import { expect, test } from "vitest";
import { isCode } from "../../src/report/reuse-code.js";
import { viewRecord } from "../../src/report/reuse-view.js";
import { passage, record, spanOf } from "./reported.js";

const textsOf = (pieces, kind) => pieces.filter((piece) => piece.kind === kind).map((piece) => piece.text.trim());

/** What has a kind in the essay, in the passage and in its source. */
function marked(kind, text, source, more = {}) {
  const { essay, passages } = viewRecord(record("r", text, [passage(text, text, "s", source, more)]), 1);
  const whole = essay.parts.flatMap(({ pieces }) => pieces);
  return [whole, passages[0].record.pieces, passages[0].source.pieces].map((pieces) => textsOf(pieces, kind).join("|"));
}

test("V9: operators that differ are shown as different", () => {
  const ours = "What is the value of 17 * 4 / 9 * 12 / 3 * 8 / 1 * 6 * 2?";
  const theirs = "What is the value of 17 + 4 - 9 + 12 - 3 + 8 - 1 + 6 + 2?";
  expect(marked("changed", ours, theirs)).toEqual(["*|/|*|/|*|/|*|*", "*|/|*|/|*|/|*|*", "+|-|+|-|+|-|+|+"]);
  expect(marked("same", ours, theirs)[0]).toBe("What is the value of 17|4|9|12|3|8|1|6|2?");
});

test("signs are compared where they stand", () => {
  expect(marked("changed", "x = a + b; y = a - b", "x = a - b; y = a + b")).toEqual(["+|-", "+|-", "-|+"]);
  expect(marked("changed", "if (a <= b) go", "if (a<b) go")).toEqual(["<=", "<=", "<"]);
  expect(marked("changed", "-5 is the root", "5 is the root")).toEqual(["-", "-", ""]);
});

test("case, spacing, folded forms and the order of sentences make no other wording", () => {
  const ours = "The STRASSE is ﬁne， ｗｉｄｅ and ri\u00adver\u200bside. Then came rain.";
  const theirs = "Then came rain. the Straße is fine,\nwide and riverside.";
  for (const kind of ["reworded", "changed"]) expect(marked(kind, ours, theirs)).toEqual(["", "", ""]);
  expect(marked("reworded", "图书馆还举办了讲座", "图书馆举办了讲座")).toEqual(["还", "还", ""]);
});

test("of a summary only the shared stretches are marked as reused", () => {
  const text = "In short the salt marsh shelters the herons";
  const summary = { kind: "summary", shared: [spanOf(text, "salt marsh"), spanOf(text, "herons")] };
  const source = "In short supply, herons nest in the salt marsh";
  expect(marked("same", text, source, summary)).toEqual([
    "salt marsh|herons",
    "salt marsh|herons",
    "herons|salt marsh",
  ]);
  expect(marked("guess", text, source, summary)[0]).toBe("In short the|shelters the");
});

test("where passages overlap, ignored wording wins, then evidence, then the better source", () => {
  const text = "aa bb cc dd ee ff";
  const passages = [
    passage(text, text, "s1", "other", { kind: "summary", shared: [] }),
    passage(text, "bb cc ", "s2"),
    passage(text, "cc dd ee ", "s3"),
  ];
  const { essay } = viewRecord(record("r", text, passages, { ignored: [spanOf(text, "ee ")] }), 9);
  expect(essay.parts.map(({ source, pieces }) => [source, pieces[0].kind, pieces[0].text])).toEqual([
    [1, "guess", "aa "],
    [2, "same", "bb cc "],
    [3, "same", "dd "],
    [undefined, "ignored", "ee "],
    [1, "guess", "ff"],
  ]);
});

test("marking loses no text and splits no character", () => {
  const part = fc.constantFrom("a", "b ", " ", "\n", "图", "😀", "𝐚", "+", "½", "\u00ad", "e\u0301", "ﷺ", "´");
  const text = fc.string({ unit: part, minLength: 1, maxLength: 25 });
  const property = fc.property(text, text, (ours, theirs) => {
    const { essay, passages } = viewRecord(record("r", ours, [passage(ours, ours, "s", theirs)]), 1);
    const shown = [essay.parts.flatMap(({ pieces }) => pieces), passages[0].source.pieces];
    const joined = shown.map((pieces) => pieces.map((piece) => piece.text.toWellFormed()).join(""));
    expect(joined).toEqual([ours, `Before. ${theirs} After.`]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("code is told by its name or by its lines", () => {
  expect(isCode("ann/Main.java", "class A")).toBe(true);
  expect(isCode("17", "def f(x):\n    return x + 1\n")).toBe(true);
  expect(isCode("poem.txt", "  The river rose;\n  the bridge held;\nif only for a night.")).toBe(false);
});
