import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/core/errors.js";
import { dedup } from "../../src/dedup/dedup.js";
import { ColumnOrder, type SortKey } from "../../src/dedup/keep/column-order.js";
import { run } from "./support.js";

function judge(values: unknown[]): { keys: SortKey[]; warnings: string[] } {
  const order = new ColumnOrder("--keep max:x");
  for (const value of values) order.observe(value);
  const warnings: string[] = [];
  return { keys: values.map(order.finish((message) => warnings.push(message))), warnings };
}

const compare = (a, b): number => (a < b ? -1 : a > b ? 1 : 0);
const cells = (column: string | unknown[]): unknown[] => (typeof column === "string" ? column.split(" | ") : column);

/** Returns the warnings. */
function expectAscending(values: unknown[]): string[] {
  const { keys, warnings } = judge(values);
  expect(keys).not.toContain(null);
  expect(keys.slice(1).map((key, i) => compare(keys[i], key))).toEqual(keys.slice(1).map(() => -1));
  expect(judge(values.toReversed()).keys).toEqual(keys.toReversed());
  return warnings;
}

test.each(
  [
    "31/01/2020 | 02/03/2025 | 01/06/2025",
    "1/31/2020 | 1/6/2025 | 2/3/2025",
    "01/02/2020 | 01/03/2020 | 04/01/2021",
    "31.12.2019 23:59 | 1.1.2020 9.05 | 01.01.2020 10:30",
    "2019/12/31 | 2020.1.2 | 2020-1-10",
    "31/12/99 | 15/01/00 | 01/02/00",
    "04-Mar-99 | 03-Feb-24 | 01-MAR-24",
    "12/31/2023 12:05 AM | 12/31/2023 9:05 a.m. | 12/31/2023 12:00 PM | 12/31/2023 3pm",
    "Dec. 25th, 2023 | 4 March 2024 | 1st of April 2024 | Sept 3, 2024 at 5:00 PM",
    "Mon, 04 Mar 2024 12:00:00 +0200 | Mon, 04 Mar 2024 11:00:00 GMT | Mon, 04 Mar 2024 07:00:00 EST",
    "[10/Oct/2000:13:55:36 +0000] | 10/Oct/2000:13:55:36 -0700",
    "Mon Mar  4 09:00:00 2024 | Mon Mar 4 11:00:00 CET 2024 | Mon Mar 04 10:30:00 +0000 2024",
    "Mon Mar 04 2024 12:00:00 GMT+0100 (Central European Standard Time) | 2024-03-04 11:30:00 +0000 UTC",
    "4 Mar 2024 9:00 IST | 4 Mar 2024 10:00 IST",
    "1er février 2024 | 4. März 2024 | mar, 2 de abril de 2024 | 5 мая 2024 г. | 1 AOUT 2024 14h30",
    "5 listopada 2020 | 1 October 2021 | 2 grudnia 2021",
    "2023年12月31日 | 2024年3月4日 午前9:00 | 2024年3月4日 下午3时5分 | 2024년 10월 1일",
    "٣١/٠١/٢٠٢٠ | ०१/०६/२०२५",
    "2019 | 2019-06 | July 2019 | 08/2019 | 2019-08-02 | 20190803 | 20190803T101500Z | 20190803111500",
    "15 Jan 2024 | 2024-03-01",
    "4 de marzo de 2024, 12:05 | 4. März 2024 um 13:00 Uhr",
    "2024. 3. 4. 오전 12:05 | 2024. 3. 4. 오후 3:00 | 2024年3月5日火曜日 | 9 באפריל 2024",
    "11.2023 | 03.2024",
    ["2020-01-01", 1_600_000_000_000, "1650000000", "1660000000000000", "45000.5", new Date("2024-01-01")],
    "0001-01-01 | 2024-01-01T00:00:00.000000001Z | 2024-01-01T00:00:00.000000002Z | 2023-12-31T23:00:00-05:00",
    "9:05 | 10:30 | 100:00",
    "12:30 AM | 9:05 am | 11:00 | 1:00 PM",
    "9:59:59 | 10:00:00.5 | 1 day, 0:00:00",
    "45s | 5m | 1h 30m | PT2H",
    "-1e3 | 0.125 | 1.234 | 2 | 1.2E+01 | 950 | inf",
    "1.234 | 2.500 | 10.125",
    "999.25 | 1,200.50 | 1,300 | 12,34,567",
    "999,25 | 1.200 | 1 300,5 | 1.000.000",
    "950 | 1'200 | 1’300.5 | １４００",
    "(1,200.50) | −30 | 20- | +5",
    "-$5.50 | $-4 | 7 | $1,200",
    "5,- € | 9,99 € | 1.200 €",
    "9% | 10.5 % | 100%",
    "0 | 9 kg | 10kg",
    "1 day | 2 days | 10 days",
    [false, "TRUE"],
    [1.234, 950, 9007199254740992n, "9007199254740993", "9007199254740993.01", "9007199254740993.02", 1e300],
    "A | B | Zoe | alice",
    "doc9 | doc10 | img2",
    "doc-9 | doc-10",
    "1.9 | 1.10 | 2.0.0-rc1 | 2.0 | v2.0.1",
    "1.2.3 | 1.2.10 | 1.10.12",
    "65f10a0000000000000000aa | 65f9aa0000000000000000aa",
    ["x", "x1", "xa"],
  ].map((column) => [cells(column)]),
)("orders %s", (values) => {
  expect(expectAscending(values)).toEqual([]);
});

