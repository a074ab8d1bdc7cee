import { bitsAt, type CodeTable, damaged, fseTable, readFseTable, readHuffmanTable, streamEnd } from "./zstd-tables.js";

export const MAX_BLOCK_BYTES = 2 ** 17;
/** Room around the data, so that reads and copies can go by whole words. */
const MARGIN = 1024;
/** A frame need not state its size, so its window gets its full size only once this much is used. */
const FIRST_WINDOW_BYTES = 2 ** 24;
/** From this length on, the engine's own copy is faster than a loop. */
const LONG_COPY = 128;

/** Holds a block and then its literals. A block is decoded at one go, so all frames share it. */
const scratch = new Uint8Array(2 * MAX_BLOCK_BYTES + 3 * MARGIN);
const input = new DataView(scratch.buffer);
const LITERALS = MAX_BLOCK_BYTES + 2 * MARGIN;

const times = (count: number, value: number): number[] => Array(count).fill(value);

/** For each code, the least length above the number of bits that are added to it. */
function lengthCodes(least: number, extraBits: number[]): Int32Array {
  let next = least;
  return Int32Array.from(extraBits, (bits) => {
    next += 1 << bits;
    return ((next - (1 << bits)) << 8) | bits;
  });
}

const LITERAL_LENGTHS = lengthCodes(0, [
  ...times(16, 0),
  1,
  1,
  1,
  1,
  2,
  2,
  3,
  3,
  4,
  6,
  7,
  8,
  9,
  10,
  11,
  12,
  13,
  14,
  15,
  16,
]);
const MATCH_LENGTHS = lengthCodes(3, [
  ...times(32, 0),
  1,
  1,
  1,
  1,
  2,
  2,
  3,
  3,
  4,
  4,
  5,
  7,
  8,
  9,
  10,
  11,
  12,
  13,
  14,
  15,
  16,
]);

/** Literal lengths, offsets and match lengths, in the order of their tables. */
const SEQUENCE_CODES = [
  {
    maxLog: 9,
    symbols: 36,
    preset: fseTable([4, 3, ...times(11, 2), 1, 1, 1, ...times(9, 2), 3, 2, ...times(5, 1), ...times(4, -1)], 6),
  },
  { maxLog: 8, symbols: 32, preset: fseTable([...times(6, 1), 2, 2, 2, ...times(15, 1), ...times(5, -1)], 5) },
  { maxLog: 9, symbols: 53, preset: fseTable([1, 4, 3, ...times(6, 2), ...times(37, 1), ...times(7, -1)], 6) },
];

/** What each frame starts from: section 5 of RFC 8878. */
export interface Dictionary {
  id: number;
  huffman: CodeTable;
  tables: CodeTable[];
  offsets: number[];
  content: Uint8Array;
}

export function readDictionary(bytes: Uint8Array): Dictionary {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const tables: CodeTable[] = [];
  let [huffman, at] = readHuffmanTable(view, 8);
  // Here the table of literal lengths comes last.
  for (const index of [1, 2, 0]) {
    [tables[index], at] = readFseTable(view, at, SEQUENCE_CODES[index].maxLog, SEQUENCE_CODES[index].symbols);
  }
  const offsets = [0, 4, 8].map((step) => view.getUint32(at + step, true));
  return { id: view.getUint32(4, true), huffman, tables, offsets, content: bytes.subarray(at + 12) };
}

function decodeHuffman({ log, cells }: CodeTable, start: number, end: number, from: number, to: number): void {
  let at = streamEnd(input, start, end);
  for (let target = from; target < to && at >= 8 * start; target++) {
    const cell = cells[bitsAt(input, at - log, log)];
    scratch[target] = cell;
    at -= cell >> 8;
  }
  if (at !== 8 * start) throw damaged("literals");
}

/** Decodes the blocks of one frame after another: section 3.1.1.2 to 3.1.1.5 of RFC 8878. */
export class BlockDecoder {
  /** A ring of the latest output, in which a block never wraps. */
  private window = new Uint8Array(0);
  private output = new DataView(this.window.buffer);
  private windowBytes = 0;
  private position = 0;
  /** Where the ring's previous round ended. */
  private roundEnd = 0;
  private readonly offsets = new Uint32Array(3);
  private huffman: CodeTable | undefined;
  private tables: CodeTable[] = [];

