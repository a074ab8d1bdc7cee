import type { WordSpan } from "./spans.js";
import { DISTINCTIVE_WEIGHT, matchingNeighbours, termsOf } from "./terms.js";
import type { Words } from "./words.js";

/** Pairs of matching words that lie close together in both texts, in the record's order: a possible passage. */
export interface SeedChain {
  words: number[];
  places: number[];
  score: number;
}

/** A stem that the source has more often than this is followed only as part of a run. */
const MAX_PLACES = 12;
/** The source is divided into blocks of 16 words, and each remembers only the best chain that ends in it. */
const BLOCK_BITS = 4;
/** How many blocks a chain may jump ahead and back in the source, and how many words in the record. */
const BLOCKS_AHEAD = 3;
const BLOCKS_BACK = 2;
const MAX_STEP = 24;
const PHRASE_BONUS = 0.4;
const SKIP_COST = 0.1;
const DRIFT_COST = 0.03;
const MAX_DRIFT_COST = 0.5;
const MIN_SCORE = 2.4;
/** The words of a run this long are not looked for anywhere else. */
const SURE_RUN = 12;

/** A seed is a pair of matching words. Each points to its parent, the seed before it in its chain. */
class SeedChainer {
  private readonly words: number[] = [];
  private readonly places: number[] = [];
  private readonly scores: number[] = [];
  private readonly parents: number[] = [];
  private readonly promising: number[] = [];
  /** For each block of the source, the last seed of its best chain, or -1. */
  private readonly best: number[];

  constructor(sourceLength: number) {
    this.best = new Array((sourceLength >> BLOCK_BITS) + 1 + BLOCKS_AHEAD + BLOCKS_BACK).fill(-1);
  }

  /** Appends a pair of words to the best chain near it, or starts a chain. */
  add(word: number, place: number, gain: number): void {
    const { words, places, scores, best } = this;
    const block = (place >> BLOCK_BITS) + BLOCKS_AHEAD;
    let parent = -1;
    let inherited = 0;
    for (let near = block - BLOCKS_AHEAD; near <= block + BLOCKS_BACK; near++) {
      const seed = best[near];
      if (seed < 0) continue;
      const step = word - words[seed];
      if (step > MAX_STEP) best[near] = -1;
      if (step === 0 || step > MAX_STEP || places[seed] === place) continue;
      const drift = Math.abs(place - places[seed] - step);
      const score = scores[seed] - SKIP_COST * (step - 1) - Math.min(MAX_DRIFT_COST, DRIFT_COST * drift);
      if (score > inherited) {
        inherited = score;
        parent = seed;
      }
    }
    const score = inherited + gain;
    const rival = best[block];
    if (rival >= 0 && score < scores[rival] - SKIP_COST * (word - words[rival])) return;
    best[block] = words.length;
    if (score >= MIN_SCORE) this.promising.push(words.length);
    words.push(word);
    places.push(place);
    scores.push(score);
    this.parents.push(parent);
  }

  /** The chains that score enough, best first. No seed is in two: one that is used gets -1 for its word. */
  chains(): SeedChain[] {
    const { words, places, scores, parents } = this;
    const chains: SeedChain[] = [];
    for (const last of this.promising.sort((a, b) => scores[b] - scores[a])) {
      if (words[last] < 0) continue;
      const chain: SeedChain = { words: [], places: [], score: scores[last] };
      let seed = last;
      let lowest = scores[last];
      for (; seed >= 0 && words[seed] >= 0; seed = parents[seed]) {
        chain.words.push(words[seed]);
        chain.places.push(places[seed]);
        lowest = Math.min(lowest, scores[seed]);
        words[seed] = -1;
      }
      // The chain branches off a better one, whose score it must not inherit.
      if (seed >= 0) chain.score -= lowest;
      if (chain.score < MIN_SCORE) continue;
      chain.words.reverse();
      chain.places.reverse();
      chains.push(chain);
    }
    return chains.sort((a, b) => b.score - a.score);
  }
}

/** Chains up the words of shared runs and the rarer words that both texts have. */
export function findChains(record: Words, source: Words, runs: WordSpan[]): SeedChain[] {
  const ours = termsOf(record);
  const theirs = termsOf(source);
  const seeds = new SeedChainer(source.length);
  let next = 0;
  for (let word = 0; word < record.length; word++) {
    while (next < runs.length && runs[next].end <= word) next++;
    const weight = ours.weights[word];
    let placeInRun = -1;
    if (next < runs.length && runs[next].first <= word) {
      const run = runs[next];
      placeInRun = run.sourceFirst + word - run.first;
      seeds.add(word, placeInRun, Math.min(weight, theirs.weights[placeInRun]) + (word > run.first ? PHRASE_BONUS : 0));
      if (run.end - run.first >= SURE_RUN) continue;
    }
    if (weight < DISTINCTIVE_WEIGHT) continue;
    let place = theirs.index.first(ours.stems[word]);
    if (place < 0 || theirs.counts[place] > MAX_PLACES) continue;
    for (; place >= 0; place = theirs.index.next(place)) {
      if (place === placeInRun) continue;
      const bonus = matchingNeighbours(ours.stems, word, theirs.stems, place) > 0 ? PHRASE_BONUS : 0;
      seeds.add(word, place, Math.min(weight, theirs.weights[place]) + bonus);
    }
  }
  return seeds.chains();
}
