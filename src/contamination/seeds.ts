import type { HashedWords } from "../analysis/word-hashes.js";
import { NumberList } from "../core/number-list.js";
import { KeyTable } from "../sketch/key-table.js";
import * as phrases from "./phrases.js";
import type { Requirement, Wordings } from "./wordings.js";

// V8 folds local constants into a hot loop, but loads an imported one each time.
const { HAS_NUMBER, PhraseCounts, phraseEnd, phraseKey, phraseKeys, SEED_WORDS } = phrases;

/** A phrase that more wordings have would send every record that holds it to all of them. */
const RARE = 8;
/** Only so many variants of a text can be found in a copy with yet other numbers. The rest get one exact seed each. */
const SEEDED_VARIANTS = 20;

/** By wording: for each of its seeds that a record holds, the token at which the wording would then begin there. */
export type SeedHits = Map<number, number[]>;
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

  constructor(wordings: Wordings, threshold: number) {
    const counts = new PhraseCounts(wordings.tokenCount);
    const variantsSeen = new Map<number, number>();
    const ranks = new Uint32Array(wordings.all.length);
    for (const [wording, { variantKey, requirement }] of wordings.all.entries()) {
      if (!requirement) continue;
      ranks[wording] = variantsSeen.get(variantKey) ?? 0;
      variantsSeen.set(variantKey, ranks[wording] + 1);
      const exact = wordings.exact(wording);
      // With numbers masked, variants have the same phrases, which count once for all of them.
      for (const [at, key] of phraseKeys(wordings.hashes(wording), SEED_WORDS).entries()) {
        if (ranks[wording] === 0) counts.add(key);
        if (key & HAS_NUMBER) counts.add(phraseKey(exact, at, SEED_WORDS));
      }
    }
    this.#filter = new Int32Array(2 ** (counts.bits - 5));
    this.#shift = 32 - counts.bits;
    this.#needed = new Uint16Array(wordings.all.length);
    for (const [wording, { requirement }] of wordings.all.entries()) {
      if (!requirement) continue;
      const seeds =
        requirement.isVerbatim || ranks[wording] >= SEEDED_VARIANTS
          ? [rarestSeed(wordings.exact(wording), requirement, counts)]
          : coveringSeeds(wordings, wording, requirement, counts);
      // Seeds do not overlap, so an edit spoils only one. Changing a fifth of the words leaves a fifth of the seeds.
      this.#needed[wording] = Math.min(1000, Math.max(1, (seeds.length * threshold) / SEED_WORDS));
      for (const [key, place] of seeds) {
        this.#table.add(key, this.#wordings.length);
        this.#wordings.push(wording);
        this.#places.push(place);
        this.#filter[key >>> (this.#shift + 5)] |= 1 << (key >>> this.#shift);
      }
    }
  }

  /** The wordings of which a record holds enough seeds. Most records have none. */
  search({ hashes, exact }: HashedWords): SeedHits {
    const [filter, shift] = [this.#filter, this.#shift];
    const hits: SeedHits = new Map();
    for (let at = 0; ; at++) {
      let key = phraseKey(hashes, at, SEED_WORDS);
      if (key === 0) break;
      if (filter[key >>> (shift + 5)] & (1 << (key >>> shift))) this.#lookUp(key, at, hits);
      if ((key & HAS_NUMBER) === 0) continue;
      key = phraseKey(exact, at, SEED_WORDS);
      if (filter[key >>> (shift + 5)] & (1 << (key >>> shift))) this.#lookUp(key, at, hits);
    }
    for (const [wording, starts] of hits) if (starts.length < this.#needed[wording]) hits.delete(wording);
    return hits;
  }

  #lookUp(key: number, at: number, hits: SeedHits): void {
    for (const seed of this.#table.get(key)) addHit(hits, this.#wordings.values[seed], at - this.#places.values[seed]);
  }
}

export function addHit(hits: SeedHits, wording: number, start: number): void {
  const starts = hits.get(wording);
  if (starts) starts.push(start);
  else hits.set(wording, [start]);
}

function rarestSeed(exact: Int32Array, { first, end }: Requirement, counts: phrases.PhraseCounts): Seed {
  let rarest: Seed = [phraseKey(exact, first, SEED_WORDS), first];
  for (let at = first + 1; phraseEnd(exact, at, SEED_WORDS) <= end; at++) {
    const key = phraseKey(exact, at, SEED_WORDS);
    if (counts.of(key) < counts.of(rarest[0])) rarest = [key, at];
  }
  return rarest;
}

/** Rare phrases side by side over the wording's own words. Commoner ones are let in until half of those are covered. */
function coveringSeeds(wordings: Wordings, wording: number, range: Requirement, counts: phrases.PhraseCounts): Seed[] {
  const [hashes, exact, own] = [wordings.hashes(wording), wordings.exact(wording), wordings.own(wording)];
  const ownTokens = own.reduce((sum, flag) => sum + flag, 0);
  for (let most = RARE; ; most *= 4) {
    const seeds: Seed[] = [];
    let covered = 0;
    let overlapping: Seed | undefined;
    for (let at = range.first, free = range.first; at < range.end; at++) {
      const masked = phraseKey(hashes, at, SEED_WORDS);
      if (masked === 0 || !own[at]) continue;
      // A phrase that is common with its numbers masked may be rare with them.
      const key = counts.of(masked) > most && masked & HAS_NUMBER ? phraseKey(exact, at, SEED_WORDS) : masked;
      if (counts.of(key) > most) continue;
      overlapping = at < free ? [key, at] : undefined;
      if (overlapping) continue;
      seeds.push([key, at]);
      free = phraseEnd(hashes, at, SEED_WORDS);
      covered += free - at;
    }
    // The last words get a seed too, although it overlaps the one before.
    if (2 * covered >= ownTokens || most > 255) return overlapping ? [...seeds, overlapping] : seeds;
  }
}
