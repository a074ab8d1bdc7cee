/** Reads gzip to its end. Node stops at a zero byte after a member, and drops what follows without a word. */
import { createGunzip, type Gunzip, gunzipSync, type ZlibOptions } from "node:zlib";

export const startsAsGzip = (head: Buffer): boolean => head.length >= 3 && head.readUIntBE(0, 3) === 0x1f8b08;

function withoutPadding(bytes: Buffer): Buffer {
  const start = bytes.findIndex((byte) => byte !== 0);
  return bytes.subarray(start < 0 ? bytes.length : start);
}

/** Yields the content up to a padding, and returns the rest of the chunk in which that begins. */
async function* members(
  first: Buffer,
  input: AsyncIterator<Buffer>,
  chunkSize: number,
): AsyncGenerator<Buffer, Buffer> {
  const stream = createGunzip({ chunkSize });
  let last = first;
  let fed = 0;
  const feed = async (): Promise<void> => {
    for (let chunk: Buffer | undefined = first; chunk; chunk = (await input.next()).value) {
      last = chunk;
      fed += chunk.length;
      await new Promise((resolve) => stream.write(chunk, resolve));
      if (stream.destroyed || stream.bytesWritten < fed) return;
    }
    stream.end();
  };
  feed().catch((error) => stream.destroy(error));
  yield* stream;
  return last.subarray(last.length - (fed - stream.bytesWritten));
}

export async function* gunzip(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const input = chunks[Symbol.asyncIterator]();
  let chunkSize = 2 ** 20;
  try {
    for (let next = await input.next(); !next.done; next = await input.next()) {
      for (let rest = withoutPadding(next.value); rest.length > 0; ) {
        rest = withoutPadding(yield* members(rest, input, chunkSize));
        // Every small member may be padded, and each then takes a buffer of this size.
        chunkSize = 2 ** 15;
      }
    }
  } finally {
    await input.return?.();
  }
}

/** As `gunzip`, for bytes in memory. */
export function gunzipWhole(bytes: Buffer, options: ZlibOptions & { maxOutputLength: number }): Buffer {
  const parts: Buffer[] = [];
  for (let rest = bytes, room = options.maxOutputLength; rest.length > 0; ) {
    const result: unknown = gunzipSync(rest, { ...options, maxOutputLength: room, info: true });
    const { buffer, engine } = result as { buffer: Buffer; engine: Gunzip };
    parts.push(buffer);
    room -= buffer.length;
    rest = withoutPadding(rest.subarray(engine.bytesWritten));
  }
  return Buffer.concat(parts);
}
