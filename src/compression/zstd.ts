/**
 * Reads Zstandard (RFC 8878). No package that installs without a compiler or a download streams the 2 GiB window of
 * `zstd --long=31`, in which large dumps are published, and Node has no zstd of its own before version 22.15.
 */
import xxhash from "xxhash-wasm";
import { BlockDecoder, type Dictionary, MAX_BLOCK_BYTES, readDictionary } from "./zstd-blocks.js";
import { damaged, UnsupportedFrameError } from "./zstd-tables.js";

const { create64 } = await xxhash();

const MAX_WINDOW_BYTES = 2 ** 31;
/** Four times what a reader of .warc.zst has to take. */
const MAX_DICTIONARY_BYTES = 2 ** 25;
const MAGIC = { frame: 0xfd2fb528, dictionaryFrame: 0x184d2a5d, dictionary: 0xec30a437 };
const REPEATED = 1;
const COMPRESSED = 2;

/** Yields the number of bytes that it needs next, and is resumed with them. */
type ByteParser<Result> = Generator<number, Result, Buffer>;

function* integer(bytes: number): ByteParser<number> {
  return (yield bytes).reduceRight((sum, byte) => sum * 256 + byte, 0);
}

function* frameHeader(
  dictionary?: Dictionary,
): ByteParser<{ windowBytes: number; contentBytes?: number; hasChecksum: boolean }> {
  const flags = yield* integer(1);
  if (flags & 8) throw damaged("frame header");
  const isOneSegment = (flags & 32) !== 0;
  const scale = isOneSegment ? 0 : yield* integer(1);
  const dictionaryId = yield* integer([0, 1, 2, 4][flags & 3]);
  if (dictionaryId !== 0 && dictionaryId !== dictionary?.id) {
    throw new UnsupportedFrameError("it needs a dictionary that is kept elsewhere, or is larger than 32 MiB");
  }
  const width = [isOneSegment ? 1 : 0, 2, 4, 8][flags >> 6];
  const contentBytes = width === 0 ? undefined : (yield* integer(width)) + (width === 2 ? 256 : 0);
  const declared = isOneSegment ? Infinity : 2 ** (7 + (scale >> 3)) * (8 + (scale & 7));
  const windowBytes = Math.min(declared, contentBytes ?? Infinity);
  if (windowBytes > MAX_WINDOW_BYTES) throw new UnsupportedFrameError("its window is larger than 2 GiB");
  return { windowBytes, contentBytes, hasChecksum: (flags & 4) !== 0 };
}

class FrameDecoder {
  private readonly blocks = new BlockDecoder();
  private readonly ready: Uint8Array[] = [];
  private readonly parser = this.frames();
  private dictionary: Dictionary | undefined;
  private betweenFrames = true;
  private wanted = this.parser.next().value;
  private held: Buffer = Buffer.alloc(0);

  /** Decodes a block only when it is asked for, since four bytes can stand for 128 KiB. */
  *push(chunk: Uint8Array): Generator<Uint8Array> {
    this.held = Buffer.concat([this.held, chunk]);
    while (this.held.length >= this.wanted) {
      const bytes = this.held.subarray(0, this.wanted);
      this.held = this.held.subarray(this.wanted);
      this.wanted = this.parser.next(bytes).value;
      yield* this.ready.splice(0);
    }
  }

  end(): void {
    if (!this.betweenFrames || this.held.length > 0) throw new Error("unexpected end of file");
  }

  private *frames(): ByteParser<never> {
    for (;;) {
      const magic = yield* integer(4);
      this.betweenFrames = false;
      if (magic === MAGIC.frame) yield* this.frame();
      else if (magic >>> 4 === 0x184d2a5) yield* this.skippableFrame(magic);
      else throw damaged("frame");
      this.betweenFrames = true;
    }
  }

  /** In .warc.zst, such a frame may hold the dictionary of the frames after it, plain or compressed. */
  private *skippableFrame(magic: number): ByteParser<void> {
    let left = yield* integer(4);
    if (magic === MAGIC.dictionaryFrame && left >= 4 && left <= MAX_DICTIONARY_BYTES) {
      const stored = yield left;
      const isCompressed = stored.readUInt32LE(0) === MAGIC.frame;
      const bytes = isCompressed ? unzstdSync(stored, MAX_DICTIONARY_BYTES) : stored;
      if (bytes.length >= 4 && bytes.readUInt32LE(0) === MAGIC.dictionary) this.dictionary = readDictionary(bytes);
    } else while (left > 0) left -= (yield Math.min(left, MAX_BLOCK_BYTES)).length;
  }

  private *frame(): ByteParser<void> {
    const { windowBytes, contentBytes, hasChecksum } = yield* frameHeader(this.dictionary);
    const hash = hasChecksum ? create64() : undefined;
    let total = 0;
    this.blocks.startFrame(windowBytes, this.dictionary);
    for (let header = 0; (header & 1) === 0; ) {
      header = yield* integer(3);
      const [type, bytes] = [(header >> 1) & 3, header >> 3];
      if (type > COMPRESSED || bytes > MAX_BLOCK_BYTES) throw damaged("block");
      const block = type === REPEATED ? Buffer.alloc(bytes, yield* integer(1)) : yield bytes;
      const content = this.blocks.decode(block, type === COMPRESSED);
      hash?.update(content);
      total += content.length;
      this.ready.push(content);
    }
    if (total !== (contentBytes ?? total)) throw damaged("frame size");
    if (hash && Number(BigInt.asUintN(32, hash.digest())) !== (yield* integer(4))) throw damaged("checksum");
  }
}

export async function* unzstd(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const decoder = new FrameDecoder();
  for await (const chunk of chunks) yield* decoder.push(chunk);
  decoder.end();
}

export function unzstdSync(bytes: Uint8Array, maxBytes: number): Buffer {
  const decoder = new FrameDecoder();
  const parts: Uint8Array[] = [];
  let total = 0;
  for (const part of decoder.push(bytes)) {
    total += part.length;
    if (total > maxBytes) throw new RangeError("a zstd buffer grows past the limit");
    parts.push(part);
  }
  decoder.end();
  return Buffer.concat(parts);
}
