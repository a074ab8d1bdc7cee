import type { HashedWords } from "../analysis/word-hashes.js";
import { NumberList } from "../core/number-list.js";
import { KeyTable } from "../sketch/key-table.js";
import * as phrases from "./phrases.js";
import type { Range, Requirement, Wordings } from "./wordings.js";

// V8 folds local constants into a hot loop, but loads an imported one each time.
const { HAS_NUMBER, MOST_COUNTED, PhraseCounts, phraseEnd, phraseKey } = phrases;

/** A phrase that more wordings have would send every record that holds it to all of them. */
const RARE = 8;

/** By wording: for each of its seeds that a record holds, the token at which the wording would then begin there. */
type SeedHits = Map<number, number[]>;
type Seed = [key: number, place: number];

/** An index of a few phrases of each wording, its seeds. A record is compared only with wordings whose seeds it holds. */
export class SeedIndex {
  readonly #table = new KeyTable();
  readonly #wordings = new NumberList(Int32Array);
  readonly #places = new NumberList(Int32Array);
  /** For each wording, how many of its seeds a record must hold. */
  readonly #needed: Uint16Array;
  /** A bit for each key, which rules out nearly all phrases of a record and is small enough to stay in a cache. */
  readonly #filter: Int32Array;
  readonly #shift: number;
  /** Whether some wording has no range as long as a phrase, and so a single token for its seed. */
  #hasTokens = false;

  constructor(wordings: Wordings) {
    const searched = [...wordings.all.keys()].filter((wording) => wordings.all[wording].requirement);
    const counts = new PhraseCounts(wordings, searched);
    this.#shift = Math.max(4, Math.min(14, Math.clz32(8 * wordings.tokenCount)));
    this.#filter = new Int32Array(2 ** (27 - this.#shift));
    this.#needed = new Uint16Array(wordings.all.length);
    for (const wording of searched) {
      const requirement = wordings.all[wording].requirement as Requirement;
      const { share = 1, ranges } = requirement;
      const seeds = requirement.share === undefined ? [] : coveringSeeds(wordings, wording, ranges, counts);
      if (seeds.length === 0) seeds.push(this.#rarestSeed(wordings.words(wording), requirement, counts));
      // Seeds do not overlap, so an edit spoils only one. Changing a fifth of the words leaves a fifth of the seeds.
      this.#needed[wording] = Math.min(1000, Math.max(1, (seeds.length * Math.min(share, 0.8)) / 4));
      for (const [key, place] of seeds) {
        this.#table.add(key, this.#wordings.length);
        this.#wordings.push(wording);
        this.#places.push(place);
        this.#filter[key >>> (this.#shift + 5)] |= 1 << (key >>> this.#shift);
      }
    }
  }

  /** The wordings of which a record holds enough seeds, or `only` that one. Most records have none. */
  search({ hashes, exact }: HashedWords, only?: number): SeedHits {
    const [filter, shift] = [this.#filter, this.#shift];
    const hits: SeedHits = new Map();
    const lookUp = (key: number, at: number): void => {
      if (!(filter[key >>> (shift + 5)] & (1 << (key >>> shift)))) return;
      for (const seed of this.#table.get(key)) {
        const [wording, start] = [this.#wordings.values[seed], at - this.#places.values[seed]];
        if (wording === (only ?? wording) && !hits.get(wording)?.push(start)) hits.set(wording, [start]);
      }
    };
    for (let at = 0; at < hashes.length; at++) {
      const key = phraseKey(hashes, at);
      lookUp(key, at);
      if (key & HAS_NUMBER) lookUp(phraseKey(exact, at), at);
      if (this.#hasTokens) lookUp(exact[at], at);
    }
    for (const [wording, starts] of hits) if (starts.length < this.#needed[wording]) hits.delete(wording);
    return hits;
  }

  /** Also sets the `anchor` of the requirement, to the range in which the seed lies. */
  #rarestSeed({ exact, starts, ends }: HashedWords, requirement: Requirement, counts: phrases.PhraseCounts): Seed {
    let [seed, least] = [[0, 0] as Seed, Infinity];
    for (const [anchor, [first, end]] of requirement.ranges.entries()) {
      for (let at = first; at < end; at++) {
        const isPhrase = phraseEnd(exact, at) <= end;
        const key = isPhrase ? phraseKey(exact, at) : exact[at];
        // Any phrase is rarer than a token, and a long token is rarer than a short one.
        const cost = isPhrase ? counts.of(key) : MOST_COUNTED + 1 / Math.max(1, ends[at] - starts[at]);
        if (cost < least) [seed, least, requirement.anchor] = [[key, at], cost, anchor];
      }
    }
    this.#hasTokens ||= least > MOST_COUNTED;
    return seed;
  }
}

/** Rare phrases side by side over the words that count. Commoner ones are let in until half of the weight is covered. */
function coveringSeeds(wordings: Wordings, wording: number, ranges: Range[], counts: phrases.PhraseCounts): Seed[] {
  const [hashes, exact, weights] = [wordings.hashes(wording), wordings.exact(wording), wordings.weights(wording)];
  for (let most = RARE; ; most *= 4) {
    const seeds: Seed[] = [];
    let lead = -weights.reduce((sum, weight) => sum + weight, 0) / 2;
    let overlapping: Seed | undefined;
    for (const [first, end] of ranges) {
      for (let at = first, free = first; phraseEnd(hashes, at) <= end; at++) {
        if (at < free && phraseEnd(hashes, free) <= end) continue;
        const masked = phraseKey(hashes, at);
        // A phrase that is common with its numbers masked may be rare with them.
        const key = masked & HAS_NUMBER && counts.of(masked) > most ? phraseKey(exact, at) : masked;
        if (!weights[at] || counts.of(key) > most) continue;
        overlapping = at < free ? [key, at] : undefined;
        if (overlapping) continue;
        seeds.push([key, at]);
        for (free = at; free < phraseEnd(hashes, at); free++) lead += weights[free];
      }
    }
    // The last words get a seed too, although it overlaps the one before.
    if (lead >= 0 || most > MOST_COUNTED) return overlapping ? [...seeds, overlapping] : seeds;
  }
}
