export const asBuffer = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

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
  let parts: Uint8Array[] = [];
  let held = 0;
  const joined = (): Buffer => (parts.length === 1 ? asBuffer(parts[0]) : Buffer.concat(parts));
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const part = chunk.subarray(at, at + bytes - held);
      parts.push(part);
      at += part.length;
      held += part.length;
      if (held < bytes) continue;
      yield joined();
      parts = [];
      held = 0;
    }
  }
  if (held > 0) yield joined();
}

/** Keeps `count` items on their way while the consumer works on the last one. */
export async function* readAhead<Item>(items: AsyncGenerator<Item>, count: number): AsyncGenerator<Item> {
  const coming: Promise<IteratorResult<Item>>[] = [];
  try {
    for (;;) {
      while (coming.length <= count) {
        const next = items.next();
        // Its failure is raised when its turn comes.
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
