import { isUtf8 } from "node:buffer";
import { excerpt } from "../../core/format.js";
import { isRow } from "../../formats/json/values.js";
import { asBuffer } from "../../formats/streams.js";
import { CHAT_NAMES, parseChat } from "../chats.js";
import type { ReadOptions } from "../options.js";
import { cellText } from "../record-text.js";
import type { Batch } from "../types.js";

export const TEXT_NAMES = ["contents", "text", "content", "body"];
export const ID_NAMES = ["id", "document_id", "doc_id", "_id"];
const MAX_LISTED = 40;

const fold = (name: string): string => name.trim().toLowerCase();

/** The column of that name, or else of that name in another letter case. */
export function findColumn(columns: string[], name: string): string | undefined {
  return columns.includes(name) ? name : columns.find((column) => fold(column) === fold(name));
}

/** The column in which a dotted path starts, and the rest of the path. A column whose own name has a dot wins. */
export function findPath(columns: string[], path: string): { column: string; rest: string } | undefined {
  for (let end = path.length; end > 0; end = path.lastIndexOf(".", end - 1)) {
    const column = findColumn(columns, path.slice(0, end));
    if (column !== undefined) return { column, rest: path.slice(end + 1) };
  }
  return undefined;
}

/** Undefined where the path leads nowhere. Through a list it gives a list, unless a number picks one item. */
export function valueAt(value: unknown, path: string): unknown {
  if (path === "") return value;
  if (isRow(value)) {
    const found = findPath(Object.keys(value), path);
    return found && valueAt(value[found.column] ?? null, found.rest);
  }
  if (!Array.isArray(value)) return undefined;
  const [, position, rest = ""] = /^(\d+)(?:\.(.*))?$/s.exec(path) ?? [];
  if (position !== undefined) return valueAt(value[Number(position)], rest);
  const items = value.map((item) => valueAt(item, path)).filter((item) => item !== undefined);
  return items.length > 0 ? items : undefined;
}

/** The values at a dotted path, null where a record lacks it. Undefined if all the batch's records do. */
export function valuesOf(batch: Pick<Batch, "columns" | "values">, path: string): unknown[] | undefined {
  const found = findPath(batch.columns, path);
  if (!found?.rest) return found && batch.values(found.column);
  const values = batch.values(found.column).map((value) => {
    const own = valueAt(value, found.rest);
    return own === undefined ? valueAt(parseChat(value), found.rest) : own;
  });
  return values.some((value) => value !== undefined) ? values.map((value) => value ?? null) : undefined;
}

export function isTextName(name: string, { textColumns }: ReadOptions): boolean {
  const paths = textColumns?.length ? textColumns : [...TEXT_NAMES, ...CHAT_NAMES];
  return paths.some((path) => findPath([name], path));
}

/** Numbers the repeats: `a`, `a_2`. */
export function distinctNames(names: string[]): string[] {
  const taken = new Set(names);
  const repeats = new Map<string, number>();
  return names.map((name) => {
    let count = repeats.get(name) ?? 1;
    const first = !repeats.has(name);
    while (!first && taken.has(`${name}_${count}`)) count++;
    repeats.set(name, first ? 2 : count + 1);
    return first ? name : `${name}_${count}`;
  });
}

export function listColumns(columns: string[]): string {
  const names = columns.slice(0, MAX_LISTED).map((name) => JSON.stringify(excerpt(name, 60)));
  return names.length === 0 ? "none" : names.join(", ") + (columns.length > MAX_LISTED ? " and more" : "");
}

const idPaths = ({ idColumn }: ReadOptions): string[] => (idColumn === undefined ? ID_NAMES : [idColumn]);

export function idColumnsOf(columns: string[], options: ReadOptions): string[] {
  return idPaths(options).flatMap((name) => findPath(columns, name)?.column ?? []);
}

function idOf(value: unknown): string | null {
  if (!(value instanceof Uint8Array)) return cellText(value);
  return asBuffer(value).toString(isUtf8(value) ? "utf8" : "hex");
}

/** Null for a record that has none. */
export function ownIdsOf(batch: Batch, options: ReadOptions): (string | null)[] {
  const columns = idPaths(options).map((path) => valuesOf(batch, path));
  const candidates = columns.filter((values) => values !== undefined);
  return Array.from({ length: batch.length }, (_, row) => {
    for (const values of candidates) {
      const id = idOf(values[row]);
      if (id) return id;
    }
    return null;
  });
}

export function idsOf(batch: Batch, options: ReadOptions): string[] {
  const { file, firstRow } = batch;
  if (file.format === "text") return [file.relativePath];
  const prefix = "readMemory" in file ? "" : `${file.relativePath}:`;
  return ownIdsOf(batch, options).map((id, row) => id ?? `${prefix}${firstRow + row}`);
}
