import { createHash } from "node:crypto";
import { InputError } from "../core/errors.js";
import { findColumn, listColumns, TEXT_NAMES, valuesOf } from "../records/read/columns.js";
import { textOf } from "../records/record-text.js";
import type { Inputs, PassOptions, TextBatch } from "../records/types.js";
import type { Texts } from "../text/texts.js";
import type { OpenEncoder, Vector } from "./encoders/types.js";
import type { EncoderOptions } from "./options.js";
import { isMissing } from "./table.js";

/** From a cluster, a number comes as a string if a double would not keep its spelling, such as 1.0. */
function toComponent(item: unknown): number {
  return typeof item === "number" || (typeof item === "string" && /^-?\d/.test(item)) ? Number(item) : Number.NaN;
}

/**
 * A cell of the embedding column. CSV can hold a vector only as text: `[0.1, 0.2]`, or NumPy's `[0.1 0.2]`.
 * What is no number becomes NaN, which is refused later with the record's name.
 */
function parseVector(cell: unknown): number[] | null {
  if (cell === null || cell === undefined || cell === "" || Number.isNaN(cell)) return null;
  let items: unknown = cell;
  if (typeof cell === "string") {
    const inner = /^\s*\[([^\]]*)\]\s*$/.exec(cell)?.[1].trim();
    items = inner === "" ? [] : inner?.split(/\s*,\s*|\s+/).map((item) => (item === "" ? null : Number(item)));
  }
  if (!Array.isArray(items)) return [Number.NaN];
  return items.length === 0 ? null : items.map(toComponent);
}

export const readyVectors: OpenEncoder = { encode: async (values) => values as Vector[] };

const LONGEST_SHOWN_VALUE = 200;

interface RecordValues extends Pick<TextBatch, "ids" | "texts"> {
  /** The stored values behind `texts`. Absent where the texts are only shown, and something else is encoded. */
  values?: unknown[][];
  /** For each record, what the encoder gets: one value a column. */
  encoderValues: unknown[][];
}

export type ValueBatch = RecordValues & Pick<TextBatch, "batch"> & { isShape?: boolean };

/** Shown in place of a value that is not text. It is short, and equal only for equal values. */
function placeholder(kind: string, content: string | Float64Array): string {
  return `[${kind} ${createHash("sha256").update(content).digest("hex").slice(0, 16)}]`;
}

/** Records that bring their own vectors. Their texts are only shown, and a record without a vector has no text. */
function withVectors(ids: string[], cells: unknown[], shown: (row: number) => Texts): RecordValues {
  const vectors = ids.map((_, row) => parseVector(cells[row]));
  const texts = vectors.map((vector, row) => {
    const text = shown(row).map((value) => (vector === null ? null : value));
    if (text.some((value) => !isMissing(value))) return text;
    return [vector && placeholder("vector", Float64Array.from(vector)), ...text.slice(1)];
  });
  return { ids, texts, encoderValues: vectors.map((vector) => [vector]) };
}

/** Needs no text column. At the end, it fails if a column that was named has no value in any record. */
async function* vectorBatches(
  inputs: Inputs,
  name: string,
  { textColumns = [], idColumn = name }: EncoderOptions,
  pass: PassOptions,
): AsyncIterable<ValueBatch> {
  const seen = new Set<string>();
  const missing = new Set([...textColumns, ...Object.values(pass.needs ?? {}).flat(), idColumn]);
  let anyVector = false;
  for await (const batch of inputs.batches(pass)) {
    for (const column of batch.columns) if (seen.size < 1000) seen.add(column);
    for (const path of missing) if (valuesOf(batch, path)) missing.delete(path);
    const usual = TEXT_NAMES.filter((column) => findColumn(batch.columns, column)).slice(0, 1);
    const shown = (textColumns.length > 0 ? textColumns : usual).map((path) => valuesOf(batch, path) ?? []);
    const read = withVectors(inputs.ids(batch), valuesOf(batch, name) ?? [], (row) =>
      shown.map((column) => textOf(column[row] ?? null)),
    );
    anyVector ||= read.encoderValues.some(([vector]) => vector !== null);
    yield { ...read, batch };
  }
  if (seen.size === 0) return;
  const [lacking] = anyVector ? missing : [name];
  if (lacking === undefined) return;
  throw new InputError(
    `No record of ${inputs.files[0].location} has a value in a column ${JSON.stringify(lacking)}. ` +
      `Check that name. The columns are: ${listColumns([...seen])}.`,
  );
}

/** What the encoder gets of some records. `column` gives the values of `embeddingColumn`. */
export function toEncode(
  read: Omit<RecordValues, "encoderValues"> & { column?(path: string): unknown[] },
  { embeddingColumn, encoder }: EncoderOptions,
): RecordValues {
  const { ids, texts, values = texts } = read;
  if (embeddingColumn !== undefined) return withVectors(ids, read.column?.(embeddingColumn) ?? [], (row) => texts[row]);
  if (encoder === undefined) return { ids, texts, values: read.values, encoderValues: texts };
  // A user's encoder gets values as they are stored: bytes, numbers, lists and structs too.
  const encoderValues = texts.map((row, i) => row.map((text, column) => (text === null ? null : values[i][column])));
  const printable = (text: string | null, value: unknown): string | null =>
    text !== null && typeof value === "object" && text.length > LONGEST_SHOWN_VALUE ? placeholder("data", text) : text;
  return {
    ids,
    encoderValues,
    texts: texts.map((row, i) => row.map((text, column) => printable(text, values[i][column]))),
  };
}

export async function* valueBatches(
  inputs: Inputs,
  options: EncoderOptions,
  needs?: PassOptions["needs"],
): AsyncIterable<ValueBatch> {
  const pass = { stage: "encoding", needs };
  const { embeddingColumn } = options;
  if (embeddingColumn !== undefined) return yield* vectorBatches(inputs, embeddingColumn, options, pass);
  for await (const read of inputs.textBatches(pass))
    yield { ...toEncode(read, options), batch: read.batch, isShape: read.isShape };
}
