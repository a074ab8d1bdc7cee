import { backOff } from "../core/backoff.js";
import { ClusterError, UsageError } from "../core/errors.js";
import type { Cluster, Request } from "./cluster.js";
import { ignoreIf } from "./failures.js";
import { awaitShards, checkShards } from "./health.js";
import { fitLayout } from "./layout.js";
import type { LayoutOptions } from "./options.js";
import type { Stamp } from "./stamp.js";

export interface FieldMapping {
  type?: string;
  path?: string;
  copy_to?: string | string[];
  doc_values?: boolean;
  /** The value of a `constant_keyword` field. */
  value?: unknown;
  properties?: Record<string, FieldMapping>;
  fields?: Record<string, FieldMapping>;
}

export interface Mappings extends FieldMapping {
  _meta?: { esdedup?: Stamp };
  _source?: { enabled?: boolean; includes?: string[]; excludes?: string[] };
}

export function layoutSettings({ shards, replicas }: LayoutOptions): Record<string, unknown> {
  return {
    ...(shards !== undefined && { number_of_shards: shards }),
    ...(replicas === undefined ? { auto_expand_replicas: "0-1" } : { number_of_replicas: replicas }),
  };
}

/** For `ensureIndex`: warns that the cluster overruled the shards or replicas, if the caller chose them. */
export function layoutWarning(options: LayoutOptions & { onWarning?(message: string): void }): (rule: string) => void {
  return (rule) => {
    if ((options.shards ?? options.replicas) !== undefined) options.onWarning?.(rule);
  };
}

/** For a name that esdedup writes to or drops, where a pattern or a list would reach other indices. */
export function checkIndexName(name: string): string {
  if (/^[^\\/*?"<>|\s,#:_+-][^\\/*?"<>|\s,#:]{0,200}$/.test(name) && name === name.toLowerCase() && /[^.]/.test(name)) {
    return name;
  }
  throw new UsageError(`"${name}" cannot name an index. Use lower-case letters, digits, dots, dashes and underscores.`);
}

/** The mappings of each index behind a name, alias or pattern. Empty when there is none. */
export async function mappingsOf(cluster: Cluster, name: string, cleanUp = false): Promise<Map<string, Mappings>> {
  if (/^\.{0,2}$/.test(name)) throw new UsageError("The name of the index is missing.");
  const path = [name, "_mapping"];
  const reply = await cluster.find<Record<string, { mappings: Mappings }>>({ method: "GET", path, cleanUp });
  return new Map(Object.entries(reply ?? {}).map(([index, { mappings }]) => [index, mappings]));
}

async function createIndex(cluster: Cluster, name: string, definition: object): Promise<void> {
  const ignoreExisting = ignoreIf(({ type }) => type === "resource_already_exists_exception");
  await cluster.request({ method: "PUT", path: [name], body: definition }).catch(ignoreExisting);
}

/**
 * Creates the index unless it exists, and returns the mappings that it has. Safe when several callers race. If the
 * cluster refuses the shards or replicas, they are changed to fit its rule, and `onFitted` is told that rule.
 */
export async function ensureIndex(
  cluster: Cluster,
  name: string,
  definition: object,
  onFitted?: (rule: string) => void,
): Promise<Mappings> {
  let found = await mappingsOf(cluster, checkIndexName(name));
  if (found.size === 0) {
    await createIndex(cluster, name, definition).catch(async (error) => {
      const fitted = fitLayout(definition, error);
      if (!fitted) throw error;
      await createIndex(cluster, name, fitted.definition);
      onFitted?.(fitted.rule);
    });
    // Until its replicas have started, the death of one node would lose what is written.
    await awaitShards(cluster, name, "replicas");
    found = await mappingsOf(cluster, name);
  }
  if (found.size !== 1) throw new ClusterError(`${name} stands for ${found.size} indices. Name one index.`);
  return [...found.values()][0];
}

type Refreshed = { _shards: { total: number; successful: number; failed: number } };

/** Makes every write so far visible on every copy of every shard. */
export async function refresh(cluster: Cluster, index: string, query?: Request["query"]): Promise<void> {
  for (let attempt = 0; ; attempt++) {
    const { _shards } = await cluster.request<Refreshed>({ method: "POST", path: [index, "_refresh"], query });
    // The server waits a minute for a shard that has no copy, and then does not count it as failed.
    if (_shards.successful < _shards.total) await checkShards(cluster, index);
    if (_shards.failed === 0) return;
    if (attempt >= cluster.limits.retries) throw new ClusterError(`Some shards of ${index} cannot be refreshed.`);
    await backOff(attempt, cluster.signal);
  }
}

export interface Field extends FieldMapping {
  /** Where its values stand in the source: a subfield and an alias have none of their own. */
  sourcePath: string;
}

/** Every field of a mapping by its dotted name. */
export function fieldsOf(mapping: FieldMapping, prefix = ""): Map<string, Field> {
  return new Map(
    Object.entries(mapping.properties ?? {}).flatMap(([name, field]): [string, Field][] => {
      const path = prefix + name;
      const subfields = Object.entries(field.fields ?? {});
      return [
        [path, { ...field, sourcePath: field.path ?? path }],
        ...subfields.map(([sub, inner]): [string, Field] => [`${path}.${sub}`, { ...inner, sourcePath: path }]),
        ...fieldsOf(field, `${path}.`),
      ];
    }),
  );
}

/** The values at a dotted path of a source, through arrays, whether its keys are nested or have dots themselves. */
export function valuesAt(source: unknown, path: string): unknown[] {
  if (Array.isArray(source)) return source.flatMap((item) => valuesAt(item, path));
  if (source === null || source === undefined) return [];
  if (path === "") return [source];
  if (typeof source !== "object") return [];
  return Object.entries(source).flatMap(([key, value]) =>
    path === key || path.startsWith(`${key}.`) ? valuesAt(value, path.slice(key.length + 1)) : [],
  );
}
