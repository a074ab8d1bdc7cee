import type { Data, Field } from "apache-arrow";
import { InputError } from "../../core/errors.js";
import { distinctNames } from "../../records/read/columns.js";
import type { DataFile } from "../../records/read/types.js";
import type { Batch } from "../../records/types.js";
import { BATCH_BYTES, MAX_BATCH_ROWS, MAX_COLUMNS } from "../limits.js";
import { decoded, isString, leavesOf } from "./fields.js";
import { arrow } from "./library.js";
import { valueReader } from "./values.js";

/** What the batches of one file share. */
export interface ArrowLayout {
  fields: Field[];
  /** The fields' names, with repeated ones numbered. */
  columns: string[];
  metadata: Map<string, string>;
  container: "parquet" | "parquet-zstd" | "file" | "stream";
  /** Whether columns were left out. */
  partial: boolean;
}

/** A column's rows from `start` on. Arrow's own `slice` shifts some buffers and not others, so it is not used. */
export interface Slice {
  data: Data;
  start: number;
}

export function layoutOf(
  file: DataFile,
  { fields, metadata }: Pick<ArrowLayout, "fields" | "metadata">,
  container: ArrowLayout["container"],
): ArrowLayout {
  if (fields.length > MAX_COLUMNS) throw new InputError(`${file.location} has over ${MAX_COLUMNS} columns.`);
  const union = fields.find((field) => leavesOf(field).some(({ type }) => arrow.DataType.isUnion(type)));
  if (union) throw new InputError(`Column "${union.name}" of ${file.location} is a union. Cast it to a struct.`);
  return { fields, columns: distinctNames(fields.map(({ name }) => name)), metadata, container, partial: false };
}

export class ArrowBatch implements Batch {
  readonly kind = "arrow";
  readonly columns: string[];
  private readonly readers: ((row: number) => unknown)[] = [];

  constructor(
    readonly file: DataFile,
    readonly layout: ArrowLayout,
    readonly firstRow = 0,
    readonly length = 0,
    readonly slices: Slice[] = [],
  ) {
    this.columns = layout.columns;
  }

  values(column: string): unknown[] {
    const index = this.columns.indexOf(column);
    const values = Array<unknown>(this.length).fill(null);
    for (let row = 0; index >= 0 && row < values.length; row++) values[row] = this.value(index, row);
    return values;
  }

  record(row: number): Record<string, unknown> {
    return Object.fromEntries(this.columns.map((name, index) => [name, this.value(index, row)]));
  }

  stringColumns(): string[] {
    return this.columns.filter((_, index) => isString(decoded(this.layout.fields[index]).type));
  }

  /** The same rows as batches of the usual size. */
  *split(): Generator<ArrowBatch> {
    const rowBytes = this.slices.reduce((sum, { data }) => sum + data.byteLength / data.length, 1);
    const count = Math.max(Math.round((rowBytes * this.length) / (1.5 * BATCH_BYTES)), this.length / MAX_BATCH_ROWS, 1);
    const step = Math.ceil(this.length / count);
    for (let at = 0; at < this.length; at += step) {
      const slices = this.slices.map(({ data, start }) => ({ data, start: start + at }));
      yield new ArrowBatch(this.file, this.layout, this.firstRow + at, Math.min(step, this.length - at), slices);
    }
  }

  private value(index: number, row: number): unknown {
    const { data, start } = this.slices[index];
    this.readers[index] ??= valueReader(this.layout.fields[index], data);
    return this.readers[index](start + row);
  }
}
