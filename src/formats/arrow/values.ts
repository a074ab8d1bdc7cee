import type { Data, Field } from "apache-arrow";
import { distinctNames } from "../../records/read/columns.js";
import { childrenOf, decoded, isList, isStruct, isValid, offsetAt } from "./fields.js";
import { arrow } from "./library.js";
import { scalarReader } from "./scalars.js";

type RowReader = (row: number) => unknown;

function dictionaryReader(field: Field, data: Data): RowReader {
  const chunks = (data.dictionary?.data ?? []).map((chunk) => ({ chunk, read: valueReader(decoded(field), chunk) }));
  return (row) => {
    let index = Number(data.values[row]);
    for (const { chunk, read } of chunks) {
      if (index < chunk.length) return read(index);
      index -= chunk.length;
    }
    throw new RangeError(`Column "${field.name}" points past the end of its dictionary.`);
  };
}

/** A map is an object where its keys allow that, and else a list of `{key, value}`. */
function mapValue(entries: object[]): unknown {
  const pairs = entries.map((entry) => Object.values(entry));
  const keys = new Set(pairs.map(([key]) => key).filter((key) => typeof key === "string"));
  return keys.size === pairs.length ? Object.fromEntries(pairs) : pairs.map(([key, value]) => ({ key, value }));
}

function nonNullReader(field: Field, data: Data): RowReader {
  if (arrow.DataType.isDictionary(data.type)) return dictionaryReader(field, data);
  const children = childrenOf(field.type);
  const readers = children.map((child, index) => valueReader(child, data.children[index]));
  if (isStruct(data.type)) {
    const names = distinctNames(children.map(({ name }) => name));
    return (row) => Object.fromEntries(names.map((name, index) => [name, readers[index](row)]));
  }
  if (!isList(data.type)) return scalarReader(field, data);
  const items = (row: number): unknown[] => {
    const list: unknown[] = [];
    for (let at = offsetAt(data, row), end = offsetAt(data, row + 1); at < end; at++) list.push(readers[0](at));
    return list;
  };
  return arrow.DataType.isMap(data.type) ? (row) => mapValue(items(row) as object[]) : items;
}

/** Gives the plain value of any row of a column, which must not be a slice. */
export function valueReader(field: Field, data: Data): RowReader {
  if (data.nullCount === data.length || arrow.DataType.isNull(data.type)) return () => null;
  const read = nonNullReader(field, data);
  return data.nullCount === 0 ? read : (row) => (isValid(data, row) ? read(row) : null);
}