test.each([
  ["1.234 | 2", /Reading "1.234" as 1.234/],
  ["$950 | $1,200", /"\$1,200" as 1200/],
  [["950", ...Array.from({ length: 10 }, (_, i) => `${i + 1},234`)], /as 1234/],
  ["31/01/20 | 01/06/25", /year last/],
  ["15.11.23 | 4.3.24", /dates or versions/],
  ["1.20 | 1.9", /not as versions/],
  ["1700000000 | 1600000000000", /one unit/],
  ["01062025 | 31012020", /If it is a date/],
  ["2023-W52 | 2024-W05", /as text/],
  ["1984 | Dune | Emma | Ulysses", /as text/],
  ["January | February | April", /as months/],
])("orders %s with a warning", (column, warning) => {
  expect(expectAscending(cells(column))).toEqual([expect.stringMatching(warning)]);
});

test.each([
  "01/02/2024 | 02/01/2024",
  "01/02/2024 | 2024-01-15",
  "31/01/2020 | 01/31/2020",
  "24-03-04 | 23-12-31",
  "3.9.18 | 3.10.12",
  "2024-03-04 10:00 | 2024-03-04 11:00 [Asia/Tokyo]",
  "13/01/55 | 13/01/85",
  "1 listopada 2020 | 2020-10-15",
  "4 Mar 2024 9:00 IST | 4 Mar 2024 9:00 GMT",
  "2024-03-04 | 31/02/2024",
  "2024-03-04 | 17",
  "1.200 | 950",
  "1.234 | 950",
  "1,200 | 950",
  "1,200 | 1.300",
  "1,200.50 | 999,25",
  "$5 | €4",
  "5 kg | 700 g",
  "50% | 0.7",
  "1.2k | 950",
  "1.9 | 1.10",
  "12 | about 13",
  "59:30 | 1:02:03",
])("refuses %s and names both", (column) => {
  const values = cells(column);
  expect(() => judge(values)).toThrow(InputError);
  for (const part of ["--keep max:x", ...values]) expect(() => judge(values)).toThrow(String(part));
});

test.each(["Mar  4 12:00:00 | Feb 28 09:00:00", "3 days ago | 2 weeks ago", "4 Foo 2024 | 5 Bar 2023", "5-10 | 10-20"])(
  "does not order %s as text",
  (column) => expect(() => judge(cells(column))).toThrow(/cannot be read/),
);

test("markers for no value come last, and so do stray words, with a warning", () => {
  const markers = [null, undefined, Number.NaN, new Date(Number.NaN), [1], " "];
  markers.push(...(cells("n/a | NA | NaN | null | None | - | — | #N/A | #DIV/0!") as string[]));
  expect(judge([5, ...markers])).toEqual({ keys: [5, ...markers.map(() => null)], warnings: [] });
  expect(judge(["9", "pending", "10"])).toEqual({
    keys: [9, null, 10],
    warnings: [expect.stringMatching(/"pending"/)],
  });
});

test("one value late in a long column settles the spelling, or shows that it is ambiguous", () => {
  const times = Array.from({ length: 20_000 }, (_, i) => `0${1 + (i % 9)}/03/2024 10:00:00.${i}`);
  expect(judge(times).warnings).toEqual([]);
  expect(() => judge([...times, "01/04/2024"])).toThrow(/01\/04\/2024/);
  expect(judge([...times, "01/04/2024", "13/04/2024"]).warnings).toEqual([]);
});

