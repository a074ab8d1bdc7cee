import { NumberList } from "../core/number-list.js";
import { KeyTable } from "./key-table.js";
import { wideKey } from "./sets.js";

/** A span of a text, and where an earlier text has it. */
export interface Repeat {
  start: number;
  end: number;
  source: number;
  sourceStart: number;
}

/** An anchor in more places than this would slow every look-up, so further places are indexed by their whole windows. */
const MOST_PLACES = 4;
const [HIGH_BASE, LOW_BASE] = [0x9e3779b1, 0x01000193];

// Karp and Rabin 1987, "Efficient randomized pattern-matching algorithms".
/** The rolling hash of every window of a length. */
function windowKeys(points: Int32Array, length: number, salt: number): Float64Array {
  const keys = new Float64Array(Math.max(0, points.length - length + 1));
  const [saltHigh, saltLow] = [(salt / 2 ** 16) | 0, salt | 0];
  let [high, low, highPower, lowPower] = [0, 0, 1, 1];
  for (let i = 0; i < length; i++) {
    highPower = Math.imul(highPower, HIGH_BASE);
    lowPower = Math.imul(lowPower, LOW_BASE);
  }
  for (let at = 0; at < points.length; at++) {
    const leaving = at >= length ? points[at - length] : 0;
    high = (Math.imul(high, HIGH_BASE) + points[at] - Math.imul(leaving, highPower)) | 0;
    low = (Math.imul(low, LOW_BASE) + points[at] - Math.imul(leaving, lowPower)) | 0;
    if (at >= length - 1) keys[at - length + 1] = wideKey(high ^ saltHigh, low ^ saltLow);
  }
  return keys;
}

// The task is that of Lee et al. 2022, "Deduplicating training data makes language models better".
/**
 * Finds exactly what a suffix array would: every window of `minLength` that an earlier text holds. It indexes only
 * anchors, which are half windows laid end to end. Any window holds a whole anchor, and each hit is checked in the text.
 */
export class RepeatFinder {
  readonly #anchors = new KeyTable();
  readonly #windows = new KeyTable();
  readonly #sources = new NumberList(Int32Array);
  readonly #offsets = new NumberList(Int32Array);
  readonly #stride: number;

  constructor(
    private readonly minLength: number,
    private readonly pointsOf: (source: number) => Int32Array,
  ) {
    this.#stride = Math.ceil(minLength / 2);
  }

  /** Spans in order, which do not overlap and together cover every window repeated from a text with the same salt. */
  find(points: Int32Array, salt = 0): Repeat[] {
    const anchors = windowKeys(points, this.#stride, salt);
    const windows = this.#windows.size > 0 ? windowKeys(points, this.minLength, salt) : [];
    const matches: Repeat[] = [];
    const places: number[] = [];
    let longest: Repeat | undefined;
    for (let at = 0; at < anchors.length; at++) {
      // Deep inside a match, only windows that reach past its end can add anything.
      if (longest && at >= longest.start + this.#stride) at = Math.max(at, longest.end - this.minLength + 1);
      if (at >= anchors.length) break;
      this.#anchors.get(anchors[at], places);
      if (at < windows.length) this.#windows.get(windows[at], places);
      for (let place = places.pop(); place !== undefined; place = places.pop()) {
        const match = this.#extend(points, at, place);
        if (match.end - match.start < this.minLength) continue;
        matches.push(match);
        if (!longest || match.end > longest.end) longest = match;
      }
    }
    return cover(matches);
  }

  /** Indexes a text. What lies within one of its `repeats` can be found at the earlier place, and is left out. */
  add(source: number, points: Int32Array, repeats: Repeat[], salt = 0): void {
    const anchors = windowKeys(points, this.#stride, salt);
    let windows: Float64Array | undefined;
    let next = 0;
    for (let at = 0; at < anchors.length; at += this.#stride) {
      // The windows that rely on this anchor: those for which it is the first whole one.
      const first = Math.max(0, at - this.#stride + 1);
      const last = Math.min(at, points.length - this.minLength);
      while (next < repeats.length && repeats[next].end < last + this.minLength) next++;
      if (last < first || repeats[next]?.start <= first) continue;
      if (this.#anchors.get(anchors[at]).length < MOST_PLACES) {
        this.#post(this.#anchors, anchors[at], source, at);
        continue;
      }
      windows ??= windowKeys(points, this.minLength, salt);
      for (let start = first; start <= last; start++) {
        if (this.#windows.get(windows[start]).length === 0) this.#post(this.#windows, windows[start], source, start);
      }
    }
  }

  #post(table: KeyTable, key: number, source: number, offset: number): void {
    table.add(key, this.#sources.length);
    this.#sources.push(source);
    this.#offsets.push(offset);
  }

  #extend(points: Int32Array, at: number, place: number): Repeat {
    const source = this.#sources.values[place];
    const other = this.pointsOf(source);
    const shift = this.#offsets.values[place] - at;
    let start = at;
    let end = at;
    while (start > Math.max(0, at - this.minLength) && points[start - 1] === other[start - 1 + shift]) start--;
    while (end < points.length && points[end] === other[end + shift]) end++;
    return { start, end, source, sourceStart: start + shift };
  }
}

/** The fewest matches that cover the same ground, trimmed so that they do not overlap. */
function cover(matches: Repeat[]): Repeat[] {
  matches.sort((a, b) => a.start - b.start || b.end - a.end || a.source - b.source || a.sourceStart - b.sourceStart);
  const spans: Repeat[] = [];
  let covered = 0;
  for (let i = 0; i < matches.length; ) {
    const start = Math.max(covered, matches[i].start);
    let best = matches[i];
    for (; i < matches.length && matches[i].start <= start; i++) if (matches[i].end > best.end) best = matches[i];
    if (best.end <= start) continue;
    spans.push({ ...best, start, sourceStart: best.sourceStart + start - best.start });
    covered = best.end;
  }
  return spans;
}
