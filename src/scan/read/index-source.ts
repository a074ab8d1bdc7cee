import type { Cluster } from "../../cluster/cluster.js";
import type { Address } from "../../cluster/documents.js";
import { type Field, fieldsOf, valuesAt } from "../../cluster/indices.js";
import type { Hit } from "../../cluster/search.js";
import { readSnapshot } from "../../cluster/snapshot.js";
import { InputError, UsageError } from "../../core/errors.js";
import { amount } from "../../core/format.js";
import { NumberList, sortedBy } from "../../core/number-list.js";
import { option } from "../../core/options.js";
import type { Scope } from "../../core/scope.js";
import { Spool } from "../../core/spool.js";
import type { Source, SourceBatch } from "../../dedup/source.js";
import { isChat, RoleFilter } from "../../records/chats.js";
import { textOf } from "../../records/record-text.js";
import { isBlank } from "../../text/texts.js";
import { NO_SEQUENCE_NUMBERS } from "../act/guards.js";
import { TAG_FIELDS, type Tag, tagOf } from "../act/tags.js";
import type { SelectOptions } from "../options.js";
import { type LiveIndices, nameKey } from "./live-index.js";

/** A document as the snapshot had it. */
export interface ScannedDocument extends Address {
  seqNo: number;
  primaryTerm: number;
  /** What an earlier scan gave it. */
  tag?: Tag;
}

type FieldSource = { paths: string[]; constant?: unknown };

export function isUnchanged(
  version: ScannedDocument,
  now: Pick<ScannedDocument, "seqNo" | "primaryTerm"> | undefined,
): boolean {
  return now?.seqNo === version.seqNo && now.primaryTerm === version.primaryTerm;
}

export function parseQuery(query: SelectOptions["query"] = { match_all: {} }): object {
  if (typeof query === "object") return "query" in query ? (query.query as object) : query;
  if (!query.trimStart().startsWith("{")) return { query_string: { query } };
  try {
    return parseQuery(JSON.parse(query) as object);
  } catch {
    throw new UsageError(`${option("query")} is not valid JSON. An example: '{"term": {"lang": "en"}}'`);
  }
}

/** To the engine, a list of one value is that value. A chat stays a list. */
export function valueAt(source: unknown, paths: string[]): unknown {
  const values = paths.length === 1 ? valuesAt(source, paths[0]) : paths.flatMap((path) => valuesAt(source, path));
  return values.length > 1 || isChat(values) ? values : (values[0] ?? null);
}

/** The engine gives milliseconds, with a fraction for `date_nanos`. */
function toNanoseconds(milliseconds: unknown): bigint {
  const [whole, fraction = ""] = String(milliseconds).split(".");
  return BigInt(whole + fraction.padEnd(6, "0").slice(0, 6));
}

/** Elasticsearch 9.2 and later leave vectors out of the source unless they are asked for. */
function hidesVectors({ server: { flavor, version = "", isServerless } }: Cluster): boolean {
  const [major, minor] = version.split(".").map(Number);
  return flavor === "elasticsearch" && Boolean(isServerless || major > 9 || (major === 9 && minor >= 2));
}

/** The documents of a live index, as records. Texts come from the source, never from analysed terms. */
export class IndexSource implements Source {
  progress = 1;
  /** With `since`: its query takes the place of `query`, and its field tells in which order documents arrived. */
  sinceRange?: { query: object; field: string; isDate: boolean; from: unknown };
  /** The documents that the query selected. Those that were recalled come after them. */
  count = 0;
  /** The records that an earlier scan tagged as duplicates. */
  readonly tagged = new NumberList(Uint32Array);
  /** Each document's `ScannedDocument` as JSON, so that the heap holds nothing for it. */
  readonly #versions = new Spool(32_000_000);
  readonly #mapped: Map<string, Map<string, Field>>;
  readonly #origins = new Map<string, FieldSource>();
  readonly #roles: RoleFilter;
  readonly #query: object;
  /** The fields in which some document has a value. */
  readonly #found = new Set<string>(["_index", "_routing"]);

