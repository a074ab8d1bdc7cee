import { once } from "node:events";
import { open } from "node:fs/promises";
import { Duplex } from "node:stream";
import { createGzip } from "node:zlib";
import { codeOf, EsdedupError, messageOf, OutputError } from "../core/errors.js";
import type { Compression } from "./names.js";

export interface Sink {
  /** The caller leaves the bytes alone from then on. */
  write(bytes: Uint8Array): Promise<void>;
  /** Returns once all is on the disk. */
  end(): Promise<void>;
  /** Lets go of the file, finished or not. */
  destroy(): Promise<void>;
}

const WRITE_BYTES = 2 ** 17;
const ZSTD_FRAME_BYTES = 4 * 2 ** 20;

export function unwritable(location: string, cause: unknown): Error {
  if (cause instanceof EsdedupError || (cause as Error).name === "AbortError") return cause as Error;
  const full = ["ENOSPC", "EDQUOT", "EFBIG"].includes(codeOf(cause) ?? "");
  const advice = full ? "Make room or choose another place, and run again." : "Check the path and its permissions.";
  return new OutputError(`Cannot write ${location}: ${messageOf(cause)}. ${advice}`, { cause });
}

/** Collects small writes into ones of at least `bytes`, each of which goes through `encode`. */
function gathering(sink: Sink, bytes: number, encode = (block: Uint8Array): Uint8Array => block): Sink {
  let parts: Uint8Array[] = [];
  let held = 0;
  const flush = (): Promise<void> => {
    const block = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    parts = [];
    held = 0;
    return sink.write(encode(block));
  };
  return {
    ...sink,
    async write(part) {
      parts.push(part);
      held += part.length;
      if (held >= bytes) await flush();
    },
    end: () => flush().then(sink.end),
  };
}

function compressing(sink: Sink, compressor: Duplex): Sink {
  const drained = (async (): Promise<void> => {
    for await (const chunk of compressor) await sink.write(chunk);
  })();
  // The next write or the end raises its failure.
  drained.catch(() => {});
  return {
    async write(bytes) {
      if (compressor.destroyed) await drained;
      if (compressor.writableNeedDrain) await once(compressor, "drain").catch(() => drained);
      compressor.write(bytes);
    },
    async end() {
      compressor.end();
      await drained;
      await sink.end();
    },
    async destroy() {
      compressor.destroy();
      await sink.destroy();
    },
  };
}

async function compressed(file: Sink, compression: Compression): Promise<Sink> {
  if (compression === "zstd") {
    const zstd = await (await import("@hpcc-js/wasm-zstd")).Zstd.load();
    return gathering(file, ZSTD_FRAME_BYTES, (block) => zstd.compress(block, 3));
  }
  if (compression === "gzip") return gathering(compressing(file, createGzip({ chunkSize: WRITE_BYTES })), WRITE_BYTES);
  const { pack } = await import("../compression/seven-zip.js");
  const packer = Duplex.from((chunks: AsyncIterable<Uint8Array>) => pack(compression, chunks));
  return gathering(compressing(file, packer), WRITE_BYTES);
}

/** Writes to `path`, and calls it `location` in errors. */
export async function openSink(path: string, location: string, compression?: Compression): Promise<Sink> {
  const fail = (error: unknown): never => {
    throw unwritable(location, error);
  };
  const handle = await open(path, "w").catch(fail);
  const sync = async (): Promise<void> => {
    // Pipes, devices and some network file systems cannot do it.
    await handle.sync().catch((error) => ["EINVAL", "ENOTSUP"].includes(codeOf(error) ?? "") || fail(error));
  };
  const file: Sink = {
    write: (bytes) => handle.writeFile(bytes).catch(fail),
    end: () => sync().then(() => handle.close().catch(fail)),
    destroy: () => handle.close().catch(() => {}),
  };
  return compression ? compressed(file, compression) : gathering(file, WRITE_BYTES);
}
