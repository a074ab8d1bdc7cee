import fc from "fast-check";
import { expect, test } from "vitest";
import { decontaminate } from "../../src/index.js";
import { chat, prose, random, slice, words } from "../support/text.js";

const asItems = (items) => items.map((item, id) => (typeof item === "string" ? { id, question: item } : item));

async function search(items, records, options = {}) {
  const [lines, warnings] = [[], []];
  const summary = await decontaminate({
    records,
    against: { records: asItems(items) },
    onFinding: (line) => lines.push(line),
    onWarning: (message) => warnings.push(message),
    ...options,
  });
  return { summary, lines, warnings, pairs: lines.map(({ id, item }) => `${id}:${item}`) };
}

const amid = (text, seed = 1) => `${prose(60, seed)}.\n\n${text}\n\n${prose(60, seed + 1000)}.`;
const FERRY =
  "A ferry carries 1,240 passengers on Monday and 15 fewer on each later day. It charges $3.50 a head. How much does the ferry earn from Monday to Thursday?";
const MARS = "Which gas makes up most of the air on Mars?";

test("an item is found verbatim, reformatted, edited and with other numbers, at its place", async () => {
  const copies = [
    FERRY,
    FERRY.toUpperCase().replace("1,240", "1240").replace(/\. /g, " .\n> "),
    FERRY.replace("carries", "takes").replace("each later", "each single later").replace("the ferry", "it"),
    FERRY.replace("1,240", "87").replace("15", "2").replace("3.50", "9"),
    FERRY.replace("passengers", "ｐassen\u00adgers"),
  ];
  const records = [...copies.map((copy) => `😀 ${amid(copy)}`), amid(FERRY.slice(0, 75)), amid("")];
  const { lines, summary } = await search([FERRY], records);
  expect(lines.map(({ id, start, end }) => slice(records[id], start, end))).toEqual(copies);
  expect(lines.map(({ score }) => score === 1)).toEqual([true, true, false, false, true]);
  expect(summary).toMatchObject({ records: 7, kept: 2, removed: 5, benchmarks: [{ items: 1, contaminated: 1 }] });
  expect((await search([FERRY], records, { threshold: 1 })).pairs).toEqual(["0:0", "1:0", "4:0"]);
});

test("the share must lie in one place, where its sentences may be reordered", async () => {
  const parts = [1, 2, 3].map((seed) => prose(15, seed));
  const records = [parts.join(` ${prose(40, 9)} `), parts.toReversed().join(". ")];
  expect((await search([parts.join(". ")], records)).pairs).toEqual(["1:0"]);
});

test("a short item is matched whole, and one that means nothing is counted and named", async () => {
  const stock = Array(6).fill("Which of the following statements about the passage is most likely true?");
  const items = [MARS, "Which of these is true?", "", "What is 48273 + 19283?", ...stock];
  const records = [`Q:${MARS}`, MARS.replace("Mars", "Venus"), items[1], stock[0], items[3], "What is 48273 * 19283?"];
  const { pairs, summary, warnings } = await search(items, [...records, "What is 48273 + 5?"]);
  expect(pairs).toEqual(["0:0", "4:3"]);
  expect(summary.benchmarks).toMatchObject([{ items: 10, contaminated: 2, unsearchable: 8 }]);
  expect(warnings).toEqual([expect.stringMatching(/8 of 10 items are unsearchable.*Which of these is true/)]);
  expect((await search(items, records, { minWords: 5 })).pairs).toContain("2:1");
});

test("a short item that very many records hold gets a warning", async () => {
  const { warnings } = await search([MARS], Array(60).fill(MARS));
  expect(warnings).toEqual([expect.stringContaining("was found 60 times")]);
});

test.each([
  ["a few items", 3, (question) => `${prose(60, 7)}\n${question}\nAnswer:`],
  ["a short one", 4, (question) => `Answer this: ${question}`],
  ["one of several", 40, (question, i) => `${question}\n${prose(60, 7 + (i % 2))}`],
])("an instruction is no evidence, and a copy need not have it: %s", async (_, count, wrap) => {
  const questions = Array.from({ length: count }, (_, i) => prose(i % 2 ? 9 : 14, 100 + i));
  const records = [wrap(prose(9, 99), 0), amid(questions[0]), amid(questions[1]), wrap(questions[2], 2)];
  expect((await search(questions.map(wrap), records)).pairs).toEqual(["1:0", "2:1", "3:2"]);
});

