import fc from "fast-check";
import { expect, test } from "vitest";
import { dedup } from "../../src/dedup/dedup.js";
import { TextCuts } from "../../src/records/cut-text.js";
import { folder, readJsonl } from "../support/files.js";
import { chat, prose, slice } from "../support/text.js";
import { run } from "./support.js";

const textsAfter = async (texts, options) => (await run(texts, options)).written.map(({ text }) => text);

test("substring leaves whole words, which do not run together", async () => {
  const footer = prose(15, 1);
  const texts = [
    `Boats were painted.\n${footer}\nThe quay.`,
    `Figs were picked.\n${footer}\nThe quince.`,
    `Ann ${footer} Bob`,
    `Eve ${footer} Tom`,
  ];
  expect(await textsAfter(texts, { method: "substring" })).toEqual([
    texts[0],
    "Figs were picked.\nquince.",
    "Ann  Bob",
    "Eve Tom",
  ]);
});

test.each([
  [
    "paragraph",
    ["A\nB\n\nC", "D\r\n\r\nA B\r\n \r\nE\r\nC\r\n", "C\n\nF\n\nF\n\nC"],
    ["D\r\n\r\nE\r\nC\r\n", "F\n\nF"],
  ],
  ["line", ["A\nB", "x\n  A\n\n  y\nB\n", "A\n  z"], ["x\n\n  y\n", "  z"]],
  [
    "sentence",
    ["Dr. Lee is in. Call us!", "Dr. Ray is out. Call us! Soon.", "来了。谢谢。", "走了。谢谢。好。"],
    ["Dr. Ray is out. Soon.", "来了。谢谢。", "走了。好。"],
  ],
])("the unit %s keeps the first occurrence and the rest of the text", async (unit, texts, expected) => {
  expect(await textsAfter(texts, { method: "paragraph", unit })).toEqual([texts[0], ...expected]);
});

test("paragraph heeds a least length, a reference, groups and what only looks different", async () => {
  const options = { method: "paragraph", unit: "line" };
  expect(await textsAfter(["ok\nfine print", "ok\nﬁne\u00a0print"], { ...options, minLength: 3 })).toEqual([
    "ok\nfine print",
    "ok",
  ]);
  expect(await textsAfter(["a\nb", "a\nb"], { ...options, against: ["b"] })).toEqual(["a", "a"]);
  const rows = ["x", "y", "x"].map((site) => ({ site, text: "a long menu" }));
  for (const method of ["paragraph", "substring"]) {
    expect(await textsAfter(rows, { method, minLength: 5, groupBy: ["site"] })).toEqual([
      "a long menu",
      "a long menu",
      "",
    ]);
  }
});

test("a repeat is cut out of the turn that holds it, unless no word of the turn would stay", async () => {
  const rows = ["one", "two"].map((own) => ({
    messages: chat(
      { system: "the same" },
      { user: `Hello.\n\n${own}` },
      { assistant: `Bye.\n\n${own === "one" ? "!" : "?"}` },
    ),
  }));
  const { written, removed, summary } = await run(rows, { method: "paragraph" });
  expect(written).toEqual([rows[0], { messages: rows[1].messages.with(1, { role: "user", content: "two" }) }]);
  expect(removed).toMatchObject([{ start: 10, end: 18, source_start: 10, source_end: 16 }]);
  expect(summary).toMatchObject({ records_cut: 1, spans: 1, characters_removed: 8 });
});

const SHARED = prose(12, 1);
const CUTTING = [{ method: "paragraph" }, { method: "substring", minLength: 20 }];
const ask = (text) => ({ role: "user", content: text });

