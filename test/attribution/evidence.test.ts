import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { quotationsIn } from "../../src/attribution/quotations.js";
import { vet } from "../../src/attribution/vet.js";
import { index } from "../../src/corpus/index-corpus.js";
import { disguiseNotes } from "../../src/text/disguises.js";
import { freshName } from "../support/cluster.js";
import { folder } from "../support/files.js";
import { listening } from "../support/live.js";
import { prose, slice, words } from "../support/text.js";
import { LANGUAGES } from "./texts.js";

async function indexOf(records, options = {}) {
  const name = freshName();
  await index({ records, index: name, ...options });
  return name;
}

async function reuseOf(name, records, options = {}) {
  const found = [];
  await vet({ records, index: name, onRecord: (_, { reuse }) => found.push(reuse), ...options });
  return found;
}

const STRICT = { strict: true, shingleSize: 13 };
const pieces = (text) => (/[\u0e00-\u0e7f\u3040-\u9fff]/.test(text) ? [...text] : text.split(/(?<= )/));
const thinned = (text) =>
  pieces(text)
    .filter((_, i) => i % 9 !== 8)
    .join("");

test.each(Object.entries(LANGUAGES))(
  "in %s, everyday phrases are no finding, and an edited copy is",
  async (_, [source, other]) => {
    const found = await reuseOf(await indexOf([source]), [other, `${other}\n\n${thinned(source)}`]);
    expect(found.map(({ verdict }) => verdict)).toEqual(["none", "partial"]);
    expect(found[1].passages.at(-1).end).toBeGreaterThan(other.length + 0.7 * source.length);
  },
);

describe.each([{}, STRICT])("with %j", (options) => {
  const [english, russian, arabic] = [LANGUAGES.English[0], LANGUAGES.Russian[0], LANGUAGES.Arabic[0]];

  test("a disguised copy is found at its own offsets, and a suspicious one gets a note", async () => {
    const copies = [
      [english.replaceAll("e", "е").replaceAll("o", "ο"), /look-alikes/],
      [english.replace(/(?<=[a-z]{2})(?=[a-z]{2})/g, "\u00ad"), /invisible/],
      [russian.replaceAll("о", "o"), /look-alikes/],
      [russian.replaceAll("ё", "е").toUpperCase(), /^$/],
      [arabic.replace(/[بتس]/g, "$&َ").replaceAll("ل", "لـ"), /^$/],
      [LANGUAGES.German[0].normalize("NFD"), /^$/],
    ];
    const name = await indexOf([english, russian, arabic, LANGUAGES.German[0]]);
    const texts = copies.flatMap(([copy]) => [copy, `😀 ${prose(100, 1)}. ${copy}`]);
    const found = await reuseOf(name, texts, options);
    for (const [i, [copy, note]] of copies.entries()) {
      expect([found[2 * i].verdict, found[2 * i].notes.join()]).toEqual(["near", expect.stringMatching(note)]);
      const [{ start, end }] = found[2 * i + 1].passages;
      expect(slice(texts[2 * i + 1], start, end)).toBe(copy.slice(0, -1));
    }
  });

  test("punctuation without a space hides nothing", async () => {
    const item = "A baker doesn't sell 1,250 rolls on Sunday. He packs them in bags of six. How many bags are filled?";
    const copies = [item.replace("He packs", "_He packs_"), item.replaceAll(". H", ".H"), item.replace(". He", ":He")];
    for (const [sources, texts] of [[[item], copies], ...copies.map((copy) => [[copy], [item]])]) {
      const found = await reuseOf(
        await indexOf(sources),
        texts.map((text) => `Try this. ${text}`),
        options,
      );
      expect(found.map(({ passages }) => passages.length)).toEqual(texts.map(() => 1));
    }
  });

  test("other operators are not verbatim", async () => {
    const sum = (sign) => `What is the value of ${[17, 4, 9, 12, 3, 8, 1, 6, 2].join(sign)}?`;
    const found = await reuseOf(await indexOf([sum(" + ")]), [sum(" * "), sum("+")], options);
    expect(found.map(({ passages }) => passages[0].kind)).toEqual(["edited", "verbatim"]);
  });
});

