import { csvEncoder } from "../../formats/csv/write.js";
import { jsonEncoder } from "../../formats/json/write.js";
import { parseName } from "../../formats/names.js";
import { openSink, type Sink } from "../../formats/sink.js";
import { linesEncoder } from "../../formats/text/write.js";
import { partitionValues } from "../read/partitions.js";
import { partitionToWrite, type SelectedRows, type TableEncoder, type TablePlan } from "./table-plan.js";

async function encoderFor(sink: Sink, plan: TablePlan): Promise<TableEncoder> {
  switch (plan.format) {
    case "jsonl":
    case "json":
      return jsonEncoder(sink, plan);
    case "csv":
    case "tsv":
      return csvEncoder(sink, plan);
    case "lines":
      return linesEncoder(sink, plan);
    case "warc":
      return (await import("../../formats/warc/write.js")).warcEncoder(sink, plan);
    case "parquet":
      return (await import("../../formats/parquet/write.js")).parquetEncoder(sink, plan);
    default:
      return (await import("../../formats/arrow/write.js")).arrowEncoder(sink, plan);
  }
}

/** One file of records at a staged path. It is opened late, since finding its columns can take a pass of its own. */
export class TableFile {
  private sink: Sink | undefined;
  private encoder: TableEncoder | undefined;

  constructor(
    private readonly path: string,
    private readonly plan: TablePlan,
  ) {}

  async write(selection: SelectedRows): Promise<void> {
    const { batch, rows } = selection;
    if (rows.length === 0) return;
    const hasPartition = batch.kind !== "blank" && partitionToWrite(this.plan, batch.file).length > 0;
    await (await this.open()).write(hasPartition ? { ...selection, partition: partitionValues(batch) } : selection);
  }

  async end(): Promise<void> {
    await (await this.open()).end();
    await this.sink?.end();
  }

  async destroy(): Promise<void> {
    await this.sink?.destroy();
  }

  private async open(): Promise<TableEncoder> {
    const { location, format } = this.plan;
    const { compression } = parseName(location);
    // By the habit of pandas, the first name is for plain Parquet, compressed only inside.
    const compressesItself = location.endsWith(".parquet.gzip") || (format === "warc" && compression === "gzip");
    this.sink ??= await openSink(this.path, location, compressesItself ? undefined : compression);
    this.encoder ??= await encoderFor(this.sink, this.plan);
    return this.encoder;
  }
}
