/** `scan --since`: how far the scans of a state have got in a field that rises as documents arrive. */

import { hash } from "node:crypto";
import { bulkOrFail } from "../../cluster/bulk.js";
import type { Cluster } from "../../cluster/cluster.js";
import { type Address, getDocuments } from "../../cluster/documents.js";
import { fieldsOf } from "../../cluster/indices.js";
import { search, searchMany } from "../../cluster/search.js";
import { InputError, UsageError } from "../../core/errors.js";
import { amount } from "../../core/format.js";
import { option } from "../../core/options.js";
import type { Store } from "../../dedup/state/store.js";
import { writing } from "../../dedup/state/store.js";
import type { SelectOptions, SinceOptions } from "../options.js";
import { parseQuery } from "../read/index-source.js";
import type { LiveIndices } from "../read/live-index.js";

const UNITS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DATE = /^date(_nanos)?$/;
const NUMBER = /^((unsigned_)?long|integer|short|byte|double|(half_|scaled_)?float)$/;
/** The fallback starts for a scan that finds late documents. With a margin of 1 hour, they lie 1, 8, 64 … hours back. */
const FALLBACKS = { count: 12, factor: 8 };

/** What a scan leaves for the next. */
export interface Checkpoint {
  /** The highest value that it could have read. */
  reached: number;
  /** The fallback starts, falling, each with the number of documents before it. A count that grows shows late documents. */
  rungs: { value: number; before: number }[];
  /** The indices that it covered, with their uuids. Another one is read whole. */
  indices: Record<string, string>;
  /** The ids of duplicates that it had to leave alone. */
  again: string[];
}

function isDateField(indices: LiveIndices, field: string): boolean {
  const types = [...indices.values()].flatMap(({ mappings }) => {
    const fields = fieldsOf(mappings);
    const own = fields.get(field);
    const { type, doc_values } = (own?.type === "alias" ? fields.get(own.sourcePath) : own) ?? {};
    return doc_values === false ? `${type} without doc values` : (type ?? []);
  });
  const kind = [DATE, NUMBER].find((pattern) => types.every((type) => pattern.test(type)));
  if (kind && types.length > 0) return kind === DATE;
  const problem = types.length > 0 ? `is mapped as ${[...new Set(types)].join(" and ")}` : "is not mapped";
  throw new InputError(`${option("since")} needs a field of dates or of numbers, and "${field}" ${problem}.`);
}

function marginOf(given: SinceOptions["margin"], isDate: boolean): number {
  const [, digits, unit] = /^(\d+(?:\.\d+)?)([smhd])?$/.exec(String(given ?? (isDate ? "1h" : 0))) ?? [];
  if (digits !== undefined && (Number(digits) === 0 || isDate === (unit !== undefined)))
    return Number(digits) * (UNITS[unit] ?? 1);
  throw new UsageError(
    `${option("margin")} must be ${isDate ? "a time such as 90s, 15m, 6h or 2d" : "a number"}, not "${given}".`,
  );
}

/** The documents that one scan selects, and the checkpoint that it leaves. */
export class SinceRange {
  query: object;
  /** Where it begins, for the summary. Null if it covers everything. */
  from: string | number | null = null;
  /** Undefined if no document has the field. */
  checkpoint?: Checkpoint;
  readonly field: string;
  readonly isDate: boolean;
  readonly #margin: number;
  readonly #selection: object;

  constructor(
    private readonly cluster: Cluster,
    private readonly indices: LiveIndices,
    private readonly options: SelectOptions & SinceOptions,
  ) {
    this.field = options.since as string;
    this.isDate = isDateField(indices, this.field);
    this.#margin = marginOf(options.margin, this.isDate);
    this.#selection = parseQuery(options.query);
    this.query = this.#selection;
  }

