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
import type { ReadOptions } from "../options.js";
import type { DataFile, Reading } from "./types.js";

export type StoredBatch = ArrowBatch | CsvBatch | DocumentBatch | JsonBatch | LineBatch | WarcBatch;

/** Unless the file is set aside whole, it gives at least one batch: an empty one still shows the columns. */
type FormatReader = (reading: Reading) => AsyncGenerator<StoredBatch>;

const unpacked = new WeakMap<DataFile, DataFile["stored"]>();

/** Columnar files are read out of order, so a compressed one is unpacked to a temporary file first. */
function seeking(reader: FormatReader, file: DataFile, options: ReadOptions, copies: TemporaryCopies): FormatReader {
  const mayBeCompressed = parseName(file.location).compression || file.stored.location !== file.location;
  if (!mayBeCompressed) return reader;
  return async function* (reading) {
    const stored = unpacked.get(file) ?? (await copies.save(file.location, readContent(file, options)));
    unpacked.set(file, stored);
    yield* reader({ ...reading, seekable: stored });
  };
}

export async function readerOf(
  file: DataFile,
  options: ReadOptions,
  copies: TemporaryCopies,
  documents: Documents,
): Promise<FormatReader> {
  if (file.readMemory) return file.readMemory as FormatReader;
  switch (file.format) {
    case "parquet":
      return seeking((await import("../../formats/parquet/read.js")).readParquet, file, options, copies);
    case "arrow":
      return seeking((await import("../../formats/arrow/read.js")).readArrow, file, options, copies);
    case "jsonl":
    case "json":
      return readJson;
    case "csv":
    case "tsv":
      return readCsv;
    case "warc":
      return (await import("../../formats/warc/read.js")).readWarc;
    case "lines":
      return readLines;
    case "text":
      return (reading) => documents.read(reading);
  }
}
