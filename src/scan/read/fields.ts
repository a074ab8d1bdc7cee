/** Where the values of fields stand in the documents of some indices, and which of those have any. */

import { type Field, valuesAt } from "../../cluster/indices.js";
import type { Hit } from "../../cluster/search.js";
import { isChat } from "../../records/chats.js";
import { textOf } from "../../records/record-text.js";
import { isBlank } from "../../text/texts.js";
import type { IndexSet, LiveIndex } from "./live-index.js";
import { searchIn } from "./searches.js";

/** Enough to hold a field even where it is not searchable. */
const SAMPLE = 100;

type Origin = { paths: string[]; constant?: unknown };

export type ReadDocument = Pick<Hit<unknown>, "_index" | "_id" | "_routing" | "_source">;

export const isMetadata = (field: string): field is "_index" | "_id" | "_routing" =>
  /^_(index|id|routing)$/.test(field);

/** To the engine, a list of one value is that value. A chat stays a list. */
export function valueAt(source: unknown, paths: string[]): unknown {
  const values = paths.length === 1 ? valuesAt(source, paths[0]) : paths.flatMap((path) => valuesAt(source, path));
  return values.length > 1 || isChat(values) ? values : (values[0] ?? null);
}

export class FieldReader {
  readonly #origins = new Map<string, Origin>();
  /** For each index that was read, the fields in which some document had a value. */
  readonly #found = new Map<string, Set<string>>();

  constructor(private readonly indices: IndexSet) {}

  /** Each mapped field, once for each index that has it. */
  get mapped(): [string, Field][] {
    return [...this.indices.open.values()].flatMap(({ fields }) => [...fields]);
  }

  valueOf(document: ReadDocument, field: string): unknown {
    if (isMetadata(field)) return document[field] ?? null;
    const { paths, constant } = this.#originOf(document._index, field);
    const value = valueAt(document._source, paths) ?? constant ?? null;
    const found = this.#found.get(document._index) ?? new Set();
    if (!found.has(field) && !isBlank(textOf(value))) found.add(field);
    this.#found.set(document._index, found);
    return value;
  }

  /** What must be fetched of the source for `valueOf`. */
  pathsOf(fields: string[]): string[] {
    const names = [...this.indices.open.keys()];
    return [...new Set(names.flatMap((name) => fields.flatMap((field) => this.#originOf(name, field).paths)))];
  }

  /** Whether a document that was read had a value in the field. */
  wasFound(field: string): boolean {
    return isMetadata(field) || [...this.#found.values()].some((found) => found.has(field));
  }

  /** Some documents that have the field, whole, of one index or of all. */
  async sampleWith(field: string, index?: string): Promise<ReadDocument[]> {
    const filter = index === undefined ? { match_all: {} } : { term: { _index: index } };
    const query = { bool: { filter, should: { exists: { field } } } };
    const [{ hits }] = await searchIn(this.indices, [{ query, size: SAMPLE }]);
    return hits.hits.filter((hit) => !isBlank(textOf(this.valueOf(hit, field))));
  }

  /** Those of the indices that were read in which no document has the field, not even one that was not selected. */
  async indicesWithout(field: string): Promise<string[]> {
    const lacking: string[] = [];
    for (const [name, found] of this.#found) {
      if (!isMetadata(field) && !found.has(field) && (await this.sampleWith(field, name)).length === 0)
        lacking.push(name);
    }
    return lacking;
  }

  /** Whether every index that has the field sorts it as a date of the document itself. */
  isDate(field: string): boolean {
    const having = [...this.indices.open.values()].filter(({ fields }) => fields.has(field));
    const isSortedDate = ({ fields }: LiveIndex): boolean => {
      const own = fields.get(field);
      const { type = "", doc_values } = (own?.type === "alias" ? fields.get(own.sourcePath) : own) ?? {};
      const isNested = [...fields].some(([name, { type }]) => type === "nested" && field.startsWith(`${name}.`));
      return /^date(_nanos)?$/.test(type) && doc_values !== false && !isNested;
    };
    return having.length > 0 && having.every(isSortedDate);
  }

  /** A mapping can fill a field in from other fields, or with a constant. */
  #originOf(index: string, field: string): Origin {
    const key = `${index} ${field}`;
    const known = this.#origins.get(key);
    if (known) return known;
    const fields = this.indices.open.get(index)?.fields ?? new Map<string, Field>();
    const path = fields.get(field)?.sourcePath ?? field;
    const copied = [...fields].filter(([, { copy_to = [] }]) => [copy_to].flat().includes(path));
    const origin = { paths: [path, ...copied.map(([name]) => name)], constant: fields.get(path)?.value };
    this.#origins.set(key, origin);
    return origin;
  }
}