  startFrame(windowBytes: number, dictionary?: Dictionary): void {
    // A dictionary's content stands before the frame's own, and matches reach into it.
    this.position = dictionary?.content.length ?? 0;
    this.windowBytes = windowBytes + this.position;
    this.roundEnd = 0;
    this.offsets.set(dictionary?.offsets ?? [1, 4, 8]);
    this.huffman = dictionary?.huffman;
    this.tables = [...(dictionary?.tables ?? [])];
    this.makeRoom();
    if (dictionary) this.window.set(dictionary.content);
  }

  /** The content of a block, in memory of its own. */
  decode(block: Uint8Array, isCompressed: boolean): Uint8Array {
    this.makeRoom();
    const start = this.position;
    if (isCompressed) {
      scratch.set(block, MARGIN);
      const [literals, next] = this.readLiterals(MARGIN + block.length);
      this.readSequences(next, MARGIN + block.length, LITERALS + literals);
    } else this.append(block);
    return Buffer.from(this.window.subarray(start, this.position));
  }

  private append(bytes: Uint8Array): void {
    this.window.set(bytes, this.position);
    this.position += bytes.length;
  }

  private makeRoom(): void {
    if (this.position > this.windowBytes + MARGIN) {
      this.roundEnd = this.position;
      this.position = 0;
    }
    if (this.position + MAX_BLOCK_BYTES + MARGIN <= this.window.length) return;
    const reach = this.position === 0 ? Math.min(this.windowBytes, FIRST_WINDOW_BYTES) : this.windowBytes;
    const larger = new Uint8Array(reach + MAX_BLOCK_BYTES + 2 * MARGIN);
    larger.set(this.window.subarray(0, Math.max(this.position, this.roundEnd)));
    this.window = larger;
    this.output = new DataView(larger.buffer);
  }

  /** Gives their number, and the offset after them. */
  private readLiterals(blockEnd: number): [count: number, next: number] {
    const type = scratch[MARGIN] & 3;
    const format = (scratch[MARGIN] >> 2) & 3;
    const isCoded = type >= 2;
    const width = (isCoded ? [10, 10, 14, 18] : [5, 12, 5, 20])[format];
    const countAt = 8 * MARGIN + (width === 5 ? 3 : 4);
    const count = bitsAt(input, countAt, width);
    let start = (countAt + (isCoded ? 2 * width : width)) >> 3;
    const end = start + (isCoded ? bitsAt(input, countAt + width, width) : type === 0 ? count : 1);
    if (count > MAX_BLOCK_BYTES || end >= blockEnd) throw damaged("literals");
    if (type === 0) scratch.copyWithin(LITERALS, start, end);
    if (type === 1) scratch.fill(scratch[start], LITERALS, LITERALS + count);
    if (!isCoded) return [count, end];
    if (type === 2) [this.huffman, start] = readHuffmanTable(input, start);
    const streams = format === 0 ? 1 : 4;
    const share = Math.ceil(count / streams);
    for (let stream = 0, from = start + 2 * (streams - 1); stream < streams; stream++) {
      const to = stream === streams - 1 ? end : from + input.getUint16(start + 2 * stream, true);
      if (!this.huffman || to > end) throw damaged("literals");
      decodeHuffman(
        this.huffman,
        from,
        to,
        LITERALS + stream * share,
        LITERALS + Math.min(count, (stream + 1) * share),
      );
      from = to;
    }
    return [count, end];
  }

  /** Gives the offset after them. */
  private readTables(start: number): number {
    let at = start + 1;
    for (const [index, { maxLog, symbols, preset }] of SEQUENCE_CODES.entries()) {
      const mode = (scratch[start] >> (6 - 2 * index)) & 3;
      if (mode === 0) this.tables[index] = preset;
      else if (mode === 1 && scratch[at] < symbols)
        this.tables[index] = { log: 0, cells: Int32Array.of(scratch[at++]) };
      else if (mode === 2) [this.tables[index], at] = readFseTable(input, at, maxLog, symbols);
      else if (mode === 1 || !this.tables[index]) throw damaged("sequences");
    }
    return at;
  }

  private readSequences(start: number, end: number, literalsEnd: number): void {
    const first = scratch[start];
    const count =
      first < 128 ? first : first < 255 ? input.getUint16(start) - 0x8000 : input.getUint16(start + 1, true) + 0x7f00;
    const next = start + (first < 128 ? 1 : first < 255 ? 2 : 3);
    if (count === 0 && next !== end) throw damaged("sequences");
    const literal = count === 0 ? LITERALS : this.runSequences(count, this.readTables(next), end, literalsEnd);
    this.append(scratch.subarray(literal, literalsEnd));
  }

