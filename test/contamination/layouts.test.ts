import fc from "fast-check";
import { expect, test } from "vitest";
import { decontaminate } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { folder } from "../support/files.js";
import { prose, random } from "../support/text.js";

const [A, B, C] = [1, 2, 3].map((seed) => `${prose(20, seed)}?`);

/** `benchmark` is a list of records, or the files of a folder. */
async function search(benchmark, records, options = {}) {
  const lines = [];
  const against = Array.isArray(benchmark) ? { records: benchmark } : [folder(benchmark)()];
  const summary = await decontaminate({ records, against, onFinding: (line) => lines.push(line), ...options });
  return { ...summary, ...summary.benchmarks[0], lines, pairs: lines.map(({ id, item }) => `${id}:${item}`) };
}

test("the list inside a wrapper is found, and a path through it gives an item for each element", async () => {
  const files = {
    "b.json": JSON.stringify({ canary: "x", examples: [A, B].map((input) => ({ input, target: "1" })) }),
  };
  for (const referenceColumns of [undefined, ["examples.input"]]) {
    const found = await search(files, [B, C], { referenceColumns });
    expect(found).toMatchObject({ items: 2, pairs: ["0:b.json:1"], columns: ["examples.input"], example: A });
  }
});

test("a question is joined to the context around it, and neither is enough alone", async () => {
  const context = prose(120, 4);
  const qas = [A, B].map((question, id) => ({ id: `q${id}`, question, answers: [{ text: C }] }));
  const files = { "b.json": JSON.stringify({ data: [{ title: "t", paragraphs: [{ context, qas }] }] }) };
  const { pairs, columns } = await search(files, [`${context}\nQuestion: ${B}`, context, A, C]);
  expect([pairs, columns]).toEqual([["0:q1"], ["data.paragraphs.context", "data.paragraphs.qas.question"]]);
});

test.each([8, 120])("a question may come before its context of %i words, or after an instruction", async (words) => {
  const [context, question] = [`${prose(words, 4)}.`, "Who won then?"];
  const files = {
    "b.json": JSON.stringify({ data: [{ context, qas: [question, A].map((one) => ({ question: one })) }] }),
  };
  const records = [`${question}\nContext: ${context}`, `${context}\n${B}\n${question}`, `${context}\n${B}`];
  for (const referenceColumns of [undefined, ["data.context+data.qas.question"]])
    expect((await search(files, records, { referenceColumns })).pairs).toEqual(["0:b.json:0", "1:b.json:0"]);
});

test.each([
  ["an object beside the text", [{ text: A, metadata: { prompt: B } }]],
  ["a single word for a context", [{ question: A, context: "N/A" }]],
  ["a single word for a question", [{ premise: A, question: "cause" }]],
  [
    "a context that five items share",
    [A, ...[4, 5, 6, 7].map((n) => prose(9, n))].map((input) => ({ instruction: B, input })),
  ],
])("%s is no part of the item", async (_, items) => {
  expect((await search(items, [A, B])).pairs).toEqual(["0:0"]);
});

test("what follows an example or calls a function is still asked", async () => {
  const items = [
    `${A}\nFor example: 1234 is one.\n${B}`,
    `${C}\nprint(sorted({3, 1, 2}, reverse=True)[0] + len("abc") * max(7, 9))`,
  ];
  expect((await search(items, [A, C, ...items])).pairs).toEqual(["2:0", "3:1"]);
});

test("a few variants of a problem do not make it stock wording", async () => {
  const problem = (n) => `${A} She has ${n} of them. ${B}`;
  expect((await search([11, 12, 13, 14, 15, 16].map(problem), [problem(99)])).removed).toBe(1);
});

test("an item that needs its signs is found before markup or its answer", async () => {
  const item = "Simplify (3x + 2)(x - 4)";
  const records = [" [/INST]", " = 3x^2", " (2 points)"].map((end) => item + end);
  expect((await search([item], [...records, item.replace("+", "-")])).pairs).toEqual(["0:0", "1:0", "2:0"]);
});

test("a benchmark in XML, which is one item, gets a warning", async () => {
  const { warnings } = await search({ "b.xml": `<all>\n<one>${A}</one>\n<one>${B}</one>\n</all>` }, [A]);
  expect(warnings).toEqual([expect.stringContaining("is read as one record")]);
});

test.each([
  [{ Body: "Body", Question: "Question" }, undefined],
  [{ Body: "setting", Question: "ask" }, ["setting+ask"]],
])("a shared last sentence removes nothing: %j", async (names, referenceColumns) => {
  const [body, question] = ["Lea picked 31 plums and gave 4 to her aunt.", "How many plums does she have left?"];
  const item = { [names.Body]: body, [names.Question]: question };
  const found = await search([item], [`Ida buys 70 plums and bakes half. ${question}`, `${body} ${question}`], {
    referenceColumns,
  });
  expect(found).toMatchObject({ pairs: ["1:0"], columns: Object.values(names), example: `${body}\n${question}` });
});

