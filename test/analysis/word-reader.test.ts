import fc from "fast-check";
import { expect, test } from "vitest";
import { recipeOf } from "../../src/analysis/catalogue.js";
import { JOINT_PATTERN } from "../../src/analysis/chain.js";
import { tokensOf } from "../../src/analysis/tokens.js";
import { hashesOf, plainParts } from "../../src/analysis/word-hashes.js";
import { WordReader } from "../../src/analysis/word-reader.js";
import { foldText } from "../../src/text/folding.js";
import { withCluster } from "../support/cluster.js";

const PIECES = [
  "The",
  "don’t",
  "3.5",
  "1,000",
  "é",
  "Straße",
  "мир",
  "水",
  "は",
  "カナ",
  "น้ำ",
  "한글",
  "ﬁn",
  "\u00a0",
  ..." \n.,:;'_-+/(<\"$@",
];

test.each(["prose", "fingerprint"])("remembered words are those that %s makes of the whole text", async (preset) => {
  const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 30, size: "max" }).map((pieces) => pieces.join(""));
  const texts = fc.sample(text, { seed: 5, numRuns: 300 });
  await withCluster(async (cluster) => {
    const read = await (await WordReader.open(cluster, { preset })).read(texts);
    const whole = texts.map((one) => foldText(one).replace(new RegExp(JOINT_PATTERN, "gu"), " "));
    const tokens = await tokensOf(cluster, recipeOf({ preset }).chain, whole);
    for (const [i, { exact }] of read.entries()) {
      expect([...exact], texts[i]).toEqual(tokens[i].flatMap(plainParts).map((token) => hashesOf(token)[1]));
    }
  });
});
