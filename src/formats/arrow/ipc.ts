import type { Data, Field, RecordBatchWriter, Schema } from "apache-arrow";
import { asBuffer } from "../streams.js";
import { makeData } from "./fields.js";
import { arrow } from "./library.js";

/** Arrow calls `assign` whenever it makes a batch, which would merge the fields that share a name. */
class FixedSchema extends arrow.Schema {
  override assign(): Schema {
    return this as Schema;
  }
}

class Collector extends arrow.AsyncByteQueue {
  readonly parts: Uint8Array[] = [];

  override write(part: ArrayBufferView): void {
    this.parts.push(asBuffer(part));
  }
}

/** Writes Arrow's stream or file format, and hands over the bytes as they come. */
export class IpcWriter {
  private readonly collector = new Collector();
  private readonly schema: Schema;
  private readonly writer: RecordBatchWriter;

  constructor(fields: Field[], metadata?: Map<string, string>, container: "stream" | "file" = "stream") {
    this.schema = new FixedSchema(fields, metadata) as Schema;
    this.writer = container === "file" ? new arrow.RecordBatchFileWriter() : new arrow.RecordBatchStreamWriter();
    this.writer.reset(this.collector, this.schema);
  }

  write(columns: Data[]): void {
    const data = makeData(new arrow.Struct(this.schema.fields), columns[0].length, { children: columns });
    this.writer.write(new arrow.RecordBatch(this.schema, data as Data<never>));
  }

  /** What has been written since the last call, in memory of its own. */
  take(): Buffer {
    const parts = this.collector.parts.splice(0);
    const bytes = Buffer.allocUnsafeSlow(parts.reduce((sum, part) => sum + part.length, 0));
    let at = 0;
    for (const part of parts) {
      bytes.set(part, at);
      at += part.length;
    }
    return bytes;
  }

  end(): Buffer {
    this.writer.finish();
    return this.take();
  }
}

/** A schema in the form that Parquet files keep under `ARROW:schema`. */
export const encodeSchema = (fields: Field[], metadata?: Map<string, string>): string =>
  new IpcWriter(fields, metadata).take().toString("base64");

export function readIpc(bytes: Uint8Array): { schema: Schema; batches: Data[] } {
  const reader = arrow.RecordBatchReader.from(bytes).open();
  return { schema: reader.schema, batches: [...reader].map(({ data }) => data) };
}
