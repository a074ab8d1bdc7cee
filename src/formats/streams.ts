export const asBuffer = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

/** Collects bytes that arrive in parts. */
export class ByteQueue {
  length = 0;
  private readonly parts: Uint8Array[] = [];

  push(part: Uint8Array): void {
    this.parts.push(part);
    this.length += part.length;
  }

  /** Empties the queue into one buffer. A lone part is not copied. */
  take(): Buffer {
    this.length = 0;
    const parts = this.parts.splice(0);
    return parts.length === 1 ? asBuffer(parts[0]) : Buffer.concat(parts);
  }
}

/** The first chunk, and the stream with that chunk still in it. */
export async function peek(chunks: AsyncGenerator<Buffer>): Promise<[Buffer, AsyncGenerator<Buffer>]> {
  const first = await chunks.next();
  async function* whole(): AsyncGenerator<Buffer> {
    try {
      if (!first.done) yield first.value;
      yield* chunks;
    } finally {
      await chunks.return(undefined);
    }
  }
  return [first.done ? Buffer.alloc(0) : first.value, whole()];
}

export async function firstOf<Item>(items: AsyncIterable<Item>): Promise<Item | undefined> {
  for await (const item of items) return item;
  return undefined;
}

/** Cuts at fixed offsets, so that nothing further on depends on how the bytes happened to arrive. */
export async function* inBlocks(
  chunks: AsyncIterable<Uint8Array> | Uint8Array[],
  bytes: number,
): AsyncGenerator<Buffer> {
  const queue = new ByteQueue();
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const part = chunk.subarray(at, at + bytes - queue.length);
      queue.push(part);
      at += part.length;
      if (queue.length === bytes) yield queue.take();
    }
  }
  if (queue.length > 0) yield queue.take();
}

/** Fetches up to `count` further items while the consumer works on one. */
export async function* readAhead<Item>(items: AsyncGenerator<Item>, count: number): AsyncGenerator<Item> {
  const coming: Promise<IteratorResult<Item>>[] = [];
  try {
    for (;;) {
      while (coming.length <= count) {
        const next = items.next();
        // A failure is thrown below, when this item is awaited.
        next.catch(() => {});
        coming.push(next);
      }
      const result = await coming.shift();
      if (!result || result.done) return;
      yield result.value;
    }
  } finally {
    await items.return(undefined);
  }
}
