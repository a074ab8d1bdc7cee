import { mkdir, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import { openScope, type Scope, withScope } from "../core/scope.js";
import { openInputs } from "../records/inputs.js";
import type { WriteOptions } from "../records/options.js";
import { OutputSet, openFileOutput } from "../records/output.js";
import { findColumn, listColumns } from "../records/read/columns.js";
import { cellText } from "../records/record-text.js";
import type { Batch, Inputs } from "../records/types.js";
import { readBytes } from "../storage/files.js";
import { STORAGE, type StorageOptions } from "../storage/options.js";
import { temporaryPath } from "../storage/temporary.js";

export interface ColumnBatch {
  batch: Batch;
  /** The number of the first row in its table. */
  first: number;
  /** Each column that was asked for, as text. */
  columns: (string | null)[][];
}

/** The JSON Lines members of an archive, as one temporary file. */
async function unzip(scope: Scope, location: string, options: StorageOptions): Promise<string> {
  const { unzipSync } = await import("fflate");
  const members = unzipSync(await readBytes(location, options), {
    filter: ({ name }) => /\.(jsonl|ndjson)$/.test(name) && !/(^|\/)\./.test(name),
  });
  if (Object.keys(members).length === 0) throw new InputError(`${location} holds no .jsonl or .ndjson file.`);
  const folder = await temporaryPath(tmpdir());
  scope.defer(() => rm(folder, { recursive: true, force: true }));
  await mkdir(folder, { mode: 0o700 });
  const path = join(folder, "members.jsonl");
  const content = Object.values(members).flatMap((bytes) => [bytes, "\n"]);
  await writeFile(path, content);
  return path;
}

export async function openTable(scope: Scope, location: string, options: StorageOptions): Promise<Inputs> {
  const path = location.endsWith(".zip") ? await unzip(scope, location, options) : location;
  return scope.own(await openInputs([path], partOf(STORAGE, options)));
}

/** Fails if the table lacks a column. With `only`, the other columns may go unread. */
export async function* readRows(table: Inputs, names: string[], only?: string[]): AsyncIterable<ColumnBatch> {
  const seen = new Set<string>();
  const check = (): void => {
    const missing = names.find((name) => findColumn([...seen], name) === undefined);
    if (missing === undefined) return;
    throw new InputError(`There is no column ${JSON.stringify(missing)}. The columns are: ${listColumns([...seen])}.`);
  };
  let first = 0;
  for await (const batch of table.batches({ only })) {
    for (const column of batch.columns) seen.add(column);
    // Only in JSON can a later record bring a column.
    if (!batch.file.format.startsWith("json")) check();
    const columns = names.map((name) => {
      const column = findColumn(batch.columns, name);
      return column === undefined ? Array<null>(batch.length).fill(null) : batch.values(column).map(cellText);
    });
    yield { batch, first, columns };
    first += batch.length;
  }
  if (first > 0) check();
}

/** Some columns of a table that is not written again. */
export async function* readColumns(
  location: string,
  names: string[],
  options: StorageOptions,
): AsyncIterable<ColumnBatch> {
  const scope = openScope();
  try {
    yield* readRows(await openTable(scope, location, options), names, names);
  } finally {
    await scope.close();
  }
}

/** Data Prep Kit replaces its outputs, and compresses its tables with zstd. */
export function writeOptionsOf(options: StorageOptions): WriteOptions {
  return { ...partOf(STORAGE, options), overwrite: true, parquetCodec: "zstd" };
}

/** Writes files from their pieces. None replaces an earlier one before all are written. */
export function writeFiles(
  files: { location: string; pieces: Iterable<string | Uint8Array> }[],
  options: StorageOptions,
): Promise<void> {
  return withScope(async (scope) => {
    const outputs = new OutputSet(scope);
    for (const { location, pieces } of files) {
      const file = await outputs.open(location, (path) => openFileOutput(path, writeOptionsOf(options)));
      for (const piece of pieces) await file?.write(piece);
    }
    await outputs.commit();
  });
}