test("an item without words of its own is known by its subject", async () => {
  const cross = (subjects, frames) => subjects.flatMap((subject) => frames.map((frame) => `${subject}. ${frame}`));
  const passages = [1, 2, 3, 4].map((seed) => prose(120, seed));
  const stock = [5, 6, 7, 8, 9].map((seed) => `${prose(14, seed)}?`);
  const reading = await search(cross(passages, stock), [
    `${prose(120, 10)}. ${stock[0]}`,
    `${passages[1]}. ${stock[0]}`,
  ]);
  expect(reading.pairs).toEqual(["1:5", "1:6", "1:7", "1:8", "1:9"]);
  const questions = Array.from({ length: 12 }, (_, i) => prose(30, 20 + i));
  const endings = ["Answer:", "Think step by step.", prose(12, 1), prose(5, 2), prose(40, 3)];
  const variants = await search(cross(questions, endings), [amid(questions[0]), amid(endings[4])]);
  expect(new Set(variants.lines.map(({ id }) => id))).toEqual(new Set(["0"]));
});

test("choices inside an item may get other labels, or lose them", async () => {
  const choices = ["oxygen from the soil", "carbon dioxide", "nitrogen gas", "water vapour"];
  const quiz = (label) =>
    `Which gas do green plants take in?\n${choices.map((choice, i) => `${label(i)} ${choice}`).join("\n")}`;
  const { lines } = await search([quiz((i) => `${"ABCD"[i]}.`)], [quiz((i) => `${i + 1})`), quiz(() => "-")]);
  expect(lines.map(({ score }) => score)).toEqual([1, 1]);
});

test("short choices may be reordered, and comments may part repeated lines", async () => {
  const choices = ["carry oxygen", "fight infection", "clot wounds", "make hormones"];
  const quiz = (some) =>
    `What is the main function of red blood cells?\n${some.map((choice, i) => `${"ABCD"[i]}. ${choice}`).join("\n")}`;
  const lines = ["alpha", "beta", "gamma", "delta", "omega"].map(
    (name) => `run_test(rounds, ${name}, (low, high, step))`,
  );
  const commented = lines.map((line, i) => `${line}  # ${prose(3, i)}`).join("\n");
  const found = await search([quiz(choices), lines.join("\n")], [quiz(choices.toReversed()), commented]);
  expect(found.lines.map(({ score }) => score)).toEqual([1, 1]);
});

test.each([200, 500])("among %i variants with small numbers, each copy names its own item, whole", async (count) => {
  const next = random(count);
  const some = () => 2 + Math.floor(next() * 29);
  const problem = () =>
    `A farmer has ${some()} apples and sells ${some()} of them at the market, then buys ${some()} more from a neighbour and eats ${some()}. How many does he have now?`;
  const items = [...new Set(Array.from({ length: count }, problem))];
  const openings = items.map((item) => `${item.split(" ").slice(0, 7).join(" ")} cider to tourists every autumn.`);
  const { lines } = await search(items, [...items, ...openings]);
  expect(lines.map(({ id, item, start, end }) => [id, item, end - start])).toEqual(
    items.map((item, i) => [`${i}`, `${i}`, item.length]),
  );
  // Only its numbers make it this item.
  expect((await search(items, [items[150].replace(/\d+/g, "77")])).lines).toEqual([]);
});

test("a puzzle made of common pieces matches only as a whole", async () => {
  const puzzle = (seed) => {
    const next = random(seed);
    const name = () => ["Ann", "Bob", "Eve"][Math.floor(next() * 3)];
    return `${prose(12, 1)}. ${Array.from({ length: 6 }, () => `Then ${name()} and ${name()} swap.`).join(" ")}`;
  };
  const items = Array.from({ length: 250 }, (_, i) => puzzle(i));
  const fresh = Array.from({ length: 50 }, (_, i) => puzzle(1000 + i)).filter((one) => !items.includes(one));
  expect((await search(items, [items[7], ...fresh])).pairs).toEqual(["0:7"]);
});

test("the filling of a template counts only in its whole sentence", async () => {
  const ask = (place) => `According to the most recent census, what is the largest city by population in ${place}?`;
  const records = ["It is the second largest city by population in Peru.", ask("Peru"), ask("Spain")];
  expect((await search(["Chad", "Peru", "Mali", "Laos", "Fiji", "Oman"].map(ask), records)).pairs).toEqual(["1:1"]);
});

