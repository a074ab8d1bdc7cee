/** Zstandard's two entropy codes, FSE and Huffman: sections 4.1 and 4.2 of RFC 8878. */

export const damaged = (part: string): Error => new Error(`invalid ${part}`);

/** The data may be sound, but cannot be read here. */
export class UnsupportedFrameError extends Error {}

const highBit = (value: number): number => 31 - Math.clz32(value);

/** Up to 25 bits, of which `at` is the lowest. */
export const bitsAt = (view: DataView, at: number, count: number): number =>
  (view.getInt32(at >> 3, true) >> (at & 7)) & ((1 << count) - 1);

/** A stream is read backwards, from the highest set bit of its last byte. */
export function streamEnd(view: DataView, start: number, end: number): number {
  const last = end > start ? view.getUint8(end - 1) : 0;
  if (last === 0) throw damaged("bit stream");
  return 8 * (end - 1) + highBit(last);
}

export interface CodeTable {
  /** How many bits choose a cell. */
  log: number;
  /** A symbol in the lowest byte, its bits in the next, and for FSE the base of the next state above them. */
  cells: Int32Array;
}

/** A count of -1 stands for a symbol that is rarer than one cell. */
export function fseTable(counts: number[], log: number): CodeTable {
  const size = 1 << log;
  const cells = new Int32Array(size);
  let free = size;
  for (let symbol = 0; symbol < counts.length; symbol++) if (counts[symbol] < 0) cells[--free] = symbol;
  const step = (size >> 1) + (size >> 3) + 3;
  for (let symbol = 0, at = 0; symbol < counts.length; symbol++) {
    for (let left = counts[symbol]; left > 0; left--) {
      cells[at] = symbol;
      do at = (at + step) & (size - 1);
      while (at >= free);
    }
  }
  const next = counts.map(Math.abs);
  for (let at = 0; at < size; at++) {
    const state = next[cells[at]]++;
    const bits = log - highBit(state);
    cells[at] |= (bits << 8) | (((state << bits) - size) << 16);
  }
  return { log, cells };
}

/** The table that is described at `start`, and the offset after it. */
export function readFseTable(view: DataView, start: number, maxLog: number, symbols: number): [CodeTable, number] {
  const log = 5 + bitsAt(view, 8 * start, 4);
  const counts: number[] = [];
  let at = 8 * start + 4;
  let left = 1 << log;
  while (left > 0 && counts.length < symbols) {
    const bits = highBit(left + 1) + 1;
    const shortCodes = (1 << bits) - 2 - left;
    const low = bitsAt(view, at, bits - 1);
    const whole = bitsAt(view, at, bits);
    const count = (whole === low || low < shortCodes ? low : whole - shortCodes) - 1;
    at += low < shortCodes ? bits - 1 : bits;
    counts.push(count);
    left -= Math.abs(count);
    for (let zeros = count === 0 ? 3 : 0; zeros === 3 && counts.length <= symbols; at += 2) {
      zeros = bitsAt(view, at, 2);
      for (let added = 0; added < zeros; added++) counts.push(0);
    }
  }
  if (left !== 0 || log > maxLog || counts.length > symbols) throw damaged("FSE table");
  return [fseTable(counts, log), (at + 7) >> 3];
}

/** Two states take turns until the bits run out. */
function compressedWeights(view: DataView, start: number, end: number): number[] {
  const [{ log, cells }, first] = readFseTable(view, start, 6, 13);
  let at = streamEnd(view, first, end) - 2 * log;
  const states = [bitsAt(view, at + log, log), bitsAt(view, at, log)];
  const weights: number[] = [];
  for (let turn = 0; weights.length < 255; turn ^= 1) {
    const cell = cells[states[turn]];
    weights.push(cell & 255);
    at -= (cell >> 8) & 255;
    if (at < 8 * first) return [...weights, cells[states[turn ^ 1]] & 255];
    states[turn] = (cell >> 16) + bitsAt(view, at, (cell >> 8) & 255);
  }
  throw damaged("Huffman table");
}

/** The table that is described at `start`, and the offset after it. */
export function readHuffmanTable(view: DataView, start: number): [CodeTable, number] {
  const header = view.getUint8(start);
  const end = start + 1 + (header < 128 ? header : (header - 126) >> 1);
  const weights =
    header < 128
      ? compressedWeights(view, start + 1, end)
      : Array.from({ length: header - 127 }, (_, index) => bitsAt(view, 8 * (start + 1) + 4 * (index ^ 1), 4));
  const total = weights.reduce((sum, weight) => sum + ((1 << weight) >> 1), 0);
  const log = highBit(total) + 1;
  // The last symbol gets the cells that are left.
  const rest = (1 << log) - total;
  if (total === 0 || log > 12 || rest & (rest - 1) || weights.length > 255) throw damaged("Huffman table");
  weights.push(highBit(rest) + 1);
  const cells = new Int32Array(1 << log);
  for (let weight = 1, at = 0; weight <= log; weight++) {
    for (let symbol = 0; symbol < weights.length; symbol++) {
      if (weights[symbol] !== weight) continue;
      cells.fill(symbol | ((log + 1 - weight) << 8), at, at + (1 << (weight - 1)));
      at += 1 << (weight - 1);
    }
  }
  return [{ log, cells }, end];
}
