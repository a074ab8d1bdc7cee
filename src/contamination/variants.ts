/** Chooses among variants, which are wordings that differ only in their numbers and punctuation. */
import type { Match } from "./scoring.js";
import { addHit, type SeedHits } from "./seeds.js";
import type { Wordings } from "./wordings.js";

/** No more of them are compared with one place in a record. */
const MOST_VARIANTS = 20;

/** For each place, keeps the variants that agree with the record in the most tokens. Thousands may share a seed. */
export function dropUnlikelyVariants(wordings: Wordings, hits: SeedHits, record: Int32Array): void {
  if (hits.size <= MOST_VARIANTS) return;
  const counts = new Map<number, number>();
  for (const wording of hits.keys()) {
    const { variantKey } = wordings.all[wording];
    counts.set(variantKey, (counts.get(variantKey) ?? 0) + 1);
  }
  const byPlace = new Map<string, { wording: number; start: number; agreeing: number }[]>();
  for (const [wording, starts] of hits) {
    const { variantKey } = wordings.all[wording];
    if ((counts.get(variantKey) as number) <= MOST_VARIANTS) continue;
    hits.delete(wording);
    const exact = wordings.exact(wording);
    for (const start of new Set(starts)) {
      let agreeing = 0;
      for (let at = 0; at < exact.length; at++) if (exact[at] === record[start + at]) agreeing++;
      const place = `${variantKey} ${start}`;
      if (!byPlace.has(place)) byPlace.set(place, []);
      byPlace.get(place)?.push({ wording, start, agreeing });
    }
  }
  for (const variants of byPlace.values()) {
    variants.sort((a, b) => b.agreeing - a.agreeing || a.wording - b.wording);
    // All that agree in every token stay, since only their punctuation can tell them apart.
    const { length } = wordings.exact(variants[0].wording);
    const closest = variants.filter(({ agreeing }, rank) => rank < MOST_VARIANTS || agreeing === length);
    for (const { wording, start } of closest) addHit(hits, wording, start);
  }
}

/** Where matches of variants overlap, keeps the closest. Another benchmark keeps a match of its own that is as close. */
export function closestVariants({ all }: Wordings, matches: Match[]): Match[] {
  const kept = new Map<number, Match[]>();
  matches.sort((a, b) => a.changes - b.changes || a.signs - b.signs || a.wording - b.wording);
  for (const match of matches) {
    const { variantKey, group, exactKey } = all[match.wording];
    const earlier = kept.get(variantKey) ?? [];
    const beats = ({ start, end, changes, signs, wording }: Match): boolean =>
      start < match.end &&
      match.start < end &&
      (changes < match.changes ||
        (all[wording].group === group && (signs < match.signs || all[wording].exactKey !== exactKey)));
    if (!earlier.some(beats)) earlier.push(match);
    kept.set(variantKey, earlier);
  }
  return [...kept.values()].flat().sort((a, b) => a.start - b.start || a.wording - b.wording);
}
