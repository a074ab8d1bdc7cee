import type { ArrowBatch } from "../../formats/arrow/batch.js";
import { type CsvBatch, readCsv } from "../../formats/csv/read.js";
import { readContent } from "../../formats/decompress.js";
import type { JsonBatch } from "../../formats/json/batch.js";
import { readJson } from "../../formats/json/read.js";
import { parseName } from "../../formats/names.js";
import type { Documents } from "../../formats/text/documents.js";
import { type LineBatch, readLines } from "../../formats/text/lines.js";
import type { DocumentBatch } from "../../formats/text/read.js";
import type { WarcBatch } from "../../formats/warc/read.js";
import type { TemporaryCopies } from "../../storage/temporary.js";
import type { DataFile, ReadContext } from "./types.js";

export type StoredBatch = ArrowBatch | CsvBatch | DocumentBatch | JsonBatch | LineBatch | WarcBatch;

const unpacked = new WeakMap<DataFile, DataFile["stored"]>();

/** Columnar files are read out of order, so a compressed one is unpacked to a temporary file first. */
async function withSeekable(reading: ReadContext, copies: TemporaryCopies): Promise<ReadContext> {
  const { file, options } = reading;
  const mayBeCompressed = parseName(file.location).compression || file.stored.location !== file.location;
  if (!mayBeCompressed) return reading;
  const seekable = unpacked.get(file) ?? (await copies.save(file.location, readContent(file, options)));
  unpacked.set(file, seekable);
  return { ...reading, seekable };
}

/** Unless the file is set aside whole, it gives at least one batch: an empty one still shows the columns. */
export async function openReader(
  reading: ReadContext,
  copies: TemporaryCopies,
  documents: Documents,
): Promise<AsyncIterable<StoredBatch>> {
  const { readMemory, format } = reading.file;
  if (readMemory) return readMemory(reading) as AsyncIterable<StoredBatch>;
  switch (format) {
    case "parquet":
      return (await import("../../formats/parquet/read.js")).readParquet(await withSeekable(reading, copies));
    case "arrow":
      return (await import("../../formats/arrow/read.js")).readArrow(await withSeekable(reading, copies));
    case "jsonl":
    case "json":
      return readJson(reading);
    case "csv":
    case "tsv":
      return readCsv(reading);
    case "warc":
      return (await import("../../formats/warc/read.js")).readWarc(reading);
    case "lines":
      return readLines(reading);
    case "text":
      return documents.read(reading);
  }
}
