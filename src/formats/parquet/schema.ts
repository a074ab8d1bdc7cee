import type { DataFile } from "../../records/read/types.js";
import { type ArrowLayout, layoutOf } from "../arrow/batch.js";
import { readIpc } from "../arrow/ipc.js";
import { annotate, asPlainBytes } from "./annotations.js";
import { ARROW_SCHEMA, COLUMN, columnsOf, ELEMENT, FILE, isLeaf } from "./format.js";
import { toFile } from "./fragments.js";
import { readingThread } from "./threads.js";
import { asNumber, asStructs, asText, type Struct } from "./thrift.js";

const REPEATED = 2;
const ZSTD = 6;
const MAX_DEPTH = 100;

/** A top-level column as Parquet stores it. */
export interface StoredColumn {
  /** Its schema elements, as parquet-wasm is shown them. */
  elements: Struct[];
  /** Its places among a row group's chunks. */
  leaves: number[];
  /** Whether it has one chunk with one value a row. */
  flat: boolean;
}

export interface ParquetSchema {
  layout: ArrowLayout;
  root: Struct;
  stored: StoredColumn[];
}

function storedColumns(elements: Struct[]): StoredColumn[] {
  let next = 1;
  let leaf = 0;
  const subtree = (depth: number): Struct[] => {
    const element = elements[next++];
    if (!element) throw new Error("its schema is damaged");
    if (depth > MAX_DEPTH) throw new Error(`its schema is nested deeper than the limit of ${MAX_DEPTH} levels`);
    const members = [element];
    for (let left = asNumber(element[ELEMENT.children]); left > 0; left--) members.push(...subtree(depth + 1));
    return members;
  };
  const columns: StoredColumn[] = [];
  while (next < elements.length) {
    const own = subtree(0);
    const leaves = own.filter(isLeaf).map(() => leaf++);
    const flat = leaves.length === 1 && own.every((element) => asNumber(element[ELEMENT.repetition]) !== REPEATED);
    columns.push({ elements: own, leaves, flat });
  }
  return columns;
}

export async function readSchema(file: DataFile, footer: Struct): Promise<ParquetSchema> {
  const original = asStructs(footer[FILE.schema]);
  const elements = original.map(asPlainBytes);
  const stored = storedColumns(elements);
  const empty = toFile({ rows: 0, decodedBytes: 0, chunks: [] }, elements, footer[FILE.metadata]);
  const { schema } = readIpc(await readingThread.call("schema", empty));
  if (schema.fields.length !== stored.length) throw new Error("it has a column without any values");
  const metadata = new Map(schema.metadata);
  for (const entry of asStructs(footer[FILE.metadata])) metadata.set(asText(entry[1]), asText(entry[2]));
  metadata.delete(ARROW_SCHEMA);
  const [group = {}] = asStructs(footer[FILE.groups]);
  const zstd = columnsOf(group).some((column) => asNumber(column[COLUMN.codec]) === ZSTD);
  const fields = annotate(schema.fields, original);
  return { layout: layoutOf(file, { fields, metadata }, zstd ? "parquet-zstd" : "parquet"), root: elements[0], stored };
}