test("Greek capitals match, although they have no accents", async () => {
  const text =
    "Ο φύλακας ανεβαίνει κάθε βράδυ στον πύργο, καθαρίζει τους φακούς και μετρά τα πουλιά που ταξιδεύουν νότια.";
  expect(await reuseOf(await indexOf([text]), [text.toLocaleUpperCase("el")], STRICT)).toMatchObject([
    { verdict: "near" },
  ]);
});

test("ordinary spellings get no note", () => {
  for (const text of [
    ...Object.values(LANGUAGES).flat(),
    "5 μg of TNFα, β-blockers, IT-компания, می\u200cخواهم 👨\u200d👩\u200d👧",
  ]) {
    expect(disguiseNotes(text)).toEqual([]);
  }
});

test("a summary counts only its shared words", async () => {
  const source = words(900, 5);
  const summary = Array.from({ length: 24 }, (_, i) => [...source.slice(i * 36, i * 36 + 4), `own${i}`].join(" ")).join(
    " ",
  );
  const [{ coverage, passages }] = await reuseOf(await indexOf([source.join(" ")]), [summary]);
  expect(passages.map(({ kind }) => kind)).toEqual(["summary"]);
  expect(coverage).toBeCloseTo(4 / 5, 1);
});

test("sources that share an id are told apart by their files", async () => {
  const [one, two, name] = [prose(30, 1), prose(30, 2), freshName()];
  await index({
    inputs: [folder({ "a/test.jsonl": [{ id: 1, text: one }], "b/test.jsonl": [{ id: 1, text: two }] })()],
    index: name,
  });
  const [{ passages }] = await reuseOf(name, [`${one}. ${two}`]);
  expect(passages.map(({ source_file }) => source_file)).toEqual(["a/test.jsonl", "b/test.jsonl"]);
});

test("a passage has its page or line, also deep in a long source", async () => {
  const parts = Array.from({ length: 80 }, (_, i) => prose(100, 100 + i));
  for (const [separator, place] of [
    ["\f", { source_page: 78, source_line: null }],
    ["\n", { source_line: 78 }],
  ]) {
    const [{ passages }] = await reuseOf(await indexOf([parts.join(separator)]), [
      `${prose(20, 1)}\r\n\r\n${parts[77]}`,
    ]);
    expect(passages).toMatchObject([{ line: 3, page: null, ...place }]);
  }
});

test("a strict search warns of documents that are too short to be found", async () => {
  const { onWarning, said } = listening();
  await reuseOf(await indexOf([prose(9, 1), prose(12, 2), prose(13, 3)]), ["text"], { ...STRICT, onWarning });
  expect(said()).toMatch(/2 documents .* fewer than 13 words/);
});

test("findings depend neither on shards nor on the order of loading", async () => {
  const shared = prose(30, 1);
  const sources = Array.from({ length: 40 }, (_, id) => ({ id, text: `${prose(30, 10 + id)} ${shared}` }));
  const names = [await indexOf(sources), await indexOf(sources.toReversed(), { shards: 3 })];
  const [a, b] = await Promise.all(names.map((name) => reuseOf(name, [`${prose(50, 2)} ${shared}`, sources[3].text])));
  expect([a[0].verdict, a]).toEqual(["partial", b]);
});

test.each([
  ['He said "come in" and "sit".', ['"come in"', '"sit"']],
  ["Sie rief „herein“, er « entrez », »los«.", ["„herein“", "« entrez »", "»los«"]],
  ["She said ‘it’s late’ and 'don't go'; the dogs' bowls aren't here.", ["‘it’s late’", "'don't go'"]],
  ["彼は「おはよう」と言った。他说：“你好”。", ["「おはよう」", "“你好”"]],
  ["Life in the '90s was hard, and so was the keepers' work.", []],
  ['A 12" pipe and a 3" nail. An "open one.\n\nAnother" paragraph.', []],
])("the quotations of %s", (text, quotations) => {
  expect(quotationsIn(text).map(({ start, end }) => text.slice(start, end))).toEqual(quotations);
});

test("quotations never overlap, whatever the marks", () => {
  const property = fc.property(fc.string({ unit: fc.constantFrom(..."\"'“”„«»‘’「」 a\n"), maxLength: 60 }), (text) => {
    const spans = quotationsIn(text);
    expect(spans.every(({ start, end }, i) => end > start + 2 && start >= (spans[i - 1]?.end ?? 0))).toBe(true);
  });
  fc.assert(property, { seed: 1 });
});
