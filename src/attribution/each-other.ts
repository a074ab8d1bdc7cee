/** Checks the inputs against each other, by way of a temporary index. */
import { randomUUID } from "node:crypto";
import { type AnalysisOptions, CHAIN } from "../analysis/options.js";
import type { Cluster } from "../cluster/cluster.js";
import { ClusterError, InputError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import { option } from "../core/options.js";
import { type Scope, withScope } from "../core/scope.js";
import { loadCorpus } from "../corpus/index-corpus.js";
import { openRecords } from "../records/inputs.js";
import type { Inputs } from "../records/types.js";
import type { Finding, SourceShare } from "./finding.js";
import { type NumberedRecord, type Numbering, readNumbered } from "./vetting.js";

/** A record's id in the temporary index. It has the number, since records with the same id and text are copies too. */
export function temporaryId({ owner, number, id, batch }: NumberedRecord): string {
  return JSON.stringify([owner.number, number, id, batch.file.relativePath]);
}

/** How the temporary ids of all records of one submission begin. */
export const ownerPrefix = ({ owner }: NumberedRecord): string => `[${owner.number},`;

export function parseId(temporary: string): { owner: number; number: number; id: string; file: string } {
  const [owner, number, id, file] = JSON.parse(temporary);
  return { owner, number, id, file };
}

/** Loads the inputs into an index that lasts as long as the scope, and returns its name. */
export async function loadTemporaryIndex(
  scope: Scope,
  cluster: Cluster,
  inputs: Inputs,
  options: AnalysisOptions,
  numbering: Numbering,
): Promise<string> {
  const index = `esdedup-each-other-${randomUUID()}`;
  const leftOver = `The temporary index is left over. To remove it: esdedup indices drop ${index}`;
  scope.defer(() =>
    cluster.find({ method: "DELETE", path: [index], cleanUp: true }).catch(() => options.onWarning?.(leftOver)),
  );
  async function* records(): AsyncIterable<object> {
    for await (const batch of readNumbered(inputs, "reading", numbering))
      yield* batch.map((record) => ({ id: temporaryId(record), text: record.text }));
  }
  const reading = { ...partOf({}, options), records: records(), textColumns: ["text"], idColumn: "id" };
  const { indexed, failures } = await withScope(async (loading) =>
    loadCorpus(loading, cluster, index, await openRecords(loading, reading), partOf(CHAIN, options)),
  );
  if (failures.length > 0)
    throw new ClusterError(`A record cannot be checked against the others: ${failures[0].reason}`);
  if (indexed < 2) throw new InputError(`${option("eachOther", true)} needs at least two records with text.`);
  return index;
}

/** A finding from the temporary index, with its sources named as the inputs name them. */
export function withInputIds(finding: Finding): Finding {
  const named = (share: SourceShare): SourceShare => ({
    ...share,
    id: parseId(share.id).id,
    file: parseId(share.id).file,
  });
  return {
    ...finding,
    sources: finding.sources.map((source) => ({ ...source, id: parseId(source.id).id, index: "" })),
    shares: finding.shares.map(named),
    ...(finding.references && { references: finding.references.map(named) }),
    passages: finding.passages.map((passage) => {
      const { id: source_id, file: source_file } = parseId(passage.source_id);
      return { ...passage, source_id, source_file };
    }),
  };
}
