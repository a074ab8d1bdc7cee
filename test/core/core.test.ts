import fc from "fast-check";
import { expect, test } from "vitest";
import { parseWithRawSources } from "../../src/cluster/documents.js";
import { valuesAt } from "../../src/cluster/indices.js";
import { numbersWhere, sortedBy } from "../../src/core/number-list.js";
import { Spool } from "../../src/core/spool.js";
import { codePointOffsets, unitOffsets } from "../../src/text/code-points.js";
import { cutIntoPieces } from "../../src/text/texts.js";
import { random } from "../support/text.js";

const settings = { seed: 5, numRuns: 200 };
const mixed = fc.string({ unit: fc.constantFrom("a", " ", "я", "😀", "\n"), maxLength: 600, size: "max" });

test("offsets convert both ways", () => {
  const property = fc.property(mixed, fc.nat(), (text, pick) => {
    const points = pick % ([...text].length + 1);
    const units = [...text].slice(0, points).join("").length;
    expect([codePointOffsets(text)(units), unitOffsets(text)(points)]).toEqual([points, units]);
  });
  fc.assert(property, settings);
});

test("pieces cover a text, overlap, and split no character", () => {
  const property = fc.property(mixed, (text) => {
    const pieces = cutIntoPieces(text, 150, 70);
    expect([pieces[0].start, pieces.at(-1).end]).toEqual([0, text.length]);
    for (const [i, { start, end }] of pieces.entries()) {
      expect(text.slice(start, end).isWellFormed()).toBe(true);
      if (i > 0) expect(start).toBeLessThan(pieces[i - 1].end);
    }
  });
  fc.assert(property, settings);
});

test("a spool gives back its entries from memory and from disk", () => {
  const property = fc.property(fc.array(mixed), (texts) => {
    const spool = new Spool(1000);
    expect(texts.map((text) => spool.add(text)).map((entry) => spool.text(entry))).toEqual(texts);
    spool.close();
  });
  fc.assert(property, settings);
});

test("a raw source is the text of the document, whatever it holds", () => {
  const document = fc.dictionary(fc.oneof(fc.string(), fc.constant("_source")), fc.jsonValue());
  const property = fc.property(fc.array(document), fc.constantFrom(0, 2), (sources, indent) => {
    const reply = JSON.stringify({ docs: sources.map((_source) => ({ _id: "_source", _source })) }, null, indent);
    const raw = parseWithRawSources(reply, 3).docs.map(({ _source }) => _source);
    expect(raw.map((text) => JSON.stringify(JSON.parse(text)))).toEqual(
      sources.map((source) => JSON.stringify(source)),
    );
    for (const text of raw) expect(reply).toContain(`"_source":${text}}`);
  });
  fc.assert(property, settings);
});

test("a path reaches through arrays and dotted keys", () => {
  expect(valuesAt({ a: [{ b: "x" }, { b: ["y", null] }], "a.b": "z", ab: 1 }, "a.b")).toEqual(["x", "y", "z"]);
});

test("sorting in runs equals a stable sort of all", () => {
  const next = random(1);
  const keys = Array.from({ length: 250_001 }, () => Math.floor(next() * 1000));
  const sorted = sortedBy(
    numbersWhere(0, keys.length, (number) => number % 7),
    (number) => keys[number],
    (a, b) => a - b,
  );
  const expected = [...keys.keys()].filter((number) => number % 7).sort((a, b) => keys[a] - keys[b]);
  expect(Buffer.from(sorted.slice().buffer).equals(Buffer.from(Uint32Array.from(expected).buffer))).toBe(true);
});
