import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { csvScanner } from "../../src/formats/csv/scan.js";
import { membersOf, scanLine, valueScanner } from "../../src/formats/json/scan.js";
import { parseJson, toJson } from "../../src/formats/json/values.js";
import { binary, decodeStruct, encodeStruct, i32, i64, struct, structs } from "../../src/formats/parquet/thrift.js";
import { splitRecords } from "../../src/formats/split.js";
import { inBlocks } from "../../src/formats/streams.js";
import { folder } from "../support/files.js";
import { read } from "./helpers.js";

const seeded = { seed: 7, numRuns: 300 };
const blockSize = fc.integer({ min: 1, max: 40 });
const tricky = fc.string({ unit: fc.constantFrom(...'ab ,;\t"\n\r\\{}[]:é😀') });
const object = fc.dictionary(tricky, fc.oneof(tricky, fc.jsonValue({ maxDepth: 2 })), { maxKeys: 4 });

async function split(content, scanner, bytes) {
  const all = [];
  for await (const pieces of splitRecords(inBlocks([Buffer.from(content)], bytes), scanner, "x")) all.push(...pieces);
  return all;
}

test("CSV is read as csv-parse reads it, wherever the blocks end", async () => {
  const rows = fc.array(fc.tuple(tricky, tricky, tricky));
  const property = fc.asyncProperty(
    rows,
    fc.constantFrom(",", "\t", "§"),
    fc.constantFrom("\n", "\r\n"),
    blockSize,
    async (table, delimiter, end, bytes) => {
      const quote = (cell) =>
        /["\r\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
      const content = table.map((row) => row.map(quote).join(delimiter)).join(end);
      const pieces = await split(content, csvScanner({ delimiter, quotesOptional: false, width: 3 }), bytes);
      expect(pieces.map(({ span }) => span.cells)).toEqual(parse(content, { delimiter, record_delimiter: end }));
    },
  );
  await fc.assert(property, seeded);
});

test("on any bytes at all, the records do not depend on where the blocks end", async () => {
  const scanners = [
    () => scanLine,
    valueScanner,
    () => csvScanner({ delimiter: ",", quotesOptional: false }),
    () => csvScanner({ delimiter: "\t", quotesOptional: true, width: 2 }),
  ];
  const property = fc.asyncProperty(
    fc.array(tricky),
    fc.constantFrom(...scanners),
    blockSize,
    async (parts, scanner, bytes) => {
      const found = async (size) =>
        (await split(parts.join(""), scanner(), size)).map(({ raw, problem }) => [String(raw), problem]);
      expect(await found(bytes)).toEqual(await found(1e6));
    },
  );
  await fc.assert(property, { ...seeded, numRuns: 1500 });
});

test("JSON arrays, lines and members are cut where JSON.parse cuts them", async () => {
  const property = fc.asyncProperty(fc.array(object), fc.nat(2), blockSize, async (rows, indent, bytes) => {
    const lines = rows.map((row) => JSON.stringify(row));
    const items = await split(JSON.stringify(rows, null, indent), valueScanner(), bytes);
    expect(items.map(({ raw }) => JSON.stringify(JSON.parse(raw)))).toEqual(lines);
    expect((await split(lines.join("\n\n"), scanLine, bytes)).map(({ raw }) => String(raw))).toEqual(lines);
    for (const { raw } of items) {
      const members = membersOf(raw).map(({ name, start, end }) => [name, JSON.parse(raw.subarray(start, end))]);
      expect(members).toEqual(Object.entries(JSON.parse(raw)));
    }
  });
  await fc.assert(property, seeded);
});

test("large integers survive beside any string", () => {
  const property = fc.property(tricky, fc.bigInt({ min: 2n ** 53n, max: 2n ** 70n }), (label, big) => {
    const value = { label: `${label} 12345678901234567890 NaN`, list: [big, -big, 1.5, Infinity] };
    expect(parseJson(Buffer.from(toJson(value)))).toEqual(value);
  });
  fc.assert(property, seeded);
});

test("Thrift structs come back as written, and other bytes never hang the reader", () => {
  const fields = (value) =>
    fc.dictionary(fc.integer({ min: 1, max: 99 }).map(String), value, { maxKeys: 4, noNullPrototype: true });
  const scalar = fc.oneof(fc.integer().map(i32), fc.integer({ min: 0, max: 2 ** 50 }).map(i64), tricky.map(binary));
  const nested = fields(
    fc.oneof(scalar, fields(scalar).map(struct), fc.array(fields(scalar), { maxLength: 20, size: "max" }).map(structs)),
  );
  fc.assert(
    fc.property(nested, (value) => void expect(decodeStruct(encodeStruct(value))[0]).toEqual(value)),
    seeded,
  );
  const survives = fc.property(fc.uint8Array(), (bytes) => {
    try {
      return decodeStruct(Buffer.from(bytes))[1] <= bytes.length;
    } catch (error) {
      return error.message.startsWith("its metadata");
    }
  });
  fc.assert(survives, seeded);
});

test.each([
  ["a.csv", 'id;text\r\n007;"a, b"\r\n;\r\n\r\n2;c\r\n'],
  ["a.csv", "Export of May\n\nID|Text\n007|a, b\n2|c"],
  ["a.csv", 'Export,\nid,review\n007,"a, b"\n2,c'],
  ["a.csv", "sep=;\nid;text\n007;a, b\n2;c;\n"],
  ["a.csv", 'id, text\r007, "a, b"\r2, c\r'],
  ["a.tsv", "id\ttext\n007\ta, b\n2\tc\n"],
  ["a.json", '{"id":"007","text":"a, b"}\n{"id":2,"text":"c"}\n'],
  ["a.json", '{"count": 2, "data": [{"id":"007","text":"a, b"}, {"id":2,"text":"c"}]}'],
  ["a.jsonl", '{\n "id":"007","text":"a, b"}\n{\n "id":2,"text":"c","score":NaN}'],
])("%s in another dress gives the same records (%#)", async (name, content) => {
  expect(await read(folder({ [name]: content })())).toMatchObject({ ids: ["007", "2"], texts: ["a, b", "c"] });
});

test("quotes in a TSV file that never quotes are text", async () => {
  const texts = ['"Hello," she said', '"open', "plain", 'a 5"'];
  const content = `id\ttext\n${texts.map((cell, id) => `${id}\t${cell}\n`).join("")}`;
  expect((await read(folder({ "a.tsv": content })())).texts).toEqual(texts);
});
