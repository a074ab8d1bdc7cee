import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { babble, CYRILLIC, hanBabble, passagesOf, seeded } from "./texts.js";

const join = (...parts) => parts.flat().join(" ");
const textsOf = (...args: Parameters<typeof passagesOf>) => passagesOf(...args).map(({ text }) => text);
const sentence = (words) => `${words.join(" ").replace(/^./, (initial) => initial.toUpperCase())}.`;
const prose = (draw, sentences) => Array.from({ length: sentences }, () => sentence(draw(15)));

describe("short texts", () => {
  test("an insertion leaves one passage, in both directions", () => {
    const plain = "I bet the company staffs want an increase in the wages";
    const longer = "I bet the company staffs want to have an increase in the wages";
    expect(passagesOf(plain, `${longer}.`)).toMatchObject([
      { text: plain, sourceText: longer, kind: "edited", matchedWords: 11, longestRun: 6 },
    ]);
    expect(textsOf(`${longer}.`, plain)).toEqual([longer]);
  });

  test.each([
    ["red", "Red!", "red"],
    ["so it is", "So it is.", "so it is"],
    ["the cat sat down", "the cat sat up", "the cat sat"],
    ["the quick brown fox jumps over dogs", "the quick red fox jumps over dogs", "the quick brown fox jumps over dogs"],
    ["we sell fresh bread daily", "we sell warm bread daily", "we sell fresh bread daily"],
  ])("%j is mostly a copy of %j", (record, source, text) => {
    expect(textsOf(record, source)).toEqual([text]);
  });

  test.each([
    ["", ""],
    ["!!!", "!!!"],
    ["red blue", "blue red"],
    ["it is", "I think it is going to rain"],
    ["one of the best days of summer", "one of the cars broke down again"],
  ])("%j is no copy of %j", (record, source) => {
    expect(passagesOf(record, source)).toEqual([]);
  });

  test("a shared sentence is shown, and a phrase as long only on request", () => {
    const draw = babble(1);
    const shared = "One of the worst movies I have ever seen";
    const within = (middle) => join(prose(draw, 8), middle(), prose(draw, 8));
    const alone = () => `${shared}.`;
    const embedded = () => sentence([...draw(5), shared, ...draw(5)]);
    expect(textsOf(within(alone), within(alone))).toEqual([shared]);
    expect(textsOf(within(embedded), within(embedded))).toEqual([]);
    expect(textsOf(within(embedded), within(embedded), { minRun: 8 })).toEqual([shared]);
  });
});

describe.each([
  ["Latin", babble(2), " "],
  ["a small vocabulary", babble(3, { vocabulary: 300 }), " "],
  ["Cyrillic", babble(4, { letters: CYRILLIC }), " "],
  ["Han", hanBabble(5), ""],
])("quotations in %s", (_, draw, space) => {
  const text = (...parts) => parts.flat().join(space);

  test.each([
    [50, 3000, 10],
    [25, 10, 3000],
    [20, 2000, 2000],
  ])("%i words amid %i and %i have exact ends", (size, ours, theirs) => {
    const quote = text(draw(size));
    const found = passagesOf(text("😀", draw(ours), quote, draw(ours)), text(draw(theirs), quote, draw(theirs)));
    expect(found).toMatchObject([{ text: quote, sourceText: quote, kind: "verbatim", words: { start: ours } }]);
  });

  test("two with a paragraph between them stay two", () => {
    const [one, two] = [text(draw(50)), text(draw(50))];
    const source = text(draw(200), one, draw(30), two, draw(200));
    expect(textsOf(text(draw(99), one, draw(30), two, draw(99)), source)).toEqual([one, two]);
  });

  test("a repeated one is reported each time", () => {
    const quote = text(draw(25));
    const record = text(draw(99), quote, quote, quote, draw(5), quote, draw(99));
    expect(textsOf(record, text(draw(200), quote, draw(200)))).toEqual([quote, quote, quote, quote]);
  });

  test("unrelated texts share nothing", () => {
    expect(passagesOf(text(draw(5000)), text(draw(5000)), { minRun: 8 })).toEqual([]);
  });
});

