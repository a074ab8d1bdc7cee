import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { findColumn, ID_NAMES, listColumns } from "../records/read/columns.js";
import { cellText } from "../records/record-text.js";
import type { Batch, Inputs, PassOptions } from "../records/types.js";

function missingColumn({ file, columns }: Batch, names: string[]): InputError {
  return new InputError(
    `${file.location} has no column ${names.map((name) => `"${name}"`).join(" or ")}. ` +
      `Name one with ${option("column")}; it has ${listColumns(columns)}.`,
  );
}

/** Each batch with its column as text, null where a record has no value. A file without the column is an error. */
export async function* readColumn(
  inputs: Inputs,
  column: string | undefined,
  pass: PassOptions,
): AsyncGenerator<{ batch: Batch; ids: (string | null)[] }> {
  const names = column === undefined ? ID_NAMES : [column];
  let previous: Batch | undefined;
  let found: string | undefined;
  for await (const batch of inputs.batches(pass)) {
    if (previous && previous.file !== batch.file) {
      if (found === undefined) throw missingColumn(previous, names);
      found = undefined;
    }
    previous = batch;
    found ??= names.flatMap((name) => findColumn(batch.columns, name) ?? [])[0];
    // Only in JSON can a later record bring the column.
    if (found === undefined && !batch.file.format.startsWith("json")) break;
    yield { batch, ids: found === undefined ? Array(batch.length).fill(null) : batch.values(found).map(cellText) };
  }
  if (previous && found === undefined) throw missingColumn(previous, names);
}