/** Each puts a text that could be cut anywhere else into a place of tools. */
test.each(
  Object.entries({
    "a tool's turn": (text) => [{ role: "tool", content: text }],
    "a call": (text) => [{ role: "assistant", tool_calls: [{ function: { name: "f", arguments: text } }] }],
    "arguments as an object": (text) => [{ role: "assistant", content: [{ type: "tool_use", input: { text } }] }],
    "a result block": (text) => [ask([{ type: "tool_result", content: [{ type: "text", text }] }])],
    "Gemini's parts": (text) => [{ role: "user", parts: [{ functionResponse: { response: { text } } }] }],
    ShareGPT: (value) => ["function_call", "observation"].map((from) => ({ from, value })),
    "a template's tags": (text) => [{ role: "assistant", content: `<tool_call>\n${text}\n</tool_call>` }],
    "parallel lists": (text) => ({ role: ["user", "tool"], content: ["Hi", text] }),
    "a request": (text) => ({ messages: [ask("Hi")], tools: [{ description: text.replaceAll("\n", " ") }] }),
    "a chat in a string": (text) => JSON.stringify([{ role: "tool", content: text }], null, 1),
    "JSON in a turn": (text) => [ask(JSON.stringify({ text, shared: SHARED }, null, "\n"))],
  }),
)("nothing is cut out of %s", async (_, messagesWith) => {
  const rows = ["one", "two"].map((own) => ({ messages: messagesWith(`${own}\n\n${SHARED}\n\n${own}`) }));
  for (const options of CUTTING) {
    const warnings = [];
    const { written, removed, summary } = await run(rows, { ...options, onWarning: (text) => warnings.push(text) });
    expect([written, removed]).toEqual([rows, []]);
    if (options.method === "substring") expect(warnings).toEqual([expect.stringMatching(/^Repeats stay in 1 record,/)]);
    expect(summary).toMatchObject({ records_cut: 0, spans: 0, characters_removed: 0 });
  }
});

test("a column of tools stays, and a text that is JSON goes whole or not at all", async () => {
  const json = (own) => JSON.stringify({ own, shared: SHARED });
  const rows = ["one", "two", "one"].map((own) => ({ text: json(own), tools: `${own} ${SHARED}` }));
  const { written } = await run(rows, { ...CUTTING[1], textColumns: ["text", "tools"] });
  expect(written).toEqual([rows[0], rows[1], { ...rows[2], text: "" }]);
});

test("substring leaves the end of a turn that is too short a repeat by itself", async () => {
  const rows = ["Is it", "Was he"].map((own) => ({
    messages: chat({ user: `${own} so?` }, { assistant: `${SHARED} ${own}` }),
  }));
  const { written } = await run(rows, CUTTING[1]);
  expect(written[1].messages).toEqual(chat({ user: "Was he so?" }, { assistant: "Was he" }));
});

test("of several text columns, only those that were named can be left empty", () => {
  const record = { prompt: "a b", completion: "c" };
  const texts = [Object.values(record)];
  const textColumns = Object.keys(record);
  const read = { batch: { length: 1, columns: textColumns, record: () => record }, textColumns, texts, values: texts };
  const cutUpTo = (end, isShape) => new TextCuts({ ...read, isShape }, {}).cutAll(0, 0, [{ start: 0, end }]);
  expect([cutUpTo(2, true), cutUpTo(3, true), cutUpTo(3, false)]).toEqual([true, false, true]);
});

test.each(CUTTING)("$method names the column that a source has in its own file", async (options) => {
  const at = folder({ "in/a.jsonl": [{ body: SHARED }], "in/b.jsonl": [{ text: SHARED }] });
  await dedup({ inputs: [at("in")], removed: at("cuts.jsonl"), ...options });
  expect(readJsonl(at("cuts.jsonl"))).toMatchObject([{ column: "text", source_column: "body" }]);
});

