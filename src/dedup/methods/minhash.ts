import type { Hasher } from "../../analysis/hasher.js";
import { ANALYSIS } from "../../analysis/options.js";
import { fraction, toggle } from "../../core/declaration.js";
import { NumberList, numbersWhere } from "../../core/number-list.js";
import { bandingFor, bandKeys } from "../../sketch/bands.js";
import { SCREEN_BUCKETS, SCREEN_THRESHOLD, Screen } from "../../sketch/screen.js";
import { jaccard } from "../../sketch/sets.js";
import { lengthOf } from "../../text/texts.js";
import type { Job } from "../job.js";
import { openHasher } from "../measure.js";
import { defineMethod } from "../method.js";
import type { NumberedRecord } from "../record-store.js";

/** A smaller corpus is shingled whole, since the screen would save only a moment. */
const WORTHWHILE_CHARACTERS = 5_000_000;

/**
 * Bands of a MinHash signature propose pairs, and the Jaccard similarity |A ∩ B| / |A ∪ B| of the whole shingle sets
 * decides. Broder 1997, "On the resemblance and containment of documents".
 */
export const minhash = defineMethod({
  help: "mostly the same runs of words",
  options: {
    threshold: fraction("the least Jaccard similarity of duplicates (default: the preset's; 0.8 for prose)"),
    screen: toggle(
      "first rule out the texts of a large corpus that share few words with any other; `screen: false` takes about twice as long",
      { ignorable: true },
    ),
    ...ANALYSIS,
  },
  supports: ["keep", "against", "state", "scan", "rethreshold", "survivors", "removing"],
  recordBytes: 600,
  speed: 5,
  async measure(job, options) {
    const hasher = await openHasher(job, options);
    const { name, threshold, shingleSize, chain } = hasher.recipe;
    const banding = bandingFor(threshold);
    const canScreen = name === "prose" && threshold >= SCREEN_THRESHOLD && options.screen !== false;
    return {
      settings: { method: "minhash", preset: name, threshold, "shingle size": shingleSize, chain, banding },
      threshold,
      near: {
        hasher,
        sketch: (parts) => hasher.signatures(parts, banding.buckets),
        keys: (signatures) => bandKeys(signatures, banding),
        width: banding.bands,
        sets: (parts) => hasher.sets(parts),
        score: jaccard,
        screen: canScreen ? () => screenTexts(job, hasher) : undefined,
      },
    };
  },
});

/** Hashing only the longer words costs the engine a third as much as hashing shingles, and rules out most prose. */
async function screenTexts(job: Job, hasher: Hasher): Promise<Uint32Array> {
  const screen = new Screen();
  const texts = new NumberList(Uint32Array);
  const characters = { all: 0, rich: 0 };
  let isFutile = false;

  async function* whileUseful(): AsyncIterable<NumberedRecord[]> {
    for await (const originals of job.read()) {
      for (const { record } of originals) texts.push(record);
      if (!isFutile) yield originals;
    }
  }
  const screened = (records: NumberedRecord[]): Promise<Float64Array[]> =>
    hasher.screens(
      records.map(({ parts }) => (parts.length === 1 ? parts[0] : parts.flat())),
      SCREEN_BUCKETS,
    );
  for await (const batch of hasher.stream(whileUseful(), screened)) {
    for (const [original, hashes] of batch) {
      const length = lengthOf(original.texts);
      characters.all += length;
      const isRich = screen.add(hashes, length);
      if (isRich) characters.rich += length;
    }
    // Chinese, tables and books have too few distinct long words.
    isFutile ||= characters.all > WORTHWHILE_CHARACTERS && characters.rich < characters.all / 3;
  }
  const flags = isFutile || characters.all < WORTHWHILE_CHARACTERS ? undefined : screen.suspects();
  job.endStage("read and screen");
  if (!flags) return texts.view();
  const suspects = numbersWhere(0, texts.length, (i) => flags[i]).map((i) => texts.values[i]);
  job.figures.screened_out = texts.length - suspects.length;
  return suspects;
}
