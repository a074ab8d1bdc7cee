import pMap from "p-map";
import type { Cluster } from "../cluster/cluster.js";
import { inBatches } from "../core/batches.js";
import { foldWithOrigins, type TracedText } from "../text/folding.js";
import { lengthOf } from "../text/texts.js";
import { recipeOf } from "./catalogue.js";
import { type Chain, JOINT_PATTERN, withoutLimit } from "./chain.js";
import { decodeEscapes } from "./escapes.js";
import { cutPlaceAfter } from "./long-texts.js";
import type { AnalysisOptions } from "./options.js";
import { canPretokenize } from "./pretokens.js";
import { probeChain } from "./probe.js";
import { isTooMuch, type PlacedToken, placedTokensOf, tooLargeToAnalyse } from "./tokens.js";
import { WordCache } from "./word-cache.js";
import { allocateWords, copyWords, type HashedWords, hashesOf, plainParts } from "./word-hashes.js";

/** A reply has at most 10,000 tokens. A request that would pass that is halved. */
const REQUEST = { items: 3000, weight: 30_000, weigh: (text: string): number => text.length };
const CHARACTERS_AT_ONCE = 800_000;
const LEAST_TO_HALVE = 5000;
const JOINT = new RegExp(JOINT_PATTERN, "gu");

type Read = (texts: string[]) => Promise<HashedWords[]>;

const copyOf = (words: HashedWords): HashedWords => copyWords(words, allocateWords(words.text, words.length));

/** Splits a token as `plainParts` does. The parts get consecutive offsets, and the last one reaches the token's end. */
function inPlainParts({ token, start_offset, end_offset }: PlacedToken): PlacedToken[] {
  const placed: PlacedToken[] = [];
  for (const part of plainParts(token)) {
    const start = placed.at(-1)?.end_offset ?? start_offset;
    placed.push({ token: part, start_offset: start, end_offset: Math.min(end_offset, start + part.length) });
  }
  placed[placed.length - 1].end_offset = end_offset;
  return placed;
}

/** The tokens are those of the folded text, and `origins` takes their offsets back to `text`. */
function hashTokens(text: string, tokens: PlacedToken[], { origins }: TracedText): HashedWords {
  const words = allocateWords(text, tokens.length);
  for (const [at, { token, start_offset: start, end_offset: end }] of tokens.entries()) {
    [words.hashes[at], words.exact[at]] = hashesOf(token);
    words.starts[at] = origins ? (origins.starts[start] ?? text.length) : start;
    words.ends[at] = origins ? (origins.ends[end - 1] ?? text.length) : end;
  }
  return words;
}

async function readInHalves(text: string, read: Read): Promise<HashedWords> {
  const cut = cutPlaceAfter(text, text.length >> 1);
  const [[head], [tail]] = [await read([text.slice(0, cut)]), await read([text.slice(cut)])];
  const shifted = { ...tail, starts: tail.starts.map((at) => at + cut), ends: tail.ends.map((at) => at + cut) };
  const whole = copyWords(head, allocateWords(text, head.length + tail.length));
  return copyWords(shifted, whole, head.length);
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
    this.#isCached = canPretokenize(chain, isPreset);
  }

  /** Whole texts are read, so a `limit` is left out, and `fingerprint` takes the place of the preset `short`. */
  static async open(cluster: Cluster, options: AnalysisOptions): Promise<WordReader> {
    const preset = options.preset === "short" ? "fingerprint" : options.preset;
    const chain = withoutLimit(recipeOf({ preset, analyzer: options.analyzer }).chain);
    await probeChain(cluster, chain);
    return new WordReader(cluster, chain, options.analyzer === undefined);
  }

  readonly read: Read = (texts) => this.map(texts, copyOf);

  /** What `use` makes of the words of each text. It must not hold on to them, since their buffer is reused. */
  map<Result>(texts: string[], use: (words: HashedWords) => Result): Promise<Result[]> {
    // A user's chain may read markup itself, and so does the preset `html`, which is not cached.
    return this.#map(this.isPreset && this.#isCached ? texts.map(decodeEscapes) : texts, use);
  }

  async #map<Result>(texts: string[], use: (words: HashedWords) => Result): Promise<Result[]> {
    const length = lengthOf(texts);
    if (length > CHARACTERS_AT_ONCE) {
      if (texts.length === 1) return [use(await readInHalves(texts[0], (parts) => this.#map(parts, copyOf)))];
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
    const all: HashedWords[] = [];
    for (const [i, tokens] of placed.entries()) {
      if (tokens) all.push(hashTokens(texts[i], this.isPreset ? tokens.flatMap(inPlainParts) : tokens, folded[i]));
      else if (texts[i].length >= LEAST_TO_HALVE) all.push(await readInHalves(texts[i], this.#request));
      else throw tooLargeToAnalyse(this.cluster, texts[i]);
    }
    return all;
  };
}