  /** Must come before the scan's snapshot, so that the new checkpoint claims nothing that the scan has not seen. */
  async open(store: Store | undefined): Promise<void> {
    const [stored] = store ? await getDocuments<Checkpoint>(this.cluster, [this.#addressIn(store)]) : [];
    this.checkpoint = await this.#checkpointNow();
    if (!stored) return;
    const { reached, rungs, indices, again } = stored._source;
    const isKnown = (name: string): boolean => indices[name] === (this.indices.get(name)?.settings?.uuid ?? "");
    const known = [...this.indices.keys()].filter(isKnown);
    const counts = await this.#countsBefore(rungs, known);
    const start = rungs.findIndex(({ before }, i) => counts[i] <= before);
    if (start !== 0) {
      this.options.onWarning?.(
        `At least ${amount(counts[0] - rungs[0].before, "document")} arrived later than ${option("margin")} allows for, or came back, so this scan goes further back.`,
      );
    }
    if (start < 0 || known.length === 0) return;
    const from = Math.min(rungs[start].value, this.#below(reached, this.#margin));
    const covered = {
      filter: [this.#before(from), { terms: { _index: known } }],
      must_not: { ids: { values: again } },
    };
    this.query = { bool: { filter: this.#selection, must_not: { bool: covered } } };
    this.from = this.isDate ? new Date(from).toISOString() : from;
  }

  /** Deleted duplicates must not hide late arrivals, so the documents are counted once more. */
  async advance(store: Store, checkpoint: Checkpoint, again: string[]): Promise<void> {
    const counts = await this.#countsBefore(checkpoint.rungs, Object.keys(checkpoint.indices));
    const rungs = checkpoint.rungs.map(({ value, before }, i) => ({ value, before: Math.min(before, counts[i]) }));
    await bulkOrFail(this.cluster, [writing(this.#addressIn(store), { ...checkpoint, rungs, again })]);
  }

  async #checkpointNow(): Promise<Checkpoint | undefined> {
    const { cluster, field } = this;
    const aggs = { least: { min: { field } }, most: { max: { field } } };
    const { aggregations } = await search(cluster, this.options.index, { query: this.#selection, size: 0, aggs });
    const { least, most } = (aggregations ?? {}) as unknown as Record<string, { value: number | null } | undefined>;
    if (typeof most?.value !== "number" || typeof least?.value !== "number") return undefined;
    // One date in the future would otherwise hide all that arrives until then.
    const reached = this.isDate ? Math.min(most.value, Date.now()) : most.value;
    const steps = Array.from(
      { length: FALLBACKS.count },
      (_, i) => Math.max(this.#margin, this.isDate ? 1000 : 1) * FALLBACKS.factor ** (i + 1),
    );
    const lowest = this.#below(least.value, 0);
    const values = new Set(
      [this.#margin, ...steps].map((step) =>
        Math.max(this.#below(reached, step), Math.min(lowest, this.#below(reached, this.#margin))),
      ),
    );
    const rungs = [...values].map((value) => ({ value }));
    const names = [...this.indices.keys()];
    const counts = await this.#countsBefore(rungs, names);
    const indices = Object.fromEntries(names.map((name) => [name, this.indices.get(name)?.settings?.uuid ?? ""]));
    return { reached, rungs: rungs.map(({ value }, i) => ({ value, before: counts[i] })), indices, again: [] };
  }

  /** The engine rounds large whole numbers in an aggregation, perhaps upwards. */
  #below(value: number, step: number): number {
    return Math.floor(value - step - (Math.abs(value) > Number.MAX_SAFE_INTEGER ? Math.abs(value) * 2 ** -50 : 0));
  }

  #before(value: number): object {
    return { range: { [this.field]: { lt: value, ...(this.isDate && { format: "epoch_millis" }) } } };
  }

  async #countsBefore(rungs: { value: number }[], indices: string[]): Promise<number[]> {
    const searches = rungs.map(({ value }) => ({
      query: { bool: { filter: [this.#selection, this.#before(value), { terms: { _index: indices } }] } },
      size: 0,
      track_total_hits: true,
    }));
    return (await searchMany(this.cluster, this.options.index, searches)).map(({ hits }) => hits.total?.value ?? 0);
  }

  /** Each query has a checkpoint of its own. */
  #addressIn({ index }: Store): Address {
    return { _index: index, _id: `since-${hash("sha256", JSON.stringify([this.field, this.#selection]))}` };
  }
}
