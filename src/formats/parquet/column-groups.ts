import type { Data } from "apache-arrow";
import type { OpenFile } from "../../storage/types.js";
import { encodeSchema, readIpc } from "../arrow/ipc.js";
import { readAhead } from "../streams.js";
import { ARROW_SCHEMA, ELEMENT, encodeMetadata } from "./format.js";
import { type Fragment, pageRuns, toFile, wholeChunks } from "./fragments.js";
import type { ParquetSchema } from "./schema.js";
import { readingThread } from "./threads.js";
import { i32, type Struct } from "./thrift.js";
import type { Decoded, Steps } from "./worker.js";

const MAX_PIECE_ROWS = 8192;
const MAX_STEP_BYTES = 256 * 2 ** 20;
const FRAGMENTS_AHEAD = 2;

export interface RowGroup {
  rows: number;
  columns: Struct[];
}

/** Some top-level columns that are decoded together. */
export interface ColumnGroup {
  columns: number[];
  /** Whether it is one flat column, read a few pages at a time. */
  paged: boolean;
  /** About how much to decode in one go. */
  bytes: number;
}

async function* fragmentsOf(
  source: OpenFile,
  rowGroups: RowGroup[],
  leaves: number[],
  columnGroup: ColumnGroup,
): AsyncGenerator<Fragment> {
  for (const { rows, columns } of rowGroups) {
    const chunks = leaves.map((leaf) => columns[leaf]);
    if (!columnGroup.paged) yield await wholeChunks(source, chunks, rows);
    else {
      let found = 0;
      for await (const fragment of pageRuns(source, chunks[0], columnGroup.bytes)) {
        found += fragment.rows;
        yield fragment;
      }
      if (found !== rows) throw new Error(`a column has ${found} rows where its row group has ${rows}`);
    }
  }
}

/** Each step starts at the top of the file again and skips ahead, so a large file takes large steps. */
function stepsFor({ rows, decodedBytes }: Fragment, fileBytes: number, pieceBytes: number): Steps {
  const pieces = Math.max(1, Math.round(decodedBytes / pieceBytes), Math.ceil(rows / MAX_PIECE_ROWS));
  const batchSize = Math.ceil(rows / pieces);
  const stepBytes = Math.min(MAX_STEP_BYTES, Math.max(4 * pieceBytes, fileBytes));
  return { rows, batchSize, limit: batchSize * Math.ceil(stepBytes / Math.max(1, decodedBytes / pieces)) };
}

/** Decodes these columns of the whole file, as structs with a child for each. The thread works ahead of the reader. */
export async function* readColumnGroup(
  source: OpenFile,
  { layout, root, stored }: ParquetSchema,
  rowGroups: RowGroup[],
  columnGroup: ColumnGroup,
): AsyncGenerator<Data> {
  const { columns, bytes } = columnGroup;
  const elements = [
    { ...root, [ELEMENT.children]: i32(columns.length) },
    ...columns.flatMap((at) => stored[at].elements),
  ];
  const metadata = encodeMetadata([[ARROW_SCHEMA, encodeSchema(columns.map((at) => layout.fields[at]))]]);
  const leaves = columns.flatMap((at) => stored[at].leaves);
  const unfinished = new Set<Promise<Decoded>>();

  async function* started(): AsyncGenerator<{ rows: number; decoding: Promise<Decoded> }> {
    for await (const fragment of fragmentsOf(source, rowGroups, leaves, columnGroup)) {
      const file = toFile(fragment, elements, metadata);
      const decoding = readingThread.call("decode", file, stepsFor(fragment, file.length, bytes));
      decoding.catch(() => {});
      unfinished.add(decoding);
      yield { rows: fragment.rows, decoding };
    }
  }

  try {
    for await (const { rows, decoding } of readAhead(started(), FRAGMENTS_AHEAD)) {
      let found = 0;
      for (let part = await decoding; ; part = await readingThread.call("more", part.cursor)) {
        for (const batch of part.pieces.flatMap((piece) => readIpc(piece).batches)) {
          found += batch.length;
          if (batch.length > 0) yield batch;
        }
        if (part.cursor === undefined) break;
      }
      unfinished.delete(decoding);
      if (found !== rows) throw new Error(`${found} rows could be decoded where there should be ${rows}`);
    }
  } finally {
    const close = ({ cursor }: Decoded): unknown => cursor !== undefined && readingThread.call("close", cursor);
    await Promise.allSettled([...unfinished].map((decoding) => decoding.then(close)));
  }
}
