import type { Field } from "apache-arrow";
import { messageOf, OutputError } from "../../core/errors.js";
import type { TableEncoder, TablePlan } from "../../records/write/table-plan.js";
import { isBinary, isString } from "../arrow/fields.js";
import { encodeSchema, IpcWriter } from "../arrow/ipc.js";
import { planSchema, portable } from "../arrow/schema.js";
import { toColumns } from "../arrow/write.js";
import type { Sink } from "../sink.js";
import { asBuffer } from "../streams.js";
import { notedTypes } from "./annotations.js";
import { ARROW_SCHEMA, MAGIC } from "./format.js";
import { FileMerger } from "./merge.js";
import { writingThread } from "./threads.js";

const GROUP_BYTES = 8 * 2 ** 20;
/** Values this long seldom repeat, least of all after deduplication, so their column gets no dictionary. */
const LONG_VALUE_BYTES = 200;

export async function parquetEncoder(sink: Sink, plan: TablePlan): Promise<TableEncoder> {
  const { fields, metadata, container } = await planSchema(plan);
  const codec = plan.options.parquetCodec ?? (container === "parquet-zstd" ? "zstd" : "snappy");
  const merger = new FileMerger(notedTypes(fields));
  const emptyGroup = (): { ipc: IpcWriter; rows: number; bytes: number[] } => ({
    ipc: new IpcWriter(fields),
    rows: 0,
    bytes: fields.map(() => 0),
  });
  let group = emptyGroup();
  let written = sink.write(MAGIC);
  let flushes = 0;

  const fail = (cause: unknown): never => {
    const advice = "Write Arrow or JSON Lines instead.";
    throw new OutputError(`Cannot write ${plan.location} as Parquet: ${messageOf(cause)}. ${advice}`, { cause });
  };

  /** Hands the group to the thread, and waits only for the group before it. */
  const flush = async (): Promise<void> => {
    const { ipc, rows, bytes } = group;
    group = emptyGroup();
    flushes++;
    const isLong = ({ type }: Field, at: number): boolean =>
      (isString(type) || isBinary(type)) && bytes[at] > LONG_VALUE_BYTES * rows;
    const longColumns = fields.filter(isLong).map(({ name }) => name);
    const encoding = writingThread.call("encode", ipc.end(), codec, longColumns);
    const earlier = written;
    written = Promise.all([encoding.catch(fail), earlier])
      .then(([file]) => merger.add(asBuffer(file), rows).catch(fail))
      .then(sink.write);
    // The next flush or the end raises its failure.
    written.catch(() => {});
    await earlier;
  };

  return {
    async write(selection) {
      const columns = toColumns(selection, fields, plan);
      group.ipc.write(columns);
      group.rows += selection.rows.length;
      for (const [at, column] of columns.entries()) group.bytes[at] += column.byteLength;
      if (group.bytes.reduce((sum, bytes) => sum + bytes, group.rows) >= GROUP_BYTES) await flush();
    },
    async end() {
      // Even without rows, one file from the thread is needed for its schema.
      if (group.rows > 0 || flushes === 0) await flush();
      await written;
      const arrowSchema = encodeSchema(fields.map(portable), metadata);
      await sink.write(merger.footer(new Map(metadata).set(ARROW_SCHEMA, arrowSchema)));
    },
  };
}