  /** Each sequence copies some literals and then a match. Gives the offset of the literals that are left. */
  private runSequences(count: number, start: number, end: number, literalsEnd: number): number {
    const { window, output, roundEnd } = this;
    const [literalCodes, offsetCodes, matchCodes] = this.tables;
    const [literalCells, offsetCells, matchCells] = this.tables.map(({ cells }) => cells);
    let offset = this.offsets[0];
    let second = this.offsets[1];
    let third = this.offsets[2];
    let position = this.position;
    let literal = LITERALS;
    let roomForMatches = MAX_BLOCK_BYTES - (literalsEnd - LITERALS);
    let at = streamEnd(input, start, end) - literalCodes.log - offsetCodes.log - matchCodes.log;
    let matchCell = matchCells[bitsAt(input, at, matchCodes.log)];
    let offsetCell = offsetCells[bitsAt(input, at + matchCodes.log, offsetCodes.log)];
    let literalCell = literalCells[bitsAt(input, at + matchCodes.log + offsetCodes.log, literalCodes.log)];
    for (let left = count - 1; left >= 0; left--) {
      const offsetBits = offsetCell & 255;
      at -= offsetBits;
      const offsetCode =
        offsetBits <= 25
          ? (1 << offsetBits) + bitsAt(input, at, offsetBits)
          : ((1 << (offsetBits - 16)) + bitsAt(input, at + 16, offsetBits - 16)) * 65_536 + bitsAt(input, at, 16);
      const matchCode = MATCH_LENGTHS[matchCell & 255];
      at -= matchCode & 255;
      let matched = (matchCode >> 8) + bitsAt(input, at, matchCode & 255);
      const literalCode = LITERAL_LENGTHS[literalCell & 255];
      at -= literalCode & 255;
      const literals = (literalCode >> 8) + bitsAt(input, at, literalCode & 255);
      if (left > 0) {
        const matchBits = (matchCell >> 8) & 255;
        const lengthBits = ((literalCell >> 8) & 255) + matchBits;
        const states = bitsAt(input, at - lengthBits, lengthBits);
        literalCell = literalCells[(literalCell >> 16) + (states >> matchBits)];
        matchCell = matchCells[(matchCell >> 16) + (states & ((1 << matchBits) - 1))];
        at -= lengthBits + ((offsetCell >> 8) & 255);
        offsetCell = offsetCells[(offsetCell >> 16) + bitsAt(input, at, (offsetCell >> 8) & 255)];
      }

      // The codes 1 to 3 repeat one of the last three offsets.
      const choice = offsetCode > 3 ? 5 : literals === 0 ? offsetCode + 1 : offsetCode;
      if (choice > 1) {
        const chosen = choice === 5 ? offsetCode - 3 : choice === 2 ? second : choice === 3 ? third : offset - 1;
        if (choice > 2) third = second;
        second = offset;
        offset = chosen;
      }
      roomForMatches -= matched;
      if (roomForMatches < 0 || literal + literals > literalsEnd || at < 8 * start) throw damaged("sequences");

      for (let done = 0; done < literals; done += 4) {
        output.setInt32(position + done, input.getInt32(literal + done, true), true);
      }
      literal += literals;
      position += literals;

      let source = position - offset;
      if (offset === 0 || (source < 0 && (roundEnd === 0 || offset > this.windowBytes))) throw damaged("offset");
      if (source < 0) {
        const earlier = Math.min(matched, -source);
        window.copyWithin(position, roundEnd + source, roundEnd + source + earlier);
        position += earlier;
        matched -= earlier;
        source = 0;
      }
      if (offset < 4) for (let done = 0; done < matched; done++) window[position + done] = window[source + done];
      else if (matched >= LONG_COPY && offset >= matched) window.copyWithin(position, source, source + matched);
      else {
        for (let done = 0; done < matched; done += 8) {
          output.setInt32(position + done, output.getInt32(source + done, true), true);
          output.setInt32(position + done + 4, output.getInt32(source + done + 4, true), true);
        }
      }
      position += matched;
    }
    if (at !== 8 * start) throw damaged("sequences");
    this.position = position;
    this.offsets.set([offset, second, third]);
    return literal;
  }
}