/** Returns whether the column was ordered. */
function expectByValueOrRefused(values: number[], spelled: string[]): boolean {
  try {
    const { keys, warnings } = judge(spelled);
    const pairs = (list: unknown[]): number[] => list.flatMap((a) => list.map((b) => compare(a, b)));
    if (warnings.length === 0) expect(pairs(keys), spelled.join(" | ")).toEqual(pairs(values));
    return warnings.length === 0;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

const locales = fc.constantFrom(
  ..."en-US en-GB en-IN de de-CH fr es pt it nl sv fi pl cs hr ru uk tr el hu ja zh ko hi bn ar-EG he id vi".split(" "),
);

test("dates in any convention are ordered by value or refused", () => {
  const minutes = fc.oneof(fc.integer({ min: 16e6, max: 31e6 }), fc.integer({ min: 284e5, max: 285e5 }));
  const styles = fc.constantFrom("short", "medium", "long", "full");
  let ordered = 0;
  const columns = fc.array(minutes, { minLength: 2, maxLength: 8 });
  const property = fc.property(columns, locales, styles, fc.boolean(), (column, locale, dateStyle, hasTime) => {
    const times = column.map((minute) => (hasTime ? minute : minute - (minute % 1440)) * 60_000);
    const format = new Intl.DateTimeFormat(locale, {
      dateStyle,
      timeStyle: hasTime ? "short" : undefined,
      timeZone: "UTC",
    });
    ordered += Number(expectByValueOrRefused(times, times.map(format.format)));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
  expect(ordered).toBeGreaterThan(1700);
});

test("numbers in any convention are ordered by value or refused", () => {
  const columns = fc.array(fc.oneof(fc.integer(), fc.integer({ min: -3000, max: 3000 })), { minLength: 2 });
  const styles = fc.constantFrom<Intl.NumberFormatOptions>(
    {},
    { useGrouping: false },
    { minimumFractionDigits: 3 },
    { style: "currency", currency: "EUR", currencySign: "accounting", maximumFractionDigits: 3 },
    { style: "percent", maximumFractionDigits: 1 },
  );
  let ordered = 0;
  const property = fc.property(columns, locales, styles, fc.nat(3), (column, locale, style, places) => {
    const values = column.map((value) => value / 10 ** places);
    ordered += Number(expectByValueOrRefused(values, values.map(new Intl.NumberFormat(locale, style).format)));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
  expect(ordered).toBeGreaterThan(1700);
});

/** The ids that stay of records written as "text=value". */
async function keptOf(records: string, options = {}, column = "x"): Promise<number[]> {
  const rows = records.split(" | ").map((record, id) => {
    const [text, value] = record.split("=");
    return { id, text, site: text[0], [column]: value };
  });
  return (await run(rows, { method: "exact", keep: `max:${column}`, ...options })).kept;
}

test.each([
  ["4.5", "4.10", "7"],
  ["1.200", "950", "9e9"],
  ["01/02/2024", "02/01/2024", "2025-01-01"],
  ["3.9.18", "3.10.12", "4.11.19"],
  ["59:30", "1:02:03", "99:00:00"],
])("%s beside %s stops the job only if it could change which records stay", async (one, other, highest) => {
  expect(await keptOf(`a=${one} | a=${other} | a=${highest}`)).toEqual([2]);
  expect(await keptOf(`a=${one} | b=${other}`)).toEqual([0, 1]);
  await expect(keptOf(`a=${one} | a=${other} | b=${highest}`)).rejects.toThrow(one);
  await expect(keptOf(`a=${one} | a=${other} | a=${highest}`, { keep: "min:x" })).rejects.toThrow(one);
});

test("only the order of a duplicate and its survivor matters", async () => {
  const near = { method: "minhash" };
  expect(await keptOf("a=4.5 | a=4.10 | a=7 | a=n/a | a=pending", near)).toEqual([2]);
  expect(await keptOf("a=4.5 | b=4.10", near)).toEqual([0, 1]);
  await expect(keptOf("a=4.5 | A!=4.10", near)).rejects.toThrow(/versions/);
  await expect(keptOf("a=4.5 | a=4.10", { method: "paragraph" })).rejects.toThrow(/versions/);
  expect(await keptOf("a=4.5 | A!=4.10", { ...near, groupBy: ["site"] })).toEqual([0, 1]);
  expect(await keptOf("a=4.5 | b=4.10", { ...near, against: ["b"] })).toEqual([0]);
});

test("a tie in one reading, and equal texts with other vectors, leave the doubt", async () => {
  await expect(keptOf("a=4.1 | a=4.10")).rejects.toThrow(/versions/);
  const records = [
    ["7", 0],
    ["4.5", 1],
    ["4.10", 1],
  ].map(([x, y]) => ({ text: "a", x, vector: [1 - y, y] }));
  const options = { method: "semantic", embeddingColumn: "vector", keep: "max:x", countOnly: true };
  await expect(dedup({ records, ...options })).rejects.toThrow(/versions/);
});

test.each(["price", "unitPrice", "Cost (EUR)"])("a column called %s holds no versions", async (column) => {
  expect(await keptOf("a=4.10 | a=4.5", {}, column)).toEqual([1]);
  await expect(keptOf("a=4.10 | a=4.5", {}, `${column} version`)).rejects.toThrow(/versions/);
  await expect(keptOf("a=4.10 | a=4.5", {}, "underscore")).rejects.toThrow(/versions/);
});

test.each([
  ["max:key", "ff"],
  ["min:key", "00"],
])("%s orders bytes by their values", async (keep, survivor) => {
  const records = ["", "68", "0001", "ff", "00", "d0", "10"].map((hex) => ({
    text: "a",
    key: Buffer.from(hex, "hex"),
  }));
  const kept = [];
  await dedup({ records, method: "exact", keep, onRecord: ({ key }) => kept.push(key.toString("hex")) });
  expect(kept).toEqual([survivor]);
});
