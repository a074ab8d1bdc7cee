import type { OpenFile } from "../../storage/types.js";
import { CHUNK, COLUMN, ELEMENT, encodeFooter, FILE, GROUP, isLeaf, MAGIC, PAGE, startOf } from "./format.js";
import { asNumber, asStruct, decodeStruct, Incomplete, i32, i64, type Struct, struct, structs } from "./thrift.js";

/**
 * parquet-wasm holds a whole row group in memory. So it never sees the real file, only fragments: small files made of
 * a few of its column chunks, or of a few pages of one.
 */
export interface Fragment {
  rows: number;
  /** About how large it is once decoded. */
  decodedBytes: number;
  chunks: { column: Struct; parts: Buffer[]; values: number }[];
}

/** What WebAssembly's 4 GiB of memory can take, with the copies that decoding makes. */
const MAX_FRAGMENT_BYTES = 1.5 * 2 ** 30;
const DICTIONARY_ENCODINGS = [2, 8];
const READ_BYTES = 2 ** 22;
/** The numbers of the fields in the header of a data or dictionary page. */
const PAGE_CONTENT = { values: 1, encoding: 2, encodingV2: 4 };

function checkSize(bytes: number): void {
  if (bytes <= MAX_FRAGMENT_BYTES) return;
  throw new Error("a page, or a nested column within one row group, is past the limit of 1.5 GiB; write smaller ones");
}

/** The mean size of an entry, if the page is a dictionary. */
function entryBytes(header: Struct): number {
  const entries = asNumber(asStruct(header[PAGE.dictionary])[PAGE_CONTENT.values]);
  return entries > 0 ? asNumber(header[PAGE.uncompressed]) / entries : 0;
}

/** Whole chunks of one row group. Neighbours are fetched in one read. */
export async function wholeChunks(source: OpenFile, columns: Struct[], rows: number): Promise<Fragment> {
  const lengthOf = (column: Struct): number => asNumber(column[COLUMN.compressed]);
  checkSize(columns.reduce((sum, column) => sum + lengthOf(column), 0));
  const fragment: Fragment = { rows, decodedBytes: 0, chunks: [] };
  let block: Buffer = Buffer.alloc(0);
  let blockStart = 0;
  for (const [index, column] of columns.entries()) {
    const start = startOf(column);
    if (start < blockStart || start + lengthOf(column) > blockStart + block.length) {
      let end = start + lengthOf(column);
      for (let next = index + 1; columns[next] && startOf(columns[next]) === end; next++)
        end += lengthOf(columns[next]);
      [block, blockStart] = [await source.read(start, end - start), start];
    }
    const bytes = block.subarray(start - blockStart, start - blockStart + lengthOf(column));
    const values = asNumber(column[COLUMN.values]);
    fragment.decodedBytes += asNumber(column[COLUMN.uncompressed]) + values * entryBytes(decodeStruct(bytes)[0]);
    fragment.chunks.push({ column, parts: [bytes], values });
  }
  return fragment;
}

async function* pagesOf(
  source: OpenFile,
  column: Struct,
  step: number,
): AsyncGenerator<[header: Struct, page: Buffer]> {
  let at = startOf(column);
  const end = at + asNumber(column[COLUMN.compressed]);
  let block: Buffer = Buffer.alloc(0);
  const fetch = async (length: number): Promise<void> => {
    checkSize(length);
    const more = await source.read(at + block.length, Math.min(end - at, Math.max(length, step)) - block.length);
    if (more.length === 0) throw new Error("a page reaches past the end of its column");
    block = Buffer.concat([block, more]);
  };
  while (at < end) {
    try {
      const [header, headerBytes] = decodeStruct(block);
      const length = headerBytes + Math.max(0, asNumber(header[PAGE.compressed]));
      while (block.length < length) await fetch(length);
      yield [header, block.subarray(0, length)];
      block = block.subarray(length);
      at += length;
    } catch (error) {
      if (!(error instanceof Incomplete)) throw error;
      await fetch(2 * block.length);
    }
  }
}

/** Consecutive data pages. `fromDictionary` counts the rows whose values are in the dictionary page. */
type PageRun = { parts: Buffer[]; rows: number; uncompressed: number; fromDictionary: number };
const emptyRun = (): PageRun => ({ parts: [], rows: 0, uncompressed: 0, fromDictionary: 0 });

/** Cuts the chunk of a flat column, in which each value is a row, into fragments of about `bytes`. */
export async function* pageRuns(source: OpenFile, column: Struct, bytes: number): AsyncGenerator<Fragment> {
  let dictionary: { page: Buffer; entryBytes: number } | undefined;
  let run = emptyRun();
  const toFragment = ({ parts, rows, uncompressed, fromDictionary }: PageRun): Fragment => {
    if (dictionary && fromDictionary > 0) parts.unshift(dictionary.page);
    const decodedBytes = uncompressed + fromDictionary * (dictionary?.entryBytes ?? 0);
    return { rows, decodedBytes, chunks: [{ column, parts, values: rows }] };
  };
  for await (const [header, page] of pagesOf(source, column, Math.min(READ_BYTES, 2 * bytes))) {
    checkSize(asNumber(header[PAGE.uncompressed]));
    if (header[PAGE.dictionary]) dictionary = { page, entryBytes: entryBytes(header) };
    const data = asStruct(header[PAGE.data] ?? header[PAGE.dataV2]);
    const values = asNumber(data[PAGE_CONTENT.values]);
    const encoding = asNumber(data[header[PAGE.data] ? PAGE_CONTENT.encoding : PAGE_CONTENT.encodingV2]);
    if (values === 0) continue;
    run.parts.push(page);
    run.rows += values;
    run.uncompressed += asNumber(header[PAGE.uncompressed]);
    if (DICTIONARY_ENCODINGS.includes(encoding)) run.fromDictionary += values;
    // Each run repeats the dictionary, which must not become most of the work.
    if (run.uncompressed < Math.max(bytes, run.fromDictionary > 0 ? (dictionary?.page.length ?? 0) : 0)) continue;
    yield toFragment(run);
    run = emptyRun();
  }
  if (run.rows > 0) yield toFragment(run);
}

/** The fragment as a Parquet file. `elements` is the schema of just its columns. */
export function toFile({ rows, chunks }: Fragment, elements: Struct[], metadata: Struct[number]): Buffer {
  const leaves = elements.filter(isLeaf);
  let at = MAGIC.length;
  const described = chunks.map(({ column, parts, values }, index) => {
    const bytes = parts.reduce((sum, part) => sum + part.length, 0);
    const description = {
      ...Object.fromEntries([COLUMN.encodings, COLUMN.path, COLUMN.codec].map((id) => [id, column[id]])),
      [COLUMN.type]: leaves[index][ELEMENT.type],
      [COLUMN.values]: i64(values),
      [COLUMN.uncompressed]: i64(bytes),
      [COLUMN.compressed]: i64(bytes),
      [COLUMN.dataOffset]: i64(at),
    };
    at += bytes;
    return { [CHUNK.offset]: i64(0), [CHUNK.column]: struct(description) };
  });
  const group = { [GROUP.chunks]: structs(described), [GROUP.bytes]: i64(at), [GROUP.rows]: i64(rows) };
  const footer = {
    [FILE.version]: i32(1),
    [FILE.schema]: structs(elements),
    [FILE.rows]: i64(rows),
    [FILE.groups]: structs(chunks.length > 0 ? [group] : []),
    [FILE.metadata]: metadata,
  };
  return Buffer.concat([MAGIC, ...chunks.flatMap(({ parts }) => parts), encodeFooter(footer)]);
}
