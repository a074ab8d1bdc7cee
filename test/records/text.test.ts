import fc from "fast-check";
import { expect, test } from "vitest";
import { openInputs } from "../../src/records/inputs.js";
import { canonicalJson, textOf } from "../../src/records/record-text.js";
import { foldText, foldWithOrigins } from "../../src/text/folding.js";
import { folder } from "../support/files.js";
import { chat } from "../support/text.js";

async function read(files, options = {}) {
  const warnings = [];
  const inputs = await openInputs([folder(files)()], { ...options, onWarning: (warning) => warnings.push(warning) });
  const [ids, texts] = [[], []];
  for await (const batch of inputs.textBatches({ only: [] })) {
    ids.push(...batch.ids);
    texts.push(...batch.texts.map((record) => (record.length === 1 ? record[0] : record)));
  }
  await inputs.close();
  return { ids, texts, columns: inputs.textColumns, warnings };
}

test("a chat is the text beside a label, in every shape", async () => {
  const shapes = [
    { messages: chat({ user: "One\nline" }, { assistant: "Two" }) },
    {
      conversations: [
        { from: "human", value: "One\nline" },
        { from: "gpt", value: "Two" },
      ],
    },
    {
      Messages: chat(
        {
          user: [
            { type: "text", text: "One\nline" },
            { type: "image_url", image_url: { url: "a.png" } },
          ],
        },
        { assistant: "Two" },
      ),
    },
    { messages: JSON.stringify(chat({ user: "One\nline" }, { assistant: "Two" })) },
    { messages: "[{'role': 'user', 'content': 'One\\nline'}, {'role': 'assistant', 'content': 'Two', 'name': None}]" },
  ];
  const files = Object.fromEntries(shapes.map((shape, i) => [`${i}.jsonl`, [{ source: "desk", ...shape }]]));
  const { texts, columns } = await read(files);
  expect(texts).toEqual(Array(5).fill("One\nline\n\nTwo"));
  expect(columns).toEqual(["messages", "conversations", "Messages"]);
  expect((await read(files, { roles: ["gpt"] })).texts).toEqual(Array(5).fill("Two"));
  await expect(read(files, { roles: ["usr"] })).rejects.toThrow(/"usr".*user, assistant/);
});

test("a JSON file of one chat is one record, and an export of messages is many", async () => {
  const one = JSON.stringify({ messages: chat({ user: "a" }, { assistant: "b" }) }, null, 2);
  const many = JSON.stringify({ channel: "x", messages: [{ text: "a" }, { text: "b" }] }, null, 2);
  expect((await read({ "1.json": one, "2.json": many })).texts).toEqual(["a\n\nb", "a", "b"]);
});

test("a call of a tool is text, without its labels", () => {
  const call = { id: "call_1", type: "function", function: { name: "weather", arguments: '{"city":"Oslo"}' } };
  expect(textOf([{ role: "assistant", content: null, tool_calls: [call] }])).toBe('{"city":"Oslo"}\n\nweather');
  expect(textOf(chat({ assistant: [{ type: "tool_use", id: "t1", name: "add", input: { n: 5 } }] }))).toBe(
    '{"n":5}\n\nadd',
  );
});

test("the only string column is not taken beside text in a list or object", async () => {
  await expect(read({ "a.jsonl": [{ label: "x", dialog: ["hi"] }] })).rejects.toThrow(/"label", "dialog"/);
  await expect(read({ "a.jsonl": [{ label: "x", page: { words: "hi" } }] })).rejects.toThrow(/"label", "page"/);
  expect((await read({ "a.jsonl": [{ review: "hi", vector: [1, 2], messages: 3 }] })).texts).toEqual(["hi"]);
});

test("dotted paths pass through objects and lists, and a column with a dot wins", async () => {
  const rows = [{ meta: { Key: 7, pages: [{ t: "a" }, { t: "b" }] }, "x.y": "own", x: { y: "inner" } }];
  const { ids, texts } = await read(
    { "a.jsonl": rows },
    { idColumn: "meta.key", textColumns: ["meta.pages.t", "meta.pages.1.t", "x.y"] },
  );
  expect([ids, texts]).toEqual([["7"], [["a\n\nb", "b", "own"]]]);
  await expect(read({ "a.jsonl": rows }, { textColumns: ["x.y", "meta.typo"] })).rejects.toThrow(/"meta.typo"/);
});

test("files without the column are named, by a warning or an error", async () => {
  const files = { "a.csv": "title,n\nx,1\n", "b.jsonl": [{ text: "here" }], "c.jsonl": [{ prompt: "y" }] };
  const { texts, warnings } = await read(files, { textColumns: ["text"] });
  expect(texts).toEqual([null, "here", null]);
  expect(warnings).toEqual([expect.stringMatching(/"text" in .*a\.csv, .*c\.jsonl/)]);
  await expect(read(files, { textColumns: ["text"], needsAllText: true })).rejects.toThrow(/a\.csv, .*c\.jsonl/);
});

test("a file that mixes plain texts and chats does not lose one kind in silence", async () => {
  const files = { "a.jsonl": [{ text: "plain" }, { messages: chat({ user: "hi" }) }] };
  expect((await read(files)).warnings).toEqual([expect.stringMatching(/row 1 has its text in "messages"/)]);
  await expect(read(files, { needsAllText: true })).rejects.toThrow(/row 1/);
});

test("the order of members, and null members, change neither text nor value", () => {
  const shuffled = (value) =>
    Array.isArray(value)
      ? value.map(shuffled)
      : value && typeof value === "object"
        ? Object.fromEntries([
            ["\0absent", null],
            ...Object.entries(value)
              .map(([name, member]) => [name, shuffled(member)])
              .reverse(),
          ])
        : value;
  fc.assert(
    fc.property(fc.jsonValue(), (value) => {
      expect([textOf(shuffled(value)), canonicalJson(shuffled(value))]).toEqual([textOf(value), canonicalJson(value)]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("folding a character at a time equals folding the whole, and leads back to the original", () => {
  const pieces = [
    "a",
    " ",
    "ﬁ",
    "e\u0301",
    "é",
    "\u00ad",
    "\u200b",
    "Ａ",
    "½",
    "한",
    "\u1112\u1161\u11ab",
    "ｶﾞ",
    "น้ำ",
    "😀",
    "\u00a0",
    "𝐁",
  ];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces)), (parts) => {
      const original = parts.join("");
      const { text, origins } = foldWithOrigins(original);
      expect(text).toBe(foldText(original));
      for (let unit = 0; origins && unit < text.length; unit++) {
        expect(foldText(original.slice(origins.starts[unit], origins.ends[unit]))).toContain(text[unit]);
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});
