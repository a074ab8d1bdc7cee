/** `key=value` folders as columns, as Hive, Spark and pyarrow write them. */
import { unescape as percentDecode } from "node:querystring";
import type { StoredBatch } from "./readers.js";
import type { ArgumentFiles, PartitionColumn } from "./types.js";

const NULL_VALUE = "__HIVE_DEFAULT_PARTITION__";

function pairsOf(folders: string[]): Map<string, string> {
  const pairs = new Map<string, string>();
  for (const name of folders) {
    const at = name.indexOf("=");
    if (at > 0) pairs.set(percentDecode(name.slice(0, at)), percentDecode(name.slice(at + 1)));
  }
  return pairs;
}

const isInt32 = (value: string): boolean => /^-?\d+$/.test(value) && Number(value) === (Number(value) | 0);

/**
 * Gives each file the columns of its folders. A folder above those given counts only if it tells the inputs apart, as
 * in `data/lang=en data/lang=de`. A document gets none, since its id is its path.
 */
export function findPartitions(groups: ArgumentFiles[]): void {
  const tables = groups.flatMap(({ parents, files }) =>
    files.filter(({ format }) => format !== "text").map((file) => ({ file, above: pairsOf(parents) })),
  );
  const tellsApart = ([key, value]: [string, string]): boolean =>
    tables.every(({ above }) => above.has(key)) && tables.some(({ above }) => above.get(key) !== value);
  const outerKeys = new Map([...(tables[0]?.above ?? [])].filter(tellsApart));
  const found = tables.map(({ file, above }) => {
    const below = pairsOf(file.relativePath.split("/").slice(0, -1));
    return new Map([...[...above].filter(([key]) => outerKeys.has(key)), ...below]);
  });
  const [integers, strings] = [new Set<string>(), new Set<string>()];
  for (const pairs of found) {
    for (const [key, value] of pairs) if (value !== NULL_VALUE) (isInt32(value) ? integers : strings).add(key);
  }
  for (const [index, pairs] of found.entries()) {
    if (pairs.size === 0) continue;
    tables[index].file.partition = [...pairs].map(([name, text]): PartitionColumn => {
      const isInteger = integers.has(name) && !strings.has(name);
      return { name, isInteger, value: text === NULL_VALUE ? null : isInteger ? Number(text) | 0 : text };
    });
  }
}

/** What the folders add to a batch, one value a record. A column of the file wins, and in JSON a record's member. */
export function partitionValues(batch: StoredBatch): Map<string, unknown[]> {
  const added = new Map<string, unknown[]>();
  for (const { name, value } of batch.file.partition ?? []) {
    if (!batch.columns.includes(name)) added.set(name, Array(batch.length).fill(value));
    else if (batch.kind === "json") {
      const values = batch.values(name).map((own, row) => (Object.hasOwn(batch.record(row), name) ? own : value));
      added.set(name, values);
    }
  }
  return added;
}

const originals = new WeakMap<StoredBatch, StoredBatch>();

/** The batch as a job sees it. It inherits all else, so it stays a batch of its format. */
export function withPartition(batch: StoredBatch): StoredBatch {
  if (!batch.file.partition) return batch;
  // Worked out late, since a pass that only copies JSON never parses it.
  let known: Map<string, unknown[]> | undefined;
  const added = (): Map<string, unknown[]> => (known ??= partitionValues(batch));
  const overrides = {
    get columns() {
      return [...new Set([...batch.columns, ...added().keys()])];
    },
    values: (column: string) => added().get(column) ?? batch.values(column),
    record: (row: number) => ({
      ...batch.record(row),
      ...Object.fromEntries([...added()].map(([name, values]) => [name, values[row]])),
    }),
    // A folder's name is never the text of its records by default.
    stringColumns: () => batch.stringColumns(),
  };
  const view = Object.create(batch, Object.getOwnPropertyDescriptors(overrides));
  originals.set(view, batch);
  return view;
}

/** The batch as its file has it. */
export const withoutPartition = (batch: StoredBatch): StoredBatch => originals.get(batch) ?? batch;
