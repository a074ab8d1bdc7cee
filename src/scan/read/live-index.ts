/** What a job knows of the indices that it reads and writes. */

import pMap from "p-map";
import type { Cluster } from "../../cluster/cluster.js";
import { ignoreIf } from "../../cluster/failures.js";
import { type Field, fieldsOf, type Mappings, mappingsOf } from "../../cluster/indices.js";
import { askIfAllowed } from "../../cluster/optional.js";
import { InputError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { showNames } from "./names.js";

/** The settings of an index that bear on acting, among others. A server gives every value as a string. */
export interface IndexSettings extends Record<string, unknown> {
  uuid?: string;
  mode?: string;
  final_pipeline?: string;
  gc_deletes?: string;
  disable_sequence_numbers?: string;
  verified_before_close?: string;
  blocks?: Record<string, string>;
}

/** A `forbidden` index is one that the account may not ask about. Like a closed one, it may still hold its documents. */
export type Status = "writable" | "read-only" | "closed" | "forbidden" | "gone";

/** An index that esdedup did not make. */
export interface LiveIndex {
  name: string;
  status: Status;
  mappings: Mappings & { dynamic?: unknown; _data_stream_timestamp?: object; _meta?: { esdedup_copy_of?: string[] } };
  fields: Map<string, Field>;
  /** Undefined when the account may not ask. The index then passes for writable. */
  settings?: IndexSettings;
  /** The data stream that it backs. */
  stream?: string;
}

export type LiveIndices = Map<string, LiveIndex>;

/** The indices behind a name, alias, pattern or data stream. */
export interface IndexSet {
  cluster: Cluster;
  name: string;
  open: LiveIndices;
  closed: LiveIndices;
}

export const isOpen = ({ status }: LiveIndex): boolean => status === "writable" || status === "read-only";

export function withStatus(indices: LiveIndices, status: Status): LiveIndices {
  return new Map([...indices].filter(([, index]) => index.status === status));
}

export function writeBlocksOf(settings: LiveIndex["settings"]): string[] {
  return ["write", "read_only", "read_only_allow_delete"].filter((block) => settings?.blocks?.[block] === "true");
}

function statusOf(settings: LiveIndex["settings"]): Status {
  if (settings?.verified_before_close === "true") return "closed";
  return writeBlocksOf(settings).length > 0 ? "read-only" : "writable";
}

const streamByName = (index: string): string | undefined =>
  /\.ds-(.+?)(?:-\d{4}\.\d\d\.\d\d)?-\d{6,}$/.exec(index)?.[1];

async function streamOf(cluster: Cluster, index: string): Promise<string | undefined> {
  const path = ["_resolve", "index", index];
  const reply = await askIfAllowed<{ indices: { data_stream?: string }[] }>(cluster, { method: "GET", path });
  return reply?.indices[0] ? reply.indices[0].data_stream : streamByName(index);
}

async function fetchSet(cluster: Cluster, name: string): Promise<IndexSet> {
  const mapped: Map<string, LiveIndex["mappings"]> = await mappingsOf(cluster, name);
  const reply = await askIfAllowed<Record<string, { settings: { index: IndexSettings } }>>(cluster, {
    method: "GET",
    path: [name, "_settings"],
    query: { expand_wildcards: "open,closed" },
  });
  const set: IndexSet = { cluster, name, open: new Map(), closed: new Map() };
  const describe = async (name: string): Promise<LiveIndex> => {
    const [mappings = {}, settings] = [mapped.get(name), reply?.[name]?.settings.index];
    const stream = mappings._data_stream_timestamp || name.includes(".ds-") ? await streamOf(cluster, name) : undefined;
    return { name, status: statusOf(settings), mappings, fields: fieldsOf(mappings), settings, stream };
  };
  // A pattern gives no mappings for closed indices.
  const closed = Object.keys(reply ?? {}).filter((index) => statusOf(reply?.[index].settings.index) === "closed");
  for (const index of await pMap(new Set([...mapped.keys(), ...closed]), describe, cluster.limits))
    (isOpen(index) ? set.open : set.closed).set(index.name, index);
  return set;
}

/** Asks about each name once, so that all steps of a job have the same picture. */
export class Descriptions {
  readonly #sets = new Map<string, Promise<IndexSet>>();
  /** The data streams of which all indices have been seen. */
  readonly #streams = new Set<string>();

  constructor(readonly cluster: Cluster) {}

  behind(name: string): Promise<IndexSet> {
    const set = this.#sets.get(name) ?? fetchSet(this.cluster, name).then((fetched) => this.#note(fetched));
    this.#sets.set(name, set);
    return set;
  }

  /** As `behind`, with undefined where the account may not ask. */
  async find(name: string): Promise<IndexSet | undefined> {
    const set = await this.behind(name).catch(ignoreIf(({ status }) => status === 403));
    // The right to a data stream covers an index only while that backs it.
    if (set || !this.#streams.has(streamByName(name) ?? "")) return set;
    return { cluster: this.cluster, name, open: new Map(), closed: new Map() };
  }

  /** A name that has become an alias of a single index, as after a shrink, gives that index. */
  async of(name: string): Promise<LiveIndex> {
    const set = await this.find(name);
    const all = set ? [...set.open.values(), ...set.closed.values()] : [];
    return all.length === 1 ? all[0] : { name, status: set ? "gone" : "forbidden", mappings: {}, fields: new Map() };
  }

  async ofEach(names: Iterable<string>): Promise<LiveIndices> {
    return new Map(await pMap(names, async (name) => [name, await this.of(name)] as const, this.cluster.limits));
  }

  /** The indices behind a name, of which one must be open. */
  async require({ index, onWarning }: { index: string } & JobHooks): Promise<IndexSet> {
    const set = await this.behind(index);
    const closed = [...set.closed.keys()];
    const shut = closed.length === 1 ? `The index ${closed} is closed` : `The indices ${showNames(closed)} are closed`;
    if (set.open.size === 0) {
      throw new InputError(
        closed.length > 0
          ? `${shut}, so there is nothing to read.`
          : `There is no index ${index} on ${this.cluster.address}. Check the name.`,
      );
    }
    if (closed.length > 0) onWarning?.(`${shut}, and left out.`);
    return set;
  }

  #note(set: IndexSet): IndexSet {
    for (const [name, index] of [...set.open, ...set.closed]) {
      const alone: IndexSet = { ...set, name, open: new Map(), closed: new Map() };
      (isOpen(index) ? alone.open : alone.closed).set(name, index);
      if (!this.#sets.has(name)) this.#sets.set(name, Promise.resolve(alone));
      if (index.stream && name !== set.name) this.#streams.add(index.stream);
    }
    return set;
  }
}
