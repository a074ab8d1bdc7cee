import type { FileHandle } from "node:fs/promises";
import lz4 from "lz4js";
import { unzstdSync } from "../../compression/zstd.js";
import { EsdedupError, InputError, messageOf } from "../../core/errors.js";
import type { ReadContext } from "../../records/read/types.js";
import { openFile, readChunks } from "../../storage/files.js";
import type { OpenFile } from "../../storage/types.js";
import { expansionLimit } from "../limits.js";
import { ArrowBatch, layoutOf } from "./batch.js";
import { arrow } from "./library.js";

/** Arrow lays typed arrays over the result, so it must begin at the start of its ArrayBuffer. */
const aligned = (bytes: Uint8Array): Uint8Array => (bytes.byteOffset === 0 ? bytes : new Uint8Array(bytes));

const unzstd = (bytes: Uint8Array): Uint8Array => aligned(unzstdSync(bytes, expansionLimit(bytes.length)));

arrow.compressionRegistry.set(arrow.CompressionType.ZSTD, { decode: unzstd });
arrow.compressionRegistry.set(arrow.CompressionType.LZ4_FRAME, { decode: (bytes) => aligned(lz4.decompress(bytes)) });

/** Arrow loads a file of its file format whole, unless it is given something like a file handle. */
function asHandle(source: OpenFile, onRead: ReadContext["onRead"]): FileHandle {
  let done = 0;
  const read = async (buffer: Uint8Array, offset: number, length: number, position: number): Promise<object> => {
    const bytes = await source.read(position, length);
    if (bytes.length < length) throw new RangeError("it ends too early");
    buffer.set(bytes, offset);
    done += length;
    onRead?.(done);
    return { buffer, bytesRead: length };
  };
  return { fd: 0, read, stat: async () => ({ size: source.bytes }), close: async () => {} } as unknown as FileHandle;
}

export async function* readArrow({ file, options, seekable, onRead }: ReadContext): AsyncGenerator<ArrowBatch> {
  const stored = seekable ?? file.stored;
  const source = await openFile(stored, options);
  const chunks = readChunks(stored, options, onRead, { keepsGzip: false });
  try {
    const magic = await source.read(0, 8);
    const isFile = magic.toString("latin1", 0, 6) === "ARROW1";
    if (!isFile && (magic.length < 8 || magic.readInt32LE(0) !== -1)) throw new Error("it does not begin like one");
    const { RecordBatchReader } = arrow;
    const opening = isFile ? RecordBatchReader.from(asHandle(source, onRead)) : RecordBatchReader.from(chunks);
    const reader = await (await opening).open();
    const layout = layoutOf(file, reader.schema, isFile ? "file" : "stream");
    yield new ArrowBatch(file, layout);
    let firstRow = 0;
    for await (const { data } of reader) {
      const slices = data.children.map((column) => ({ data: column, start: 0 }));
      yield* new ArrowBatch(file, layout, firstRow, data.length, slices).split();
      firstRow += data.length;
    }
  } catch (cause) {
    if (cause instanceof EsdedupError || options.signal?.aborted) throw cause;
    const advice = "If it is not damaged, convert it to Parquet.";
    throw new InputError(`Cannot read ${file.location} as an Arrow file: ${messageOf(cause)}. ${advice}`, { cause });
  } finally {
    source.close();
    await chunks.return(undefined);
  }
}
