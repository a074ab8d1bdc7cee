import type { HashedWords } from "../analysis/word-hashes.js";
import { groupedBy } from "../core/batches.js";
import { EPSILON } from "../sketch/sets.js";
import { APART, pairEdited, pairVerbatim, UNPAIRED } from "./pairing.js";
import { hasSigns, type Match, scorePairing } from "./scoring.js";
import { SeedIndex } from "./seeds.js";
import type { Requirement, Wordings } from "./wordings.js";

/** A copy is looked for this far before and after where its seeds put it, as a share of the item's length. */
const MARGIN = 0.5;
const SLOT_BITS = 16;

/** The starts on which most seeds agree come first. Of each interval of `step` tokens, only the best is kept. */
function likelyStarts(starts: number[], step: number): number[] {
  const votes = new Map<number, number>();
  for (const start of starts) votes.set(start, (votes.get(start) ?? 0) + 1);
  const likeliest = [...votes].sort((a, b) => b[1] - a[1]).map(([start]) => start);
  return [...groupedBy(likeliest, (start) => Math.floor(start / step)).values()].map(([best]) => best);
}

/** Where matches of variants overlap, keeps the closest. Another benchmark keeps a match of its own that is as close. */
function closestVariants({ all }: Wordings, matches: Match[]): Match[] {
  const kept = new Map<number, Match[]>();
  for (const match of matches.sort((a, b) => a.changes - b.changes || a.wording - b.wording)) {
    const { variantKey, group, exactKey } = all[match.wording];
    const earlier = kept.get(variantKey) ?? [];
    const beats = ({ start, end, changes, wording }: Match): boolean =>
      start < match.end &&
      match.start < end &&
      (changes < match.changes || (all[wording].group === group && all[wording].exactKey !== exactKey));
    if (!earlier.some(beats)) earlier.push(match);
    kept.set(variantKey, earlier);
  }
  return [...kept.values()].flat().sort((a, b) => a.start - b.start || a.wording - b.wording);
}

/** Finds the wordings that a text holds. */
export class Matcher {
  readonly #seeds: SeedIndex;
  /** A set of hashes that needs no clearing: each slot has the number of the last region that had such a token. */
  readonly #lastSeenIn = new Uint32Array(2 ** SLOT_BITS);
  #regions = 0;

  constructor(private readonly wordings: Wordings) {
    this.#seeds = new SeedIndex(wordings);
  }

  find(record: HashedWords): Match[] {
    const matches = [...this.#seeds.search(record)].flatMap(([wording, starts]) => this.#find(wording, record, starts));
    return matches.length > 1 ? closestVariants(this.wordings, matches) : matches;
  }

  /** No variant can be closer to a copy than its own wording, so the others need not be tried. */
  findsCopyOf(wording: number): boolean {
    const copy = this.wordings.words(wording);
    return this.#find(wording, copy, this.#seeds.search(copy, wording).get(wording) ?? []).length > 0;
  }

  #find(wording: number, record: HashedWords, starts: number[]): Match[] {
    const requirement = this.wordings.all[wording].requirement as Requirement;
    if (requirement.share !== undefined) return this.#findEdited(wording, requirement, record, starts);
    const exact = this.wordings.exact(wording);
    const pairings = starts.flatMap((start) => pairVerbatim(exact, record.exact, start, requirement) ?? []);
    const signed = pairings.filter((partners) => !requirement.signs || hasSigns(requirement.signs, record, partners));
    if (signed.length === 0) return [];
    const item = this.wordings.words(wording);
    const required = new Uint8Array(item.length);
    for (const range of requirement.ranges) required.fill(1, ...range);
    const matches = signed.map((partners) => ({ wording, ...scorePairing(item, record, partners, required) }));
    // The tokens are equal, but an operator between them may differ.
    return matches.filter(({ score }) => score === 1);
  }

  #findEdited(
    wording: number,
    { share = 1, ranges, isPosed }: Requirement,
    record: HashedWords,
    starts: number[],
  ): Match[] {
    const [hashes, weights] = [this.wordings.hashes(wording), this.wordings.weights(wording)];
    const margin = Math.ceil(MARGIN * hashes.length) + (isPosed ? APART : 0);
    const matches: Match[] = [];
    /** The tokens of the copies so far, which a further one cannot use. */
    const taken = new Set<number>();
    let item: HashedWords | undefined;
    for (const start of likelyStarts(starts, margin)) {
      const from = Math.max(0, start - margin);
      let region = record.hashes.subarray(from, start + hashes.length + margin);
      if (taken.size > 0) region = region.map((hash, at) => (taken.has(from + at) ? 0 : hash));
      if (this.#shareIn(region, hashes, weights) + EPSILON < share) continue;
      const offset = start - from;
      const isUnchanged = hashes.every((hash, at) => hash === region[offset + at]);
      const inRegion = isUnchanged
        ? hashes.map((_, at) => offset + at)
        : pairEdited(hashes, region, ranges.slice(1), weights);
      if (inRegion.every((partner) => partner === UNPAIRED)) continue;
      const partners = inRegion.map((at) => (at === UNPAIRED ? at : from + at));
      item ??= this.wordings.words(wording);
      const match = { wording, ...scorePairing(item, record, partners, weights) };
      if (match.score + EPSILON < share) continue;
      matches.push(match);
      for (const partner of partners) taken.add(partner);
    }
    return matches;
  }

  /** A cheap bound before pairing: how much of the item the region has at all, in whatever order. */
  #shareIn(region: Int32Array, hashes: Int32Array, weights: Uint8Array): number {
    this.#regions = (this.#regions + 1) >>> 0;
    const [lastSeenIn, number] = [this.#lastSeenIn, this.#regions];
    for (let at = 0; at < region.length; at++) lastSeenIn[region[at] >>> (32 - SLOT_BITS)] = number;
    let [held, total] = [0, 0];
    for (let at = 0; at < hashes.length; at++) {
      total += weights[at];
      if (lastSeenIn[hashes[at] >>> (32 - SLOT_BITS)] === number) held += weights[at];
    }
    return held / total;
  }
}
