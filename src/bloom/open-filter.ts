import { freemem, totalmem } from "node:os";
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { InputError } from "../core/errors.js";
import { size } from "../core/format.js";
import { beginCall, partOf } from "../core/job.js";
import { cellText } from "../records/record-text.js";
import type { BloomFilter, BloomShape } from "../sketch/bloom.js";
import { openFile, requireFile } from "../storage/files.js";
import { isS3 } from "../storage/types.js";
import { DiskFilter, loadFilter, readShape } from "./filter-file.js";
import { idHasher } from "./id-hash.js";
import { DEFAULT_MAX_MEMORY_MB, OPEN_BLOOM, type OpenBloomOptions } from "./options.js";

/** Loading this many bytes takes about as long as one look-up on disk. */
const BYTES_PER_LOOK_UP = 4096;
/** On a slow disk this many look-ups take seconds, and an interruption should not wait longer. */
const LOOK_UPS_PER_YIELD = 1024;

export interface OpenBloomFilter {
  /** One entry a value: 1 if its text is probably in the filter; 0 if it is certainly not, or the value is null. */
  has(values: readonly unknown[]): Promise<Uint8Array>;
  close(): void;
}

/**
 * Opens a file in rbloom's format whose ids were hashed as Data Prep Kit does.
 *
 * @example
 * const filter = await openBloomFilter("seen.bloom");
 * const [isSeen] = await filter.has(["https://example.com/"]).finally(() => filter.close());
 */
export async function openBloomFilter(path: string, given: OpenBloomOptions = {}): Promise<OpenBloomFilter> {
  const options = partOf(OPEN_BLOOM.options, beginCall(OPEN_BLOOM, given).options);
  const { signal, maxMemory = Math.min(DEFAULT_MAX_MEMORY_MB, freemem() / 2e6) } = options;
  const mostBytes = maxMemory * 1e6;
  const hashId = idHasher(options.pickleProtocol);
  const source = await openFile(await requireFile(path, options), options);
  let shape: BloomShape;
  let onDisk: DiskFilter | undefined;
  try {
    shape = await readShape(source, path);
    if (!isS3(path)) onDisk = new DiskFilter(path, shape);
    else if (shape.bytes > totalmem() / 2) {
      throw new InputError(`${path} takes ${size(shape.bytes)}, over half of the memory. Copy it to a local disk.`);
    }
  } catch (error) {
    source.close();
    throw error;
  }

  let loaded: Promise<BloomFilter> | undefined;
  let asked = 0;
  /** Look-ups go to the disk until they have taken about as long as loading the filter would. */
  const filterFor = (lookUps: number): DiskFilter | Promise<BloomFilter> => {
    asked += lookUps;
    if (onDisk && shape.bytes > Math.min(mostBytes, asked * BYTES_PER_LOOK_UP)) return onDisk;
    loaded ??= loadFilter(source, shape, signal);
    return loaded;
  };

  let closed = false;
  return {
    async has(values) {
      const filter = await filterFor(values.length);
      const found = new Uint8Array(values.length);
      for (let i = 0; i < values.length; i++) {
        if (i % LOOK_UPS_PER_YIELD === 0) await yieldToEvents(undefined, { signal });
        // The descriptor may belong to another file by now.
        if (closed) throw new InputError(`The Bloom filter ${path} is closed.`);
        const id = cellText(values[i] ?? null);
        if (id !== null && filter.has(hashId(id))) found[i] = 1;
      }
      return found;
    },
    close() {
      if (closed) return;
      closed = true;
      onDisk?.close();
      source.close();
    },
  };
}