describe("rewritten text", () => {
  test("a quotation is not swollen to its sentence", () => {
    const draw = babble(6);
    const quote = join(draw(20));
    const within = () => join(prose(draw, 50), sentence([...draw(2), quote, ...draw(2)]), prose(draw, 50));
    expect(passagesOf(within(), within())).toMatchObject([{ text: quote, sourceText: quote }]);
  });

  test("a lightly edited run is found from minRun words", () => {
    const draw = babble(7);
    const run = draw(9);
    const edited = join(run.with(4, "other"));
    const within = (middle) => join(prose(draw, 50), sentence([...draw(3), middle, ...draw(3)]), prose(draw, 50));
    const [record, source] = [within(edited), within(join(run))];
    expect(passagesOf(record, source, { minRun: 8 })).toMatchObject([{ text: edited, matchedWords: 8 }]);
    expect(passagesOf(record, source)).toEqual([]);
  });

  test("replaced words and reordered sentences make one passage", () => {
    const draw = babble(8);
    const original = Array.from({ length: 5 }, () => draw(15));
    const reworded = [1, 0, 2, 4, 3].map((at) => original[at].map((word, i) => (i % 3 === 1 ? draw(1)[0] : word)));
    const [ours, theirs] = [reworded, original].map((sentences) => join(sentences.map(sentence)));
    const found = passagesOf(
      join(prose(draw, 40), ours, prose(draw, 40)),
      join(prose(draw, 40), theirs, prose(draw, 9)),
    );
    expect(found).toMatchObject([{ text: ours.slice(0, -1), sourceText: theirs.slice(0, -1), kind: "reworded" }]);
  });

  test("a paraphrase is one passage", () => {
    const original = `The harbour was closed on Tuesday after a storm tore three fishing boats from their moorings.
      Engineers inspected the northern breakwater and reported cracks along forty metres of the wall. The council
      expects repairs to take until the end of March, and has asked the ferry company to land at the old pier`;
    const paraphrase = `On Tuesday they closed the harbour, because three fishing boats were torn from their moorings
      by a storm. An inspection of the northern breakwater by engineers found forty metres of cracked wall. Repairs
      will last until the end of March, the council expects, so the ferry company was asked to use the old pier`;
    const record = `My aunt grows tomatoes in a shed behind her house. ${paraphrase}. Nobody here likes chess very much.`;
    const source = `Local schools reopen next week with two new teachers. ${original}. Tickets for a concert sold out.`;
    expect(passagesOf(record, source)).toMatchObject([{ text: paraphrase, sourceText: original }]);
  });

  test("phrases gathered from a whole source are one summary", () => {
    const draw = babble(9);
    const article = Array.from({ length: 58 }, () => draw(15));
    const phrases = article.filter((_, at) => at % 3 === 0).map((words) => [...words.slice(3, 7), ...draw(1)]);
    const summary = sentence(phrases.flat());
    const source = join(article.map(sentence));
    expect(passagesOf(join(prose(draw, 20), summary, prose(draw, 20)), source)).toMatchObject([
      { text: summary.slice(0, -1), sourceText: source.slice(0, -1), kind: "summary" },
    ]);
    const copied = join(article.slice(30, 34).map(sentence));
    expect(passagesOf(join(summary, copied), source).map(({ kind }) => kind)).not.toContain("summary");
  });
});

test.each(["spam ", "The same old line comes round again and again. "])("%j 20,000 times is one passage", (unit) => {
  const text = unit.repeat(20_000);
  expect(passagesOf(text, text)).toMatchObject([
    { start: 0, sourceStart: 0, kind: "verbatim", text: text.replace(/\W+$/, "") },
  ]);
});

describe("any two texts", () => {
  // The record is spliced from the source and noise, over a vocabulary small enough for runs to collide.
  const pairs = fc.tuple(fc.nat(), fc.constantFrom(2, 5, 40, 2000)).map(([seed, vocabulary]) => {
    const [draw, random] = [babble(seed, { vocabulary }), seeded(seed)];
    const source = draw(random(400));
    const parts = Array.from({ length: random(12) }, () => [
      draw(random(8)),
      source.slice(random(source.length)).slice(0, random(40)),
    ]);
    return { record: parts.flat(2), source };
  });

  function inSharedRuns(record, source, size) {
    const grams = new Set(source.map((_, at) => join(source.slice(at, at + size))));
    const covered = record.map(() => false);
    for (let at = 0; at + size <= record.length; at++) {
      if (grams.has(join(record.slice(at, at + size)))) covered.fill(true, at, at + size);
    }
    return covered;
  }

  test("strict passages are verbatim and cover exactly the shared runs", () => {
    const check = ({ record, source }, strictRun) => {
      const covered = record.map(() => false);
      for (const { text, sourceText, words } of passagesOf(join(record), join(source), { strictRun })) {
        expect(text).toBe(sourceText);
        expect(words.end - words.start).toBeGreaterThanOrEqual(strictRun);
        covered.fill(true, words.start, words.end);
      }
      expect(covered).toEqual(inSharedRuns(record, source, strictRun));
    };
    fc.assert(fc.property(pairs, fc.integer({ min: 1, max: 13 }), check), { seed: 1, numRuns: 300 });
  });

  test("loose passages are ordered and consistent, and leave out no run of minRun words", () => {
    const check = ({ record, source }) => {
      const missed = inSharedRuns(record, source, 8);
      let previousEnd = 0;
      for (const passage of passagesOf(join(record), join(source), { minRun: 8 })) {
        expect(passage.words.start).toBeGreaterThanOrEqual(previousEnd);
        expect(passage.text).toBe(join(record.slice(passage.words.start, passage.words.end)));
        expect(passage.sourceEnd).toBeGreaterThan(passage.sourceStart);
        expect(passage.longestRun).toBeLessThanOrEqual(passage.matchedWords);
        expect(passage.matchedWords).toBeLessThanOrEqual(passage.words.end - passage.words.start);
        if (passage.kind === "verbatim") expect(passage.text).toBe(passage.sourceText);
        missed.fill(false, passage.words.start, passage.words.end);
        previousEnd = passage.words.end;
      }
      for (const at of record.keys()) {
        if (missed.slice(at, at + 8).filter(Boolean).length === 8)
          expect(join(source)).not.toContain(join(record.slice(at, at + 8)));
      }
    };
    fc.assert(fc.property(pairs, check), { seed: 2, numRuns: 500 });
  });
});
