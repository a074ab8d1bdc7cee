import type { SeedChain } from "./chains.js";
import type { WordSpan } from "./spans.js";
import { termsOf } from "./terms.js";
import type { Words } from "./words.js";

/** A one-to-one pairing of the words around a chain. Positions count from the start of `area`; -1 is unpaired. */
export interface Tiling {
  area: WordSpan;
  /** The partner of each word of the record, and that of each word of the source. */
  places: Int32Array;
  words: Int32Array;
}

/** Long runs are laid first, so that a common word cannot break one up. */
const TILE_SIZES = [12, 5, 3, 2, 1];
/** How far from its expected place a word is looked for. */
const REACH = 60;

// Wise 1993, "String similarity via greedy string tiling and running Karp-Rabin matching".
/** Pairs the words of an area by greedy string tiling, each near where the chain expects it. */
export function tile(record: Words, source: Words, chain: SeedChain, area: WordSpan): Tiling {
  const ours = termsOf(record).stems.subarray(area.first, area.end);
  const theirs = termsOf(source).stems.subarray(area.sourceFirst, area.sourceEnd);
  const places = new Int32Array(ours.length).fill(-1);
  const words = new Int32Array(theirs.length).fill(-1);
  const expected = expectedPlaces(chain, area);

  const freeRun = (word: number, place: number): number => {
    let size = 0;
    while (places[word + size] === -1 && words[place + size] === -1) {
      const isSame = record.hashes[area.first + word + size] === source.hashes[area.sourceFirst + place + size];
      if (!isSame && ours[word + size] !== theirs[place + size]) break;
      size++;
    }
    return size;
  };

  // The longest run that each word could start when it was last tried. Laying tiles only shortens it.
  const potential = new Int32Array(ours.length).fill(ours.length);
  const lay = (word: number, minSize: number): void => {
    if (places[word] >= 0 || potential[word] < minSize) return;
    const centre = expected[word];
    const stem = ours[word];
    let size = 0;
    let best = 0;
    for (let place = Math.max(0, centre - REACH), end = Math.min(theirs.length, centre + REACH); place < end; place++) {
      if (theirs[place] !== stem) continue;
      const free = freeRun(word, place);
      if (free > size || (free === size && Math.abs(place - centre) < Math.abs(best - centre))) {
        size = free;
        best = place;
      }
    }
    potential[word] = size;
    if (size < minSize) return;
    for (let step = 0; step < size; step++) {
      places[word + step] = best + step;
      words[best + step] = word + step;
    }
  };

  for (const minSize of TILE_SIZES) {
    // For single words, the chain has the first choice, and the margin before it comes last.
    const from = minSize === 1 ? chain.words[0] - area.first : 0;
    for (let step = 0; step < ours.length; step++) lay((from + step) % ours.length, minSize);
  }
  return { area, places, words };
}

function expectedPlaces(chain: SeedChain, area: WordSpan): Int32Array {
  const expected = new Int32Array(area.end - area.first);
  let link = 0;
  for (let word = area.first; word < area.end; word++) {
    while (link + 1 < chain.words.length && 2 * word > chain.words[link] + chain.words[link + 1]) link++;
    expected[word - area.first] = chain.places[link] + word - chain.words[link] - area.sourceFirst;
  }
  return expected;
}
