import { randomUUID } from "node:crypto";
import pMap from "p-map";
import type { Cluster } from "../../cluster/cluster.js";
import { NO_CUSTOM_IDS, takesCustomIds } from "../../cluster/custom-ids.js";
import { addressKey, addressOf, type StoredDocument } from "../../cluster/documents.js";
import { type Field, valuesAt } from "../../cluster/indices.js";
import { askIfAllowed } from "../../cluster/optional.js";
import { search } from "../../cluster/search.js";
import { slices } from "../../core/batches.js";
import { ClusterError, InputError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import type { ActOptions, ScanAction } from "../options.js";
import type { LiveIndex, LiveIndices } from "../read/live-index.js";
import { matchesPatterns } from "../read/names.js";
import type { Acting } from "./acting.js";
import { hasFinalPipeline } from "./pairs.js";

const ONLY_REPORT = "It can only be reported on.";
export const NO_SEQUENCE_NUMBERS = `keeps no sequence numbers, so a document that changes during the scan could not be told from one that did not. ${ONLY_REPORT}`;

/** What the server does not show of a document is lost in a backup, a copy or a rewrite. */
function refuseUnlessInexact(problem: string, action: ScanAction, { inexact, onWarning }: ActOptions): void {
  const way = action === "tag" ? "" : ` To ${action} all the same, add ${option("inexact", true)}.`;
  if (!inexact || action === "tag") throw new InputError(`${problem}, so esdedup stopped.${way}`);
  onWarning?.(`${problem}.`);
}

function objection({ mappings: { _source, _meta }, settings }: LiveIndex, indices: LiveIndices): string | undefined {
  if (_source?.enabled === false || _source?.includes?.length || _source?.excludes?.length) {
    return `stores its documents only in part, so acting on them would lose fields. ${ONLY_REPORT}`;
  }
  if (_meta?.esdedup && _meta.esdedup.kind !== "provisioned") {
    return `is an esdedup ${_meta.esdedup.kind}, whose documents belong together. ${ONLY_REPORT}`;
  }
  const original = _meta?.esdedup_copy_of?.find((name) => indices.has(name));
  if (original)
    return `is a copy of ${original}, so one would be emptied in favour of the other. Scan only one of them.`;
  return settings?.disable_sequence_numbers === "true" ? NO_SEQUENCE_NUMBERS : undefined;
}

/** Refuses indices that nothing may be done to, whatever their documents. */
export async function checkActable(cluster: Cluster, indices: LiveIndices): Promise<void> {
  for (const [name, index] of indices) {
    const problem = objection(index, indices);
    if (problem) throw new InputError(`${name} ${problem}`);
  }
  // A serverless collection is of one type throughout.
  const [name] = indices.keys();
  if (name && !(await takesCustomIds(cluster, name))) throw new InputError(`${NO_CUSTOM_IDS} ${ONLY_REPORT}`);
}

/** Refuses indices in which `restore` could not put a document back as it was. */
export function checkUndoable(indices: LiveIndices, options: ActOptions): void {
  for (const [name, { settings }] of indices) {
    const problem = hasFinalPipeline(settings)
      ? `runs the final pipeline ${settings?.final_pipeline} on every write, which could change a restored document`
      : settings?.mode === "time_series" &&
        "is a time series, which takes a restored document only within its time bounds";
    if (problem) refuseUnlessInexact(`${name} ${problem}`, "delete", options);
  }
}

type Privileges = { indices: { names: string[]; field_security?: { grant?: string[]; except?: string[] }[] }[] };

/**
 * Whether the account sees documents whole, or undefined if it cannot find out. Both servers refuse any update to an
 * account with hidden or masked fields, and so also this one, which names no document and writes nothing.
 */
async function seesAllFields(cluster: Cluster, index: string): Promise<boolean | undefined> {
  const path = [index, "_update", `esdedup-probe-${randomUUID()}`];
  const refusal = await cluster
    .send({ method: "POST", path, query: { routing: "0" }, body: { doc: {} } })
    .catch((error) => {
      if (error instanceof ClusterError && error.status && error.status < 429) return error;
      // OpenSearch's security plugin has given this refusal status 500.
      if (error instanceof ClusterError && error.type === "security_exception") return error;
      throw error;
    });
  if (!(refusal instanceof ClusterError) || refusal.type === "document_missing_exception") return true;
  if (/FLS or DLS|field or document level security/i.test(refusal.message)) return false;
  const granted = await askIfAllowed<Privileges>(cluster, {
    method: "GET",
    path: ["_security", "user", "_privileges"],
  });
  const limits = granted?.indices
    .filter(({ names }) => matchesPatterns(index, names))
    .flatMap((entry) => entry.field_security ?? []);
  return limits?.some(({ grant, except }) => except?.length || !grant?.includes("*")) ? false : undefined;
}

/** Refuses indices of which the account sees only some fields, and returns those of which it surely sees all. */
export async function checkFieldSecurity(
  { cluster, options }: Acting,
  indices: LiveIndices,
  action: ScanAction,
): Promise<Set<string>> {
  const names = [...indices.keys()];
  const answers = await pMap(names, (name) => seesAllFields(cluster, name), {
    concurrency: cluster.limits.concurrency,
  });
  if (answers.includes(false)) {
    const problem = `This account has field-level or document-level security on ${names[answers.indexOf(false)]}, and may not see its documents whole`;
    refuseUnlessInexact(problem, action, options);
  }
  return new Set(names.filter((_, i) => answers[i]));
}

/** The fields that a document has in the index only if it has them in its source. */
function sourceFields(index: LiveIndex): string[] {
  type Mapped = Field & { null_value?: unknown; script?: unknown };
  const fields: [string, Mapped][] = [...index.fields];
  const filled = new Set(fields.flatMap(([, { copy_to = [] }]) => copy_to));
  const isDerived = ({ type = "object", null_value, script }: Mapped): boolean =>
    /^(object|nested|passthrough|constant_keyword)$/.test(type) || null_value !== undefined || script !== undefined;
  return fields.flatMap(([name, field]) =>
    name !== field.sourcePath || filled.has(name) || isDerived(field) ? [] : name,
  );
}

/** Refuses documents that came without a field that the index has for them, as when a server keeps vectors apart. */
export async function checkSourceComplete(
  acting: Acting,
  indices: LiveIndices,
  documents: StoredDocument[],
  action: ScanAction,
): Promise<void> {
  if (acting.options.inexact && action !== "tag") return;
  for (const name of new Set(documents.map(({ _index }) => _index))) {
    const own = new Map(documents.filter(({ _index }) => _index === name).map((one) => [addressKey(one), one]));
    const sources = [...own.values()].map(({ source }) => JSON.parse(source));
    const index = indices.get(name);
    const absent = (index ? sourceFields(index) : []).filter((field) =>
      sources.every((source) => valuesAt(source, field).length === 0),
    );
    for (const fields of slices(absent, 100)) {
      const filter = { ids: { values: [...own.values()].map(({ _id }) => _id) } };
      const should = fields.map((field) => ({ exists: { field, _name: field } }));
      const query = { bool: { filter, should, minimum_should_match: 1 } };
      const { hits } = await search(acting.cluster, name, {
        query,
        size: Math.min(own.size, 10),
        _source: false,
        seq_no_primary_term: true,
      });
      const incomplete = hits.hits.find((hit) => own.get(addressKey(addressOf(hit)))?.seqNo === hit._seq_no);
      if (!incomplete) continue;
      const [field] = (incomplete as { matched_queries?: string[] }).matched_queries ?? fields;
      refuseUnlessInexact(
        `The server gives the documents of ${name} without their field "${field}"`,
        action,
        acting.options,
      );
    }
  }
}
