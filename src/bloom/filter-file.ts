import { closeSync, openSync, readSync } from "node:fs";
import { InputError } from "../core/errors.js";
import type { FileOutput } from "../records/types.js";
import { BloomFilter, type BloomShape, fillBitIndexes, MOST_BITS } from "../sketch/bloom.js";
import type { OpenFile } from "../storage/types.js";

/** rbloom's file is the number of hashes, as 64 bits little-endian, and then the bit array. */
export const HEADER_BYTES = 8;
/** rbloom takes one hash for each halving of the error rate, and a double allows no more halvings than this. */
const MOST_HASHES = 1074;
const CHUNK_BYTES = 2 ** 23;

/** The format has no magic number, so a plausible header is all that tells a filter from another file. */
export async function readShape(source: OpenFile, location: string): Promise<BloomShape> {
  const bytes = source.bytes - HEADER_BYTES;
  const hashes = bytes > 0 ? Number((await source.read(0, HEADER_BYTES)).readBigUInt64LE()) : 0;
  if (hashes >= 1 && hashes <= MOST_HASHES && bytes * 8 <= MOST_BITS) return { bytes, hashes };
  throw new InputError(
    `${location} is not a Bloom filter. Give an uncompressed file from "esdedup bloom build" or rbloom's save().`,
  );
}

/** The bit array in pieces, each with its place in the file. */
function* chunksOf(filter: BloomFilter): Generator<{ chunk: Uint8Array; position: number }> {
  let position = HEADER_BYTES;
  for (const page of filter.pages) {
    for (let at = 0; at < page.length; at += CHUNK_BYTES) {
      const chunk = page.subarray(at, at + CHUNK_BYTES);
      yield { chunk, position };
      position += chunk.length;
    }
  }
}

export async function writeFilter(filter: BloomFilter, output: FileOutput, signal?: AbortSignal): Promise<void> {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(filter.hashes);
  await output.write(header);
  for (const { chunk } of chunksOf(filter)) {
    signal?.throwIfAborted();
    await output.write(chunk);
  }
}

export async function loadFilter(source: OpenFile, shape: BloomShape, signal?: AbortSignal): Promise<BloomFilter> {
  const filter = new BloomFilter(shape);
  for (const { chunk, position } of chunksOf(filter)) {
    signal?.throwIfAborted();
    chunk.set(await source.read(position, chunk.length));
  }
  return filter;
}

/** A filter that stays in its file. A look-up reads one byte a hash, and stops at the first bit that is not set. */
export class DiskFilter {
  readonly #path: string;
  readonly #descriptor: number;
  readonly #bits: number;
  readonly #indexes: Float64Array;
  readonly #byte = new Uint8Array(1);

  constructor(path: string, shape: BloomShape) {
    this.#path = path;
    this.#descriptor = openSync(path, "r");
    this.#bits = shape.bytes * 8;
    this.#indexes = new Float64Array(shape.hashes);
  }

  has(digest: Uint8Array): boolean {
    fillBitIndexes(digest, this.#bits, this.#indexes);
    for (const index of this.#indexes) {
      // Handing a read of one byte to the thread pool costs many times the read.
      if (readSync(this.#descriptor, this.#byte, 0, 1, HEADER_BYTES + Math.floor(index / 8)) === 0) {
        throw new InputError(`${this.#path} got shorter while it was being read. Run again once nothing writes to it.`);
      }
      if ((this.#byte[0] & (1 << (index & 7))) === 0) return false;
    }
    return true;
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}