test.each(CUTTING)("$method leaves chats well-formed, and lists just what it cuts", async (options) => {
  const paragraph = fc.constantFrom(SHARED, `😀 ${prose(6, 2)}`, prose(9, 3), "Yes.", "?", "[1]");
  const said = fc.tuple(fc.array(paragraph, { minLength: 1, maxLength: 3 }), fc.constantFrom("", " \n"));
  const from = fc.constantFrom("human", "gpt", "system", "function_call", "observation");
  const turn = fc.record({ from, value: said.map(([paragraphs, end]) => paragraphs.join("\n\n") + end) });
  const chats = fc.array(fc.array(turn, { minLength: 1, maxLength: 5 }), { minLength: 2, maxLength: 8 });
  const textOf = (turns) => turns.map(({ value }) => value).join("\n\n");
  let spans = 0;
  const property = fc.asyncProperty(chats, async (all) => {
    const rows = all.map((conversations, id) => ({ id, conversations }));
    const { written, removed, summary } = await run(rows, options);
    for (const [id, before] of all.entries()) {
      const after = written[id].conversations;
      expect(after.map(({ from }) => from)).toEqual(before.map(({ from }) => from));
      for (const [i, { from, value }] of before.entries()) {
        if (/function_call|observation/.test(from)) expect(after[i].value).toBe(value);
        else if (after[i].value !== value) expect(after[i].value).toMatch(/[\p{L}\p{N}]/u);
      }
      const own = removed.filter((line) => line.id === String(id));
      const stays = [...textOf(before)].filter((_, at) => !own.some(({ start, end }) => at >= start && at < end));
      expect(textOf(after)).toBe(stays.join(""));
    }
    for (const { id, start, end, source_id, source_start, source_end } of removed) {
      const source = slice(textOf(all[source_id]), source_start, source_end);
      expect(slice(textOf(all[id]), start, end).trim()).toBe(source.trim());
    }
    const figures = {
      spans: removed.length,
      records_cut: new Set(removed.map(({ id }) => id)).size,
      characters_removed: removed.reduce((sum, { start, end }) => sum + end - start, 0),
    };
    expect(summary).toMatchObject(figures);
    const list = folder()("cuts.jsonl");
    expect(await dedup({ records: rows, removed: list, ...options })).toMatchObject(figures);
    expect(readJsonl(list)).toEqual(removed);
    spans += removed.length;
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
  expect(spans).toBeGreaterThan(30);
});

test("a chat in Python's notation is not cut, since it could not be written back", async () => {
  const rows = [1, 2].map(() => ({ messages: "[{'role': 'user', 'content': 'the same'}]" }));
  await expect(run(rows, { method: "paragraph" })).rejects.toThrow(/cannot be cut/);
});

test("what paragraph writes is each text less its listed spans, and no line is lost", async () => {
  const text = fc
    .array(fc.constantFrom("a", "b 😀", "c", "d.", "\n", "\n", "\r\n", "\n\n", " "), { maxLength: 14 })
    .map((parts) => parts.join(""));
  await fc.assert(
    fc.asyncProperty(fc.array(text, { minLength: 1, maxLength: 8 }), async (texts) => {
      const { written, removed } = await run(texts, { method: "paragraph", unit: "line" });
      const linesOf = (whole) =>
        whole
          .split(/[\r\n]/)
          .map((line) => line.trim().replace(/ +/g, " "))
          .filter(Boolean);
      for (const [id, original] of texts.entries()) {
        const spans = removed.filter((line) => line.id === String(id));
        const stays = [...original].filter((_, at) => !spans.some(({ start, end }) => at >= start && at < end));
        expect(written[id].text).toBe(stays.join(""));
        const earlier = texts.slice(0, id).flatMap(linesOf);
        expect(linesOf(written[id].text)).toEqual(linesOf(original).filter((line) => !earlier.includes(line)));
        for (const { start, end, source_id, source_start, source_end } of spans) {
          expect(linesOf(slice(original, start, end))).toEqual(
            linesOf(slice(texts[source_id], source_start, source_end)),
          );
        }
      }
    }),
    { seed: 1, numRuns: 150 },
  );
});