test("choices or the answer complete a stem that is too short", async () => {
  const item = (id, stem, ...texts) => ({
    id,
    question: { stem, choices: texts.map((text, i) => ({ text, label: "ABCD"[i] })) },
  });
  const items = [
    item("long", "Which organ pumps blood through the body of a horse?", "the heart", "a lung"),
    item("short", "Glaciers are made of", "packed snow and ice", "sand", "old wood", "clay"),
    item("tiny", "Bats eat", "moths", "rocks"),
  ];
  const records = [
    "Which organ pumps blood through the body of a horse? The heart.",
    "Glaciers are made of\n(i) packed snow and ice\n(ii) sand\n(iii) old wood\n(iv) clay",
    "Q: Glaciers are made of ...\nThe answer is: packed snow and ice",
    "Glaciers are made of more than you think.",
    "Bats eat\nA. moths\nB. rocks",
  ];
  expect(await search(items, records)).toMatchObject({ pairs: ["0:long", "1:short", "2:short"], unsearchable: 1 });
  // Without its answer it would go unnoticed.
  const trivia = [{ question: "Who painted Guernica?", answer: "the Spanish painter Pablo Picasso" }];
  expect(await search(trivia, ["Who painted Guernica?"])).toMatchObject({ removed: 0, unsearchable: 1 });
  expect(await search(trivia, [Object.values(trivia[0]).join(" ")])).toMatchObject({ removed: 1, unsearchable: 0 });
});

test("a stock question is known by its choices", async () => {
  const question = "Which of the following statements is true?";
  const items = [1, 2, 3, 4, 5].map((id) => ({ id, question, options: [prose(8, id), "all of the above"] }));
  const records = [
    `${question} A. ${prose(8, 9)} B. all of the above`,
    `${question} all of the above`,
    `${question} A. ${prose(8, 2)}`,
  ];
  expect(await search(items, records)).toMatchObject({ pairs: ["2:2"], unsearchable: 0 });
});

test("a table without a header needs one flag, which the error names, and the user sees what was read", async () => {
  const at = folder({ "b.csv": `${A},one,two,three,four,A\n${B},1,2,3,4,B\n`, "t.jsonl": [{ text: A }] });
  const run = (...flags) => cli(["decontaminate", "t.jsonl", ...flags, "--against", "b.csv"], { cwd: at() });
  expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining("--reference-header-row none") });
  const { stdout } = await run("--reference-header-row", "none");
  expect(stdout).toMatch(new RegExp(`b.csv +2 +1 .*come from "0". The first is: ${A.slice(0, 40)}`, "s"));
});

test("an item that runs from one column of a record into the next is found and cut", async () => {
  const [head, tail] = [A.slice(0, 116), A.slice(117)];
  const kept = [];
  const records = [{ instruction: `Solve this. ${head}`, input: `${tail} Be brief.`, output: "4" }];
  const { lines } = await search([{ question: A }], records, { mode: "cut", onRecord: (record) => kept.push(record) });
  expect(lines).toMatchObject([{ score: 1, text_column: "instruction", start: 12, end: 12 + head.length }]);
  expect(kept).toEqual([{ instruction: "Solve this. ", input: " Be brief.", output: "4" }]);
});

test("the words that make a task this task must be there", async () => {
  const task = (what) => `Write a python function to find the ${what} of a given number.`;
  expect((await search([task("largest factor")], [task("square"), task("largest factor")])).pairs).toEqual(["1:0"]);
  const many = ["largest factor", "first digit", "last digit", "binary length", "digit sum", "square root"].map(task);
  expect((await search(many, [task("smallest factor"), task("first factor"), task("last digit")])).pairs).toEqual([
    "2:2",
  ]);
});

test("examples and markup neither dilute an item nor carry it", async () => {
  const description = "Count the words of the sentence that begin and end with the same letter, ignoring their case.";
  const examples = [1, 2, 3].map((n) => `    >>> mirrored("${prose(6, n)}")\n    ${n}\n`).join("");
  const drawing = `[asy]\n${prose(90, 7)}\n[/asy]`;
  const items = [
    `from typing import List\n\ndef mirrored(text: str):\n    """${description}\n${examples}    """`,
    `${A}\n${drawing}`,
  ];
  expect((await search(items, [description, examples, A, `${B}\n${drawing}`])).pairs).toEqual(["0:0", "2:1"]);
});

test("items that differ only in their signs are known by those", async () => {
  const close = (brackets) =>
    `Write the closing brackets that this sequence still needs, in order. Sequence: ${brackets}`;
  const items = ["( (", "( ( [", "< {", "[ ] <"].map(close);
  const records = [close("none"), close("( ( <"), ...items.map((item) => `${item}\n) )`)];
  expect((await search(items, records)).pairs).toEqual(["2:0", "3:1", "4:2", "5:3"]);
});

test("an item of twenty words is not called short", async () => {
  const item = "If a cat has 4 legs and a hen has 2, how many legs do a cat and a hen have?";
  expect(await search([item], Array(60).fill(item))).toMatchObject({ removed: 60, warnings: [] });
});

test("a verbatim copy of every item is found, or the item is counted as unsearchable", async () => {
  const pieces = [
    "Arrange the letters of the word",
    "not",
    "True",
    "(",
    ")",
    "x^2",
    "-",
    "12",
    "7",
    "A.",
    "B.",
    "水",
    "。",
    "\n",
    ">>> f(1)",
  ];
  const property = fc.asyncProperty(fc.nat(), fc.integer({ min: 2, max: pieces.length }), async (seed, kinds) => {
    const next = random(seed);
    const piece = () => (next() < 0.1 ? prose(1, Math.floor(next() * 99)) : pieces[Math.floor(next() * kinds)]);
    const items = Array.from({ length: 150 }, () => Array.from({ length: 1 + next() ** 2 * 40 }, piece).join(" "));
    const { lines, unsearchable } = await search(
      items,
      items.map((item) => `${B}\n${item}\n${C}`),
    );
    const found = new Set(lines.filter(({ id, item }) => id === item).map(({ id }) => id));
    expect(found.size + unsearchable).toBe(items.length);
    expect(unsearchable).toBeLessThan(items.length / 2);
  });
  await fc.assert(property, { seed: 26, numRuns: 8 });
});