test("escapes, simple tags, capitals and spacing hide no short item", async () => {
  const items = [
    "Wie groß ist die längste Straße in Köln?",
    "What is the derivative of 3x^2 - 2x < 5?",
    "火星的大气主要由哪种气体组成的呢？",
  ];
  const escaped = JSON.stringify(items[2]).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16)}`);
  const records = [items[0].toUpperCase(), `Quiz\\nWhat is&nbsp;the <b>derivative</b> of 3 x² - 2 x &lt; 5?`, escaped];
  const kept = [];
  expect((await search(items, records, { mode: "cut", onRecord: (text) => kept.push(text) })).pairs).toEqual([
    "0:0",
    "1:1",
    "2:2",
  ]);
  expect(kept).toEqual(["", "Quiz\\n", expect.stringMatching(/^"(\\uff1f)?"$/)]);
});

test("the turns of an item are searched for one by one, and labels are no words", async () => {
  const [first, second] = [prose(20, 1), prose(20, 2)];
  const items = [
    { id: "chat", messages: chat({ user: FERRY }, { assistant: prose(60, 3) }) },
    { id: "turns", prompt: [first, second] },
  ];
  expect((await search(items, [FERRY, `${first} ${prose(200, 4)} ${second}`, prose(60, 3)])).pairs).toEqual([
    "0:chat",
    "1:turns",
  ]);
  const label = [..."ABCD"];
  const lists = [
    ["iron", "wood", "glass", "paper"],
    ["I only", "II only", "I and II only", "I, II and III"],
    words(8, 5)
      .join(" ")
      .match(/\w+ \w+/g),
  ];
  const records = lists.map((list) => list.map((choice, i) => `${i + 1}) ${choice}`).join(" "));
  const { pairs, summary } = await search(
    lists.map((text, id) => ({ id, choices: { text, label } })),
    records,
    { referenceColumns: ["choices"] },
  );
  expect([pairs, summary.benchmarks[0].unsearchable]).toEqual([["2:2"], 2]);
});

test("a column with text that is not searched gets a warning", async () => {
  const { warnings } = await search([FERRY], [{ text: "An answer.", prompt: FERRY, lang: "en" }]);
  expect(warnings).toEqual([expect.stringMatching(/Only "text" is searched, although "prompt" of/)]);
});

test.each([2, 8, 300])("%i items that differ only in numbers or operators are told apart", async (count) => {
  const sum = (i) => `${prose(25, 3)} what is ${100 + (i >> 1)} ${"+*"[i % 2]} 4 - ${900 - (i >> 1)} ${prose(6, 4)}`;
  const items = Array.from({ length: count }, (_, i) => sum(i));
  const { pairs } = await search(items, [amid(items[1]), amid(items[count - 2]), amid(prose(25, 3))]);
  expect(pairs).toEqual(["0:1", `1:${count - 2}`]);
});

test("the choices are found under any labels, and each column by itself", async () => {
  const item = {
    id: "mars",
    question: MARS,
    choices: ["Carbon dioxide", "Molecular nitrogen", "Water vapour", "Argon"],
  };
  const shown = (label) => item.choices.map((choice, i) => `${label(i)} ${choice}`).join("\n");
  const records = [
    MARS,
    shown((i) => `(${"abcd"[i]})`),
    shown((i) => `${i + 1})`),
    shown(() => "-"),
    "A. yes B. no C. maybe D. never",
  ];
  const items = [item, { id: "odd", question: "Is it?", choices: ["yes", "no", "maybe", "never"] }];
  const { lines, summary } = await search(items, records, { referenceColumns: ["question", "choices"] });
  expect(lines.map(({ id, column }) => `${id}:${column}`)).toEqual([
    "0:question",
    "1:choices",
    "2:choices",
    "3:choices",
  ]);
  expect(summary.benchmarks).toMatchObject([{ items: 2, contaminated: 1, unsearchable: 1 }]);
});

test.each([
  [
    "一个水池有两根进水管，甲管单独注满需要6小时，乙管单独注满需要4小时，两管同时打开需要多少小时才能注满？",
    "水池",
    "池子",
    "下列哪项是正确的？",
  ],
  [
    "りんごが12個あります。そのうち5個を妹にあげて、残りを友だちと半分ずつに分けました。自分の分は何個になりますか。",
    "妹",
    "弟",
    "次のうち正しいものはどれですか",
  ],
  [
    "แม่ค้ามีมะม่วงอยู่ในตะกร้าทั้งหมด 48 ผล ขายไปตอนเช้าครึ่งหนึ่งและตอนบ่ายอีก 9 ผล แม่ค้าจะเหลือมะม่วงอยู่ในตะกร้ากี่ผล",
    "เช้า",
    "สาย",
    "ข้อใดถูกต้อง",
  ],
  [
    "Поезд прошёл 240 километров за три часа, а затем ещё два часа шёл вдвое медленнее. Какой путь он прошёл всего?",
    "затем",
    "потом",
    "Какое утверждение верно?",
  ],
])("any script: %s", async (item, word, other, stock) => {
  const { pairs, summary } = await search(
    [item, stock],
    [amid(item), item.replace(word, other), item.slice(0, 22), stock],
  );
  expect(pairs).toEqual(["0:0", "1:0"]);
  expect(summary.benchmarks[0].unsearchable).toBe(1);
});

test("code is found in other formatting, and the chain decides what a word is", async () => {
  const code =
    'def count_peaks(values):\n    """Count the values that exceed both neighbours."""\n    peak_count = 0\n    for left, mid, right in zip(values, values[1:], values[2:]):\n        peak_count += left < mid > right\n    return peak_count';
  const camel = code.replace(/_([a-z])/g, (_, letter) => letter.toUpperCase());
  const records = [code.replace(/ {4}/g, "\t").replace(/ ([=<>]|\+=) /g, "$1"), camel];
  const scores = async (options) => (await search([code], records, options)).lines.map(({ score }) => score);
  expect(await scores({ threshold: 1 })).toEqual([1]);
  expect(await scores({ preset: "code" })).toEqual([1, 1]);

  const page = `<script>${prose(12_000, 1)}</script><p>${prose(12_000, 2)} ${MARS.replace("air", '<a href="x y">air</a>')}</p>`;
  const { lines } = await search([MARS], [page], { preset: "html" });
  expect(page.slice(lines[0].start, lines[0].end)).toMatch(/^Which.*Mars\?$/);
  const analyzer = { analyzer: { cased: { tokenizer: "whitespace" } } };
  expect((await search([MARS], [MARS, MARS.toLowerCase()], { analyzer })).pairs).toEqual(["0:0"]);
  expect((await search([FERRY], [amid(FERRY)], { preset: "short" })).pairs).toEqual(["0:0"]);
});

test("an item is found across the turns of a chat, and where a very long text is halved", async () => {
  const [head, tail] = FERRY.split(" It ");
  const long = `${"filler words ".repeat(40_000)}${FERRY}${" words filler".repeat(40_000)}`;
  const { lines } = await search([FERRY], [{ messages: chat({ user: head }, { assistant: `It ${tail}` }) }]);
  expect(lines).toMatchObject([{ score: 1, text_column: "messages" }]);
  expect((await search([FERRY], [long])).lines).toMatchObject([{ start: 520_000, end: 520_000 + FERRY.length }]);
});

test("every planted copy with an edit in one word of ten is found and cut, and nothing else", async () => {
  const property = fc.asyncProperty(fc.nat(1000), async (seed) => {
    const next = random(seed);
    const items = Array.from({ length: 30 }, (_, i) => words(13 + Math.floor(next() * 80), seed * 100 + i));
    const edit = (item) => {
      const copy = [...item];
      for (let edits = Math.floor(item.length / 10); edits > 0; edits--) {
        copy.splice(Math.floor(next() * copy.length), Number(next() < 0.7), ...(next() < 0.6 ? ["other"] : []));
      }
      return copy.join(" ");
    };
    const records = items.map((item, i) =>
      amid(
        i % 3 === 2 ? item.slice(0, item.length >> 1).join(" ") : `${edit(item)} ${i % 3 ? item.join(" ") : ""}`,
        -i - 1,
      ),
    );
    const kept = [];
    const questions = items.map((item) => item.join(" "));
    const { pairs } = await search(questions, records, { mode: "cut", onRecord: (text) => kept.push(text) });
    expect(pairs).toEqual([...items.keys()].filter((i) => i % 3 !== 2).map((i) => `${i}:${i}`));
    expect((await search(questions, kept, { threshold: 0.6 })).pairs).toEqual([]);
  });
  await fc.assert(property, { seed: 17, numRuns: 8 });
});