  /** `isForActing` also asks for sequence numbers, by which a later change to a document shows. */
  constructor(
    scope: Scope,
    private readonly cluster: Cluster,
    readonly indices: LiveIndices,
    private readonly options: SelectOptions,
    private readonly isForActing: boolean,
  ) {
    scope.own(this.#versions);
    this.#query = parseQuery(options.query);
    this.#mapped = new Map([...indices].map(([name, { mappings }]) => [name, fieldsOf(mappings)]));
    this.#roles = new RoleFilter(options.roles);
  }

  get query(): object {
    return this.sinceRange?.query ?? this.#query;
  }

  async *read(needs: Record<string, string[]>): AsyncIterable<SourceBatch> {
    const { index, fields, onProgress } = this.options;
    const columns = Object.values(needs).flat();
    const dates = (needs.keep ?? []).filter((field) => this.#isDate(field));
    const sorted: object[] = dates.map((field) => ({ field, format: "epoch_millis" }));
    if (this.sinceRange)
      sorted.push({ field: this.sinceRange.field, format: this.sinceRange.isDate ? "epoch_millis" : undefined });
    const includes = this.pathsOf(columns);
    const body = {
      query: this.query,
      _source: needs.embedding?.length && hidesVectors(this.cluster) ? { includes, exclude_vectors: false } : includes,
      ...(this.isForActing && { seq_no_primary_term: true }),
      ...(sorted.length > 0 && { docvalue_fields: sorted }),
    };
    const ungrouped = new Map(needs.groupBy?.filter((field) => field !== "_routing").map((field) => [field, 0]));
    for await (const { hits, total } of readSnapshot<unknown>(this.cluster, index, body)) {
      for (const hit of hits) {
        if (tagOf(hit._source)) this.tagged.push(this.#versions.length);
        this.#note(hit);
      }
      this.count += hits.length;
      this.progress = this.count / (total || 1);
      onProgress?.({ stage: "scanning", done: this.count, total, unit: "records" });
      const batch = this.batchOf(hits, columns, dates);
      for (const [field, count] of ungrouped)
        ungrouped.set(field, count + (batch.column?.(field).filter((one) => one === null).length ?? 0));
      if (hits.length > 0) yield batch;
    }
    this.#check([...fields, ...columns]);
    for (const [field, count] of ungrouped) {
      if (count > 1)
        this.options.onWarning?.(`${amount(count, "document")} have no "${field}", and were compared with each other.`);
    }
  }

  /** Further documents, which only earlier scans selected. */
  recalled(hits: Hit<unknown>[], needs: Record<string, string[]>): SourceBatch {
    for (const hit of hits) this.#note(hit);
    return this.batchOf(hits, Object.values(needs).flat());
  }

  /** Keeps a document's version, for acting on it later. */
  #note({ _index, _id, _routing, _seq_no, _primary_term, _source, fields }: Hit<unknown>): void {
    if (this.isForActing && !(_seq_no >= 0 && _primary_term > 0))
      throw new InputError(`${_index} ${NO_SEQUENCE_NUMBERS}`);
    const tag = tagOf(_source);
    const arrival = this.sinceRange && fields?.[this.sinceRange.field]?.[0];
    this.#versions.add(JSON.stringify([_index, _id, _seq_no, _primary_term, _routing, tag, arrival]));
  }

  /** What must be fetched of the source for `batchOf`. */
  pathsOf(columns: string[]): string[] {
    const fields = [...this.options.fields, ...columns];
    const paths = [...this.indices.keys()].flatMap((name) =>
      fields.flatMap((field) => this.#originOf(name, field).paths),
    );
    return [...new Set(paths), ...Object.keys(TAG_FIELDS)];
  }

  /** Where the fields of the type `text` stand that are not compared. */
  otherTextPaths(): string[] {
    const compared = this.pathsOf([]);
    const isOther = (path: string): boolean => !compared.some((own) => `${path}.`.startsWith(`${own}.`));
    const fields = [...this.#mapped.values()].flatMap((mapped) => [...mapped.values()]);
    return [...new Set(fields.flatMap(({ type = "", sourcePath }) => (/text$/.test(type) ? sourcePath : [])))].filter(
      isOther,
    );
  }

  /** Only the engine knows what a date in the source means, so `dates` are taken from the values that it sorts by. */
  batchOf(hits: Hit<unknown>[], columns: string[], dates: string[] = []): SourceBatch {
    const cell = ({ _index, _routing, _source }: Hit<unknown>, field: string): unknown => {
      if (field === "_index" || field === "_routing") return (field === "_index" ? _index : _routing) ?? null;
      const { paths, constant } = this.#originOf(_index, field);
      const value = valueAt(_source, paths) ?? constant ?? null;
      if (!this.#found.has(field) && !isBlank(textOf(value))) this.#found.add(field);
      return value;
    };
    const values = hits.map((hit) => this.options.fields.map((field) => this.#roles.pick(cell(hit, field))));
    const others = new Map(columns.map((field) => [field, hits.map((hit) => cell(hit, field))]));
    const datesIn = (field: string): unknown[] => hits.map((hit) => hit.fields?.[field]?.map(toNanoseconds) ?? null);
    for (const field of dates) others.set(field, datesIn(field));
    const texts = values.map((record) => record.map(textOf));
    return { ids: hits.map(({ _id }) => _id), texts, values, column: (field) => others.get(field) ?? [] };
  }

  /** By arrival, index and id, which unlike the order of a scroll does not depend on shards or merges. */
  inputOrder(records: Uint32Array): Uint32Array {
    const keyOf = (record: number): [number | bigint, string] => {
      const [_index, _id, , , routing, , arrival] = JSON.parse(this.#versions.text(record));
      return [
        /^-?\d{16,}$/.test(arrival) ? BigInt(arrival) : Number(arrival ?? Infinity),
        `${nameKey(_index)}\0${nameKey(_id)}\0${routing ?? ""}`,
      ];
    };
    return sortedBy(records, keyOf, (a, b) => (a[0] < b[0] || (!(a[0] > b[0]) && a[1] < b[1]) ? -1 : 1));
  }

  readonly version = (record: number): ScannedDocument => {
    const [_index, _id, seqNo, primaryTerm, routing, tag] = JSON.parse(this.#versions.text(record));
    return { _index, _id, routing: routing ?? undefined, seqNo, primaryTerm, tag: tag ?? undefined };
  };

  /** Where a field's values stand in the source. A mapping can fill them in from other fields, or with a constant. */
  #originOf(index: string, field: string): FieldSource {
    const key = `${index} ${field}`;
    const known = this.#origins.get(key);
    if (known) return known;
    const fields = this.#mapped.get(index) ?? new Map<string, Field>();
    const path = fields.get(field)?.sourcePath ?? field;
    const copied = [...fields].filter(([, { copy_to = [] }]) => [copy_to].flat().includes(path));
    const origin = { paths: [path, ...copied.map(([name]) => name)], constant: fields.get(path)?.value };
    this.#origins.set(key, origin);
    return origin;
  }

  /** Whether every index that has the field sorts it as a date of the document itself. */
  #isDate(field: string): boolean {
    const having = [...this.#mapped.values()].filter((fields) => fields.has(field));
    const isSortedDate = (fields: (typeof having)[number]): boolean => {
      const own = fields.get(field);
      const { type = "", doc_values } = (own?.type === "alias" ? fields.get(own.sourcePath) : own) ?? {};
      const isNested = [...fields].some(([name, { type }]) => type === "nested" && field.startsWith(`${name}.`));
      return /^date(_nanos)?$/.test(type) && doc_values !== false && !isNested;
    };
    return having.length > 0 && having.every(isSortedDate);
  }

  /** A mistyped field would otherwise make documents equal by the remaining ones. */
  #check(fields: string[]): void {
    const { index, query, onWarning } = this.options;
    const known = new Set([...this.#mapped.values()].flatMap((mapped) => [...mapped.keys()]));
    const missing = fields.find((field) => !this.#found.has(field));
    // The few documents of a quiet night may lack a field or a role, which the first scan has shown to exist.
    if (this.sinceRange && this.sinceRange.from !== null) return;
    const hasNoText =
      query !== undefined &&
      missing !== undefined &&
      this.options.fields.length > 0 &&
      this.options.fields.every((field) => known.has(field) && !this.#found.has(field));
    if (this.count === 0)
      onWarning?.(query === undefined ? `${index} is empty.` : `No document of ${index} matches ${option("query")}.`);
    else if (hasNoText)
      onWarning?.(`No document of ${index} that matches ${option("query")} has a value in "${missing}".`);
    else if (missing === undefined) this.#roles.check(index);
    else
      throw new InputError(
        `No document of ${index} has a value in "${missing}". Its fields are: ${[...known].slice(0, 50).join(", ")}.`,
      );
  }
}
