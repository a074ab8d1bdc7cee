import { expect, test } from "vitest";
import { chainOf, LANGUAGE_ANALYZERS } from "../../src/analysis/analyzer-file.js";
import { recipeOf } from "../../src/analysis/catalogue.js";
import { Hasher } from "../../src/analysis/hasher.js";
import { PRESETS } from "../../src/analysis/options.js";
import { tokensOf } from "../../src/analysis/tokens.js";
import { run } from "../dedup/support.js";
import { api, faultyServer, liveIndex, SERVER, withCluster } from "../support/cluster.js";
import { prose, words } from "../support/text.js";

/** The test plugin for Elasticsearch has only the filters of esdedup's own chains. */
const hasAllFilters = !SERVER.startsWith("elasticsearch");
const custom = (filter, more = {}) => ({ analyzer: { mine: { tokenizer: "standard", filter } }, ...more });

test.each(PRESETS)("%s credits each hash to its own text, whatever stands beside it", async (preset) => {
  const texts = [
    "",
    prose(9, 1),
    "!!!",
    "<p>",
    `${prose(400, 2)}  <br>`,
    "😀",
    "ไทย กขค",
    "two words",
    " ",
    "a_b-C",
    prose(7, 3),
  ].map((text) => [text]);
  await withCluster(async (cluster) => {
    const hasher = await Hasher.open(cluster, recipeOf({ preset }));
    expect(await hasher.sets(texts)).toEqual((await Promise.all(texts.map((text) => hasher.sets([text])))).flat());
  });
});

test("html and code find variants that prose misses", async () => {
  const text = words(60, 1);
  const pages = [
    `<div class="post"><script>track("a", 1)</script>${text.map((word) => `<span>${word}</span>`).join(" ")}</div>`,
    `<article><style>p { margin: 0 }</style><p>${text.join("&nbsp;")}</p></article>`,
  ];
  const pairs = text.slice(0, 30).map((word, i) => [word, text[30 + i]]);
  const programs = [
    pairs.map(([a, b]) => `let ${a}${b[0].toUpperCase()}${b.slice(1)} = load();`).join("\n"),
    pairs.map(([a, b]) => `let ${a}_${b} = load()`).join("\n"),
  ];
  for (const [preset, texts] of [
    ["html", pages],
    ["code", programs],
  ]) {
    expect([(await run(texts)).kept, (await run(texts, { preset })).kept]).toEqual([[0, 1], [0]]);
  }
});

test.runIf(hasAllFilters)("a user's own chain and a configured built-in analyzer both work", async () => {
  const texts = ["the big dog ran over the hill today", "the large dog ran over the hill today"];
  const synonyms = custom(["lowercase", "same"], { filter: { same: { type: "synonym", synonyms: ["large => big"] } } });
  const stop = { settings: { analysis: { analyzer: { mine: { type: "standard", stopwords: ["big", "large"] } } } } };
  for (const analyzer of [synonyms, stop]) expect((await run(texts, { analyzer })).kept).toEqual([0]);
  await expect(run(texts, { analyzer: custom(["no_such_filter"]) })).rejects.toThrow(/no_such_filter/);
  await expect(run(texts, { analyzer: { analyzer: {} } })).rejects.toThrow(/exactly one analyzer/);
});

test.runIf(hasAllFilters)("rebuilt analyzers give the tokens of the built-in ones", async () => {
  const text = `The Dog's running L'avions dell'Italia Häuser und ١٢٣ الكتاب книгами ΒΙΒΛΊΑ किताबें বইগুলো İstanbul'da n-athair b'fhearr 東京都 ภาษาไทย می‌خورد kitaplar böckerna talossa libros`;
  // The Java that esdedup fetches has no Thai dictionary.
  const knowsThai = await api("POST", "/_analyze", { tokenizer: "thai", text: "a" }).catch((error) => {
    if (!error.message.includes("Thai segmentation")) throw error;
  });
  const plain = [
    "standard",
    "simple",
    "whitespace",
    "keyword",
    "stop",
    "pattern",
    "fingerprint",
    "snowball",
    "cjk",
    ...LANGUAGE_ANALYZERS.filter((type) => type !== "thai" || knowsThai),
  ];
  const definitions = [
    ...plain.map((type) => ({ type })),
    { type: "standard", max_token_length: 5, stopwords: "_english_" },
    { type: "pattern", pattern: "[a ]", lowercase: false },
    { type: "english", stem_exclusion: ["running"], stopwords: ["und"] },
  ];
  const index = await liveIndex([], {
    settings: { analysis: { analyzer: Object.fromEntries(definitions.map((one, i) => [`a${i}`, one])) } },
  });
  for (const [i, mine] of definitions.entries()) {
    const { tokens } = await api("POST", `/${index}/_analyze`, { analyzer: `a${i}`, text });
    const [rebuilt] = await withCluster((cluster) => tokensOf(cluster, chainOf({ analyzer: { mine } }), [text]));
    expect.soft(rebuilt, mine.type).toEqual(tokens.map(({ token }) => token));
  }
});

test.each([
  [["stop"], /stop words/],
  [[{ type: "word_delimiter_graph", preserve_original: true }], /token graph/],
  [[{ type: "shingle", max_shingle_size: 3 }], /mixes shingle sizes/],
  [[{ type: "limit", max_token_count: 10 }], /first 10 tokens/],
  [["lowercase"], /^$/],
])("the chain %j warns %s", (filter, warning) => {
  const warnings = [];
  recipeOf({ analyzer: custom(filter), onWarning: (message) => warnings.push(message) });
  expect(warnings.join()).toMatch(warning);
});

test.each(["bucket_count", "hash_set_size"])("a server that ignores %s is refused", async (parameter) => {
  const { url } = await faultyServer(({ body }) => ({
    forward: true,
    body: body.replace(new RegExp(`"${parameter}":\\d{2,},`), ""),
  }));
  await expect(run(["a"], { url })).rejects.toThrow(new RegExp(`ignores ${parameter}`));
});

test("a server that lacks min_hash is refused", async () => {
  const error = { type: "illegal_argument_exception", reason: "failed to find global filter under [min_hash]" };
  const { url } = await faultyServer(({ body }) =>
    body.includes("min_hash") ? { status: 400, body: { error } } : undefined,
  );
  await expect(run(["a"], { url })).rejects.toThrow(/lacks .*: min_hash\./);
});

test("a 413 splits a batch of texts", async () => {
  const { url } = await faultyServer(({ body }) => (body.length > 30_000 ? { status: 413 } : undefined));
  expect(
    (
      await run(
        Array.from({ length: 90 }, (_, i) => `${prose(100, i % 30)} ${i}`),
        { url },
      )
    ).kept,
  ).toHaveLength(30);
});
