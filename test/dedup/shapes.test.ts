import { expect, test } from "vitest";
import { dedup } from "../../src/dedup/dedup.js";
import { numbersIn } from "../../src/dedup/numbers.js";
import { folder } from "../support/files.js";
import { listening } from "../support/live.js";
import { prose } from "../support/text.js";
import { run } from "./support.js";

const PROMPT = prose(300, 1);
const turns = (question) => [
  { role: "system", content: PROMPT },
  { role: "user", content: question },
];
const python = ({ role, content }) => `{'content': '${content}', 'role': '${role}'}`;

test.each([
  ["numpy's spelling", (chat) => ({ messages: `[${chat.map(python).join("\n ")}]` })],
  [
    "numpy's arrays",
    (chat) => ({
      messages: `{'role': array(['system', 'user'], dtype=object), 'content': array(['${chat[0].content}',\n '${chat[1].content}'], dtype=object)}`,
    }),
  ],
  [
    "a list for each member",
    (chat) => ({ messages: { role: chat.map(({ role }) => role), content: chat.map(({ content }) => content) } }),
  ],
  ["a request", (chat) => ({ body: { model: "m", messages: chat } })],
  [
    "a request with its system prompt apart",
    ([system, user]) => ({ body: { system: system.content, messages: [user] } }),
  ],
  [
    "LangChain's shape",
    (chat) => ({ messages: chat.map(({ role, content }) => ({ type: role.replace("user", "human"), content })) }),
  ],
])("a chat as %s has a part for each role", async (_, shape) => {
  const rows = ["Why is it blue?", "Who built it?", "Why is it blue"].map((question, id) => ({
    id,
    ...shape(turns(question)),
  }));
  for (const options of [{}, { roles: ["user"] }]) expect((await run(rows, options)).kept).toEqual([0, 1]);
});

test("what a request says beside its turns counts, and a path still reaches it", async () => {
  const rows = ["red", "blue"].map((title, id) => ({ id, body: { title, messages: turns("Why?") } }));
  expect((await run(rows)).kept).toEqual([0, 1]);
  expect((await run(rows, { textColumns: ["body.messages"] })).kept).toEqual([0]);
});

test("calls of a tool differ by the names of their arguments", async () => {
  const call = (input, id) => ({
    id,
    messages: [{ role: "assistant", content: [{ type: "tool_use", id: `c${id}`, name: "find", input }] }],
  });
  expect((await run([{ least: 100 }, { most: 100 }, { most: 100 }].map(call))).kept).toEqual([0, 1]);
});

test("an image does not hide a question from a reference of texts, and a record of another shape is counted", async () => {
  const content = [
    { type: "text", text: "What is this?" },
    { type: "image_url", image_url: { url: "cat.png" } },
  ];
  const against = ["What is this?"];
  expect((await run([{ id: 0, messages: [{ role: "user", content }] }], { against, roles: ["user"] })).kept).toEqual(
    [],
  );
  const { onWarning, said } = listening();
  await run([{ messages: turns(against[0]) }, { messages: "plain" }], { against, onWarning });
  expect(said()).toMatch(/1 record could not be compared/);
});

test("chats whose images are in another column get a warning, unless that is a group", async () => {
  const rows = ["a.png", "b.png"].map((image) => ({
    image,
    conversations: [{ from: "human", value: "<image>\nWhat is it?" }],
  }));
  for (const [groupBy, warning] of [
    [undefined, /2 chats only marked.*groupBy/],
    [["image"], /^$/],
  ]) {
    const { onWarning, said } = listening();
    await run(rows, { groupBy, onWarning });
    expect(said()).toMatch(warning);
  }
});

test.each([
  ["-$500", "$500"],
  [".5 mg", "5 mg"],
  ["10²", "102"],
  ["of –5", "of 5"],
  ["1½", "11/2"],
  ["[1,200]", "[1200]"],
])("%s and %s are different numbers", (a, b) => expect(numbersIn([a])).not.toBe(numbersIn([b])));

test("a list item keeps its number when sentences are cut", async () => {
  const texts = ["1. Boil water.\n2. Add tea.", "1. Open door.\n2. Walk out.", "Do so: 1. Boil water.\n2. Add milk."];
  const { written } = await run(texts, { method: "paragraph", unit: "sentence" });
  expect(written.map(({ text }) => text).slice(0, 2)).toEqual(texts.slice(0, 2));
});

test("a compressed file without a byte gets a warning", async () => {
  const { onWarning, said } = listening();
  await dedup({ inputs: [folder({ "in.jsonl.xz": "" })()], method: "exact", countOnly: true, onWarning });
  expect(said()).toMatch(/no bytes/);
});
