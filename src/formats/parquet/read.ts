import type { Data } from "apache-arrow";
import { EsdedupError, InputError, messageOf } from "../../core/errors.js";
import type { ReadContext } from "../../records/read/types.js";
import { openFile } from "../../storage/files.js";
import type { OpenFile } from "../../storage/types.js";
import { ArrowBatch, type ArrowLayout, type Slice } from "../arrow/batch.js";
import { type ColumnGroup, type RowGroup, readColumnGroup } from "./column-groups.js";
import { COLUMN, columnsOf, FILE, GROUP, readFooter } from "./format.js";
import { readSchema, type StoredColumn } from "./schema.js";
import { asNumber, asStructs } from "./thrift.js";

const LARGE_CHUNK_BYTES = 4 * 2 ** 20;
/** How much a column group decodes in one go, and all of them together. */
const DECODE_BYTES = { least: 2 ** 17, most: 2 * 2 ** 20, together: 16 * 2 ** 20 };

/** Each large column is read on its own, and all small ones together. */
function groupColumns(wanted: number[], stored: StoredColumn[], rowGroups: RowGroup[]): ColumnGroup[] {
  const isLarge = (at: number): boolean =>
    rowGroups.some(({ columns }) =>
      stored[at].leaves.some((leaf) => asNumber(columns[leaf][COLUMN.uncompressed]) > LARGE_CHUNK_BYTES),
    );
  const large = wanted.filter(isLarge).map((at) => ({ columns: [at], paged: stored[at].flat }));
  const small = { columns: wanted.filter((at) => !isLarge(at)), paged: false };
  const columnGroups = small.columns.length > 0 ? [small, ...large] : large;
  const bytes = Math.max(DECODE_BYTES.least, Math.min(DECODE_BYTES.most, DECODE_BYTES.together / columnGroups.length));
  return columnGroups.map((group) => ({ ...group, bytes }));
}

/** Lines up the column groups. Each step gives as many rows as all of them have decoded, as slices by column. */
async function* zip(groups: ColumnGroup[], readers: AsyncGenerator<Data>[]): AsyncGenerator<[number, Slice[]]> {
  const held: (Slice | undefined)[] = [];
  const refill = async (reader: AsyncGenerator<Data>, index: number): Promise<Slice | undefined> => {
    const slice = held[index];
    if (slice && slice.start < slice.data.length) return slice;
    const next = await reader.next();
    held[index] = next.done ? undefined : { data: next.value, start: 0 };
    return held[index];
  };
  try {
    for (;;) {
      const ready = (await Promise.all(readers.map(refill))).filter((slice) => slice !== undefined);
      if (ready.length === 0) return;
      if (ready.length < readers.length) throw new Error("its columns differ in length");
      const length = Math.min(...ready.map(({ data, start }) => data.length - start));
      const slices: Slice[] = [];
      for (const [index, slice] of ready.entries()) {
        for (const [child, at] of groups[index].columns.entries())
          slices[at] = { ...slice, data: slice.data.children[child] };
        slice.start += length;
      }
      yield [length, slices];
    }
  } finally {
    await Promise.allSettled(readers.map((reader) => reader.return(undefined)));
  }
}

async function* readBatches(source: OpenFile, { file, select, onRead }: ReadContext): AsyncGenerator<ArrowBatch> {
  const footer = await readFooter(source);
  const schema = await readSchema(file, footer);
  const all = schema.layout;
  const names = new Set(select?.(all.columns) ?? all.columns);
  const wanted = all.columns.flatMap((name, at) => (names.has(name) ? [at] : []));
  const pick = <Item>(items: Item[]): Item[] => wanted.map((at) => items[at]);
  const partial = wanted.length < all.columns.length;
  const layout: ArrowLayout = { ...all, fields: pick(all.fields), columns: pick(all.columns), partial };
  yield new ArrowBatch(file, layout);

  // The row groups' own counts are used, since some writers leave the file's at 0.
  const rowGroups = asStructs(footer[FILE.groups])
    .map((group) => ({ rows: asNumber(group[GROUP.rows]), columns: columnsOf(group) }))
    .filter(({ rows }) => rows > 0);
  const total = rowGroups.reduce((sum, { rows }) => sum + rows, 0);
  if (total < asNumber(footer[FILE.rows])) throw new Error("its row groups have fewer rows than its footer says");
  const columnGroups = groupColumns(wanted, schema.stored, rowGroups);
  const readers = columnGroups.map((group) => readColumnGroup(source, schema, rowGroups, group));
  let firstRow = 0;
  for await (const [length, slices] of zip(columnGroups, readers)) {
    yield* new ArrowBatch(file, layout, firstRow, length, pick(slices)).split();
    firstRow += length;
    onRead?.(Math.round((file.bytes * firstRow) / total));
  }
}

export async function* readParquet(reading: ReadContext): AsyncGenerator<ArrowBatch> {
  const { file, options, seekable } = reading;
  const source = await openFile(seekable ?? file.stored, options);
  try {
    yield* readBatches(source, reading);
  } catch (cause) {
    if (cause instanceof EsdedupError || options.signal?.aborted) throw cause;
    const advice = "Check it with another reader, and copy or write it again.";
    throw new InputError(`Cannot read ${file.location} as a Parquet file: ${messageOf(cause)}. ${advice}`, { cause });
  } finally {
    source.close();
  }
}
