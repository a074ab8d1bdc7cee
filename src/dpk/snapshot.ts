import { rm } from "node:fs/promises";
import { NumberList } from "../core/number-list.js";
import { mix32 } from "../sketch/sets.js";
import { joinLocation, listFiles, readChunks } from "../storage/files.js";
import type { StorageOptions } from "../storage/options.js";
import { isS3, type StoredFile } from "../storage/types.js";
import { writeFiles } from "./files.js";
import { pickleHashes, readPickledHashes } from "./pickle.js";

const BYTES = 32;
const NONE = -1;

/** A set of whole SHA-256 hashes, in 40 bytes each, as a chained hash table that can take back its latest entries. */
export class HashSet {
  readonly #next = new NumberList(Int32Array);
  #heads = new Int32Array(256).fill(NONE);
  #stored = Buffer.alloc(256 * BYTES);

  get size(): number {
    return this.#next.length;
  }

  get bytes(): number {
    return this.#stored.length + this.#heads.byteLength + this.#next.values.byteLength;
  }

  hex(entry: number): string {
    return this.#stored.toString("hex", entry * BYTES, (entry + 1) * BYTES);
  }

  /** False if the hash was there already. */
  add(hex: string): boolean {
    if (this.size === this.#heads.length) this.#grow();
    const entry = this.size;
    const at = entry * BYTES;
    const stored = this.#stored;
    stored.write(hex, at, BYTES, "hex");
    for (let other = this.#heads[this.#slot(entry)]; other !== NONE; other = this.#next.values[other]) {
      if (stored.compare(stored, at, at + BYTES, other * BYTES, (other + 1) * BYTES) === 0) return false;
    }
    this.#next.push(NONE);
    this.#link(entry);
    return true;
  }

  /** Forgets all but the first `size` entries. The latest entry is always the head of its chain. */
  truncate(size: number): void {
    while (this.size > size) {
      const entry = --this.#next.length;
      this.#heads[this.#slot(entry)] = this.#next.values[entry];
    }
  }

  #slot(entry: number): number {
    const at = entry * BYTES;
    return mix32(this.#stored.readInt32LE(at) ^ this.#stored.readInt32BE(at + BYTES - 4)) & (this.#heads.length - 1);
  }

  #link(entry: number): void {
    const slot = this.#slot(entry);
    this.#next.values[entry] = this.#heads[slot];
    this.#heads[slot] = entry;
  }

  #grow(): void {
    this.#stored = Buffer.concat([this.#stored], this.#stored.length * 2);
    this.#heads = new Int32Array(this.size * 2).fill(NONE);
    for (let entry = 0; entry < this.size; entry++) this.#link(entry);
  }
}

const HASHES_PER_WRITE = 1000;

/** Ray's choice of a shard: MurmurHash3 (x86, 32 bits, seed 42) of a text whose length is a multiple of four. */
function murmur3(hex: string): number {
  const rotate = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));
  const bytes = Buffer.from(hex, "latin1");
  let hash = 42;
  for (let at = 0; at < bytes.length; at += 4) {
    hash ^= Math.imul(rotate(Math.imul(bytes.readInt32LE(at), 0xcc9e2d51), 15), 0x1b873593);
    hash = (Math.imul(rotate(hash, 13), 5) + 0xe6546b64) | 0;
  }
  return mix32(hash ^ bytes.length) >>> 0;
}

async function listShards(folder: string, options: StorageOptions): Promise<StoredFile[]> {
  return (await listFiles(folder, options, 1)).filter((file) => /^hash_collector_\d+$/.test(file.relativePath));
}

/** Adds the hashes of every shard in a folder. False if there is none. */
export async function loadHashes(folder: string, hashes: HashSet, options: StorageOptions): Promise<boolean> {
  const shards = await listShards(folder, options);
  for (const shard of shards) {
    await readPickledHashes(readChunks(shard, options), shard.location, (hex) => hashes.add(hex));
  }
  return shards.length > 0;
}

/** Replaces the snapshot in a folder: by Ray's `shards`, or without them by the Python runtime's one file. */
export async function saveHashes(
  folder: string,
  hashes: HashSet,
  shards: number,
  options: StorageOptions,
): Promise<void> {
  const names = Array.from({ length: shards || 1 }, (_, shard) => `hash_collector_${shards ? shard : 1}`);
  const shardOf = new Uint16Array(hashes.size).map((_, entry) =>
    shards > 1 ? murmur3(hashes.hex(entry)) % shards : 0,
  );
  function* groupsOf(shard: number): Iterable<string[]> {
    const group: string[] = [];
    for (let entry = shardOf.indexOf(shard); entry >= 0; entry = shardOf.indexOf(shard, entry + 1)) {
      group.push(hashes.hex(entry));
      if (group.length === HASHES_PER_WRITE) yield group.splice(0);
    }
    yield group;
  }

  const files = names.map((name, i) => ({ location: joinLocation(folder, name), pieces: pickleHashes(groupsOf(i)) }));
  await writeFiles(files, options);
  // A shard left from another run would be read with these.
  for (const { location, relativePath } of await listShards(folder, options)) {
    if (names.includes(relativePath)) continue;
    if (isS3(location)) await (await import("../storage/s3-write.js")).removeS3(location, options);
    else await rm(location);
  }
}
