import { type HashedWords, weightOf } from "../analysis/word-hashes.js";
import { EPSILON } from "../sketch/sets.js";
import { pairEdited, pairVerbatim, UNPAIRED } from "./pairing.js";
import { type Match, scorePairing } from "./scoring.js";
import { SeedIndex } from "./seeds.js";
import { closestVariants, dropUnlikelyVariants } from "./variants.js";
import type { Requirement, Wordings } from "./wordings.js";

/** A copy is looked for this far before and after where its seeds put it, as a share of the item's length. */
const MARGIN = 0.5;
const SLOT_BITS = 16;

/** The starts on which most seeds agree come first. Of each interval of `step` tokens, only the best is kept. */
function likelyStarts(starts: number[], step: number): number[] {
  if (starts.length === 1) return starts;
  const votes = new Map<number, number>();
  for (const start of starts) votes.set(start, (votes.get(start) ?? 0) + 1);
  const chosen = new Map<number, number>();
  for (const [start] of [...votes].sort((a, b) => b[1] - a[1])) {
    if (!chosen.has(Math.floor(start / step))) chosen.set(Math.floor(start / step), start);
  }
  return [...chosen.values()];
}

/** Finds the wordings that a text holds. */
export class Matcher {
  readonly #seeds: SeedIndex;
  /** A set of hashes that needs no clearing: each slot has the number of the last region that had such a token. */
  readonly #lastSeenIn = new Uint32Array(2 ** SLOT_BITS);
  #regions = 0;

  constructor(
    private readonly wordings: Wordings,
    private readonly threshold: number,
  ) {
    this.#seeds = new SeedIndex(wordings, threshold);
  }

  find(record: HashedWords): Match[] {
    const hits = this.#seeds.search(record);
    dropUnlikelyVariants(this.wordings, hits, record.exact);
    const matches = [...hits].flatMap(([wording, starts]) => {
      const requirement = this.wordings.all[wording].requirement as Requirement;
      return requirement.isVerbatim
        ? this.#findVerbatim(wording, requirement, record, starts)
        : this.#findEdited(wording, record, starts);
    });
    return matches.length > 1 ? closestVariants(this.wordings, matches) : matches;
  }

  #findVerbatim(wording: number, requirement: Requirement, record: HashedWords, starts: number[]): Match[] {
    const exact = this.wordings.exact(wording);
    const pairings = starts.flatMap((start) => pairVerbatim(exact, record.exact, start, requirement) ?? []);
    if (pairings.length === 0) return [];
    const item = this.wordings.words(wording);
    const isRequired = (at: number): boolean => at >= requirement.first && at < requirement.end;
    const matches = pairings.map((partners) => ({ wording, ...scorePairing(item, record, partners, isRequired) }));
    // The tokens are equal, but an operator between them may differ.
    return matches.filter(({ score }) => score === 1);
  }

  #findEdited(wording: number, record: HashedWords, starts: number[]): Match[] {
    const [hashes, own] = [this.wordings.hashes(wording), this.wordings.own(wording)];
    const margin = Math.ceil(MARGIN * hashes.length);
    const matches: Match[] = [];
    /** The tokens of the copies so far, which a further one cannot use. */
    const taken = new Set<number>();
    let item: HashedWords | undefined;
    for (const start of likelyStarts(starts, margin)) {
      const from = Math.max(0, start - margin);
      let region = record.hashes.subarray(from, start + hashes.length + margin);
      if (taken.size > 0) region = region.map((hash, at) => (taken.has(from + at) ? 0 : hash));
      if (!this.#hasEnoughWords(hashes, own, region)) continue;
      const inRegion = pairEdited(hashes, region, this.wordings.all[wording].labels);
      if (inRegion.every((partner) => partner === UNPAIRED)) continue;
      const partners = inRegion.map((at) => (at === UNPAIRED ? at : from + at));
      item ??= this.wordings.words(wording);
      const match = { wording, ...scorePairing(item, record, partners, (at) => own[at] === 1) };
      if (match.score + EPSILON < this.threshold) continue;
      matches.push(match);
      for (const partner of partners) taken.add(partner);
    }
    return matches;
  }

  /** A cheap test before pairing: whether the region has enough of the item's own words at all, in whatever order. */
  #hasEnoughWords(hashes: Int32Array, own: Uint8Array, region: Int32Array): boolean {
    this.#regions = (this.#regions + 1) >>> 0;
    const [lastSeenIn, number] = [this.#lastSeenIn, this.#regions];
    for (let at = 0; at < region.length; at++) lastSeenIn[region[at] >>> (32 - SLOT_BITS)] = number;
    let [held, total] = [0, 0];
    for (let at = 0; at < hashes.length; at++) {
      const weight = own[at] ? weightOf(hashes[at]) : 0;
      total += weight;
      if (lastSeenIn[hashes[at] >>> (32 - SLOT_BITS)] === number) held += weight;
    }
    return held + EPSILON >= this.threshold * total;
  }
}
