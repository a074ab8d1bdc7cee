import { UsageError } from "../core/errors.js";

/** One vector for each record, its row. It has length 1, or is all zeros if the record has nothing to compare. */
export interface Vectors {
  count: number;
  dimensions: number;
  /** A row is the vectors of this many columns or parts of its record, end to end. Default: 1. */
  columns?: number;
  /** Row after row, in memory that worker threads share. */
  data: Float32Array;
}

export function allocateVectors(count: number, dimensions: number): Vectors {
  return { count, dimensions, data: new Float32Array(new SharedArrayBuffer(count * dimensions * 4)) };
}

export function vectorAt({ data, dimensions }: Vectors, row: number): Float32Array {
  return data.subarray(row * dimensions, (row + 1) * dimensions);
}

export function hasVector({ data, dimensions }: Vectors, row: number): boolean {
  for (let i = row * dimensions; i < (row + 1) * dimensions; i++) if (data[i] !== 0) return true;
  return false;
}

export function rowRange(start: number, end: number): Uint32Array {
  return new Uint32Array(end - start).map((_, i) => start + i);
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Digits past the sixth are float32 noise. Without them, equal vectors have a cosine of exactly 1. */
export function roundCosine(value: number): number {
  return Math.round(value * 1e6) / 1e6;
}

export function cosine({ data, dimensions }: Vectors, a: number, b: number): number {
  let sum = 0;
  for (let i = a * dimensions, j = b * dimensions, end = i + dimensions; i < end; ) sum += data[i++] * data[j++];
  return roundCosine(sum);
}

/** The least cosine of two rows in any column that one of them has. */
export function leastCosine({ data, dimensions, columns = 1 }: Vectors, a: number, b: number): number {
  const width = dimensions / columns;
  let least = 1;
  for (let at = 0; at < dimensions; at += width) {
    const [x, y] = [a, b].map((row) => data.subarray(row * dimensions + at, row * dimensions + at + width));
    const [xx, yy] = [dot(x, x), dot(y, y)];
    if (xx + yy > 0) least = Math.min(least, dot(x, y) / (Math.sqrt(xx * yy) || 1));
  }
  return roundCosine(least);
}

/** For each of `rows`, the first of them that has the very same vector and group. Indexed by row. */
export function firstCopies(vectors: Vectors, rows: Uint32Array, groups?: Float64Array): Uint32Array {
  const { dimensions, data } = vectors;
  const bits = new Int32Array(data.buffer, data.byteOffset, data.length);
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * rows.length + 1))).fill(-1);
  const mask = slots.length - 1;
  const first = new Uint32Array(vectors.count);
  const equal = (a: number, b: number): boolean => {
    for (let i = 0; i < dimensions; i++) if (bits[a * dimensions + i] !== bits[b * dimensions + i]) return false;
    return groups?.[a] === groups?.[b];
  };
  for (const row of rows) {
    let hash = groups?.[row] ?? 0;
    for (let i = row * dimensions; i < (row + 1) * dimensions; i++) {
      hash = Math.imul(hash ^ bits[i], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    let slot = hash & mask;
    while (slots[slot] >= 0 && !equal(slots[slot], row)) slot = (slot + 1) & mask;
    if (slots[slot] < 0) slots[slot] = row;
    first[row] = slots[slot];
  }
  return first;
}

/** The rows that have a vector and are no later copy. `first` is from `firstCopies`. */
export function distinctRows(vectors: Vectors, rows: Uint32Array, first = firstCopies(vectors, rows)): Uint32Array {
  return rows.filter((row) => first[row] === row && hasVector(vectors, row));
}

/** The `k` records nearest to a unit vector, best first and earliest on a tie. A zero vector is near nothing. */
export function nearestVectors(vectors: Vectors, query: Float32Array, k: number): { index: number; cosine: number }[] {
  const rows = rowRange(0, vectors.count).filter((row) => hasVector(vectors, row));
  if (rows.length === 0 || query.every((value) => value === 0)) return [];
  // Where records have several columns, the query is compared with each, and the cosines are averaged.
  const columns = vectors.dimensions / query.length;
  if (!Number.isInteger(columns)) {
    throw new UsageError(
      `The text's vector has ${query.length} dimensions, but the records' have ${vectors.dimensions}. ` +
        "Encode both with the same model.",
    );
  }
  const repeated = Float32Array.from({ length: vectors.dimensions }, (_, i) => query[i % query.length]);
  const scores = new Float64Array(vectors.count);
  for (const row of rows) scores[row] = roundCosine(dot(vectorAt(vectors, row), repeated) / Math.sqrt(columns));
  rows.sort((a, b) => scores[b] - scores[a] || a - b);
  return Array.from(rows.subarray(0, k), (index) => ({ index, cosine: scores[index] }));
}
