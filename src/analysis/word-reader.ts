import pMap from "p-map";
import type { Cluster } from "../cluster/cluster.js";
import { inBatches } from "../core/batches.js";
import { foldWithOrigins } from "../text/folding.js";
import { lengthOf } from "../text/texts.js";
import { recipeOf } from "./catalogue.js";
import { type Chain, definitionOf, JOINT_PATTERN } from "./chain.js";
import { showEscaped } from "./escapes.js";
import { worksWordByWord } from "./locality.js";
import { seamAfter } from "./long-texts.js";
import type { AnalysisOptions } from "./options.js";
import { probeChain } from "./probe.js";
import { isTooMuch, type PlacedToken, placedTokensOf, tooLargeToAnalyse } from "./tokens.js";
import { WordCache } from "./word-cache.js";
import { allocateWords, type HashedWords, hashesOf, plainParts } from "./word-hashes.js";

/** A reply has at most 10,000 tokens. A request that would pass that is halved. */
const REQUEST = { items: 3000, weight: 30_000, weigh: (text: string): number => text.length };
const CHARACTERS_AT_ONCE = 800_000;
const LEAST_TO_HALVE = 5000;
const JOINT = new RegExp(JOINT_PATTERN, "gu");

type Read = (texts: string[]) => Promise<HashedWords[]>;

const copyOf = ({ text, length, hashes, exact, starts, ends }: HashedWords): HashedWords => ({
  ...{ text, length },
  ...{ hashes: hashes.slice(), exact: exact.slice(), starts: starts.slice(), ends: ends.slice() },
});

/** The parts take their places in turn, and the last one reaches the token's end. */
function inPlainParts({ token, start_offset, end_offset }: PlacedToken): PlacedToken[] {
  let end = start_offset;
  return plainParts(token).map((part, i, parts) => {
    const start = end;
    end = i === parts.length - 1 ? end_offset : Math.min(end_offset, start + part.length);
    return { token: part, start_offset: start, end_offset: end };
  });
}

async function inTwoParts(text: string, read: Read): Promise<HashedWords> {
  const seam = seamAfter(text, text.length >> 1);
  const [[head], [tail]] = [await read([text.slice(0, seam)]), await read([text.slice(seam)])];
  const whole = allocateWords(head.length + tail.length);
  for (const name of ["hashes", "exact", "starts", "ends"] as const) {
    whole[name].set(head[name]);
    whole[name].set(name === "starts" || name === "ends" ? tail[name].map((at) => at + seam) : tail[name], head.length);
  }
  return whole.part(text, 0, head.length + tail.length);
}

/** Turns texts into all their tokens, in order and with their places, by the engine's `_analyze`. */
export class WordReader {
  #cache?: WordCache;
  readonly #isCached: boolean;

  private constructor(
    private readonly cluster: Cluster,
    readonly chain: Chain,
    private readonly isPreset: boolean,
  ) {
    this.#isCached = worksWordByWord(chain, isPreset);
  }

  /** A limit on the tokens, such as that of the preset `short`, would hide the rest of a text, and is left out. */
  static async open(cluster: Cluster, options: AnalysisOptions): Promise<WordReader> {
    const preset = options.preset === "short" ? "fingerprint" : options.preset;
    const { chain } = recipeOf({ preset, analyzer: options.analyzer });
    const whole = { ...chain, filter: chain.filter.filter((part) => definitionOf(part).type !== "limit") };
    await probeChain(cluster, whole);
    return new WordReader(cluster, whole, options.analyzer === undefined);
  }

  readonly read: Read = (texts) => this.map(texts, copyOf);

  /** What `use` makes of the words of each text. It must not hold on to them. */
  map<Result>(texts: string[], use: (words: HashedWords) => Result): Promise<Result[]> {
    // A chain that is not cached may read markup itself.
    return this.#map(this.isPreset && this.#isCached ? texts.map(showEscaped) : texts, use);
  }

  async #map<Result>(texts: string[], use: (words: HashedWords) => Result): Promise<Result[]> {
    const length = lengthOf(texts);
    if (length > CHARACTERS_AT_ONCE) {
      if (texts.length === 1) return [use(await inTwoParts(texts[0], (parts) => this.#map(parts, copyOf)))];
      const half = texts.length >> 1;
      return (await this.#map(texts.slice(0, half), use)).concat(await this.#map(texts.slice(half), use));
    }
    if (!this.#isCached) return (await this.#analyse(texts)).map(use);
    if (!this.#cache?.hasRoomFor(length)) this.#cache = new WordCache(this.#analyse, this.isPreset);
    return Array.from(await this.#cache.read(texts), use);
  }

  readonly #analyse: Read = async (texts) =>
    (await pMap(inBatches([texts], REQUEST), this.#request, { concurrency: 2 })).flat();

  readonly #request: Read = async (texts) => {
    const folded = texts.map((text) => foldWithOrigins(text));
    // "Question:Which" and "self.size" are two words each, whatever the spacing of a copy.
    const sent = folded.map(({ text }) => (this.isPreset ? text.replace(JOINT, " ") : text));
    const placed = await placedTokensOf(this.cluster, this.chain, sent, isTooMuch);
    const replies = this.isPreset ? placed.map((tokens) => tokens?.flatMap(inPlainParts)) : placed;
    const { hashes, exact, starts, ends, part } = allocateWords(
      replies.reduce((sum, tokens) => sum + (tokens?.length ?? 0), 0),
    );
    const all: HashedWords[] = [];
    let word = 0;
    for (const [i, tokens] of replies.entries()) {
      if (!tokens && texts[i].length < LEAST_TO_HALVE) throw tooLargeToAnalyse(this.cluster, texts[i]);
      const [first, { origins }] = [word, folded[i]];
      for (const { token, start_offset: start, end_offset: end } of tokens ?? []) {
        [hashes[word], exact[word]] = hashesOf(token);
        starts[word] = origins ? (origins.starts[start] ?? texts[i].length) : start;
        ends[word++] = origins ? (origins.ends[end - 1] ?? texts[i].length) : end;
      }
      all.push(tokens ? part(texts[i], first, word) : await inTwoParts(texts[i], this.#request));
    }
    return all;
  };
}
