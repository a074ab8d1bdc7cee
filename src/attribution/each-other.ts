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
import type { Finding } from "./finding.js";
import { type NumberedRecord, readNumbered } from "./vetting.js";

/** Two records that share a passage, with the share of each that the other has. Neither is shown to be the copy. */
export interface SharingPair {
  a: string;
  b: string;
  coverage_a: number;
  coverage_b: number;
}

/** A record's id in the temporary index. It has the number, since records with the same id and text are copies too. */
export function temporaryId({ number, id, batch }: NumberedRecord): string {
  return JSON.stringify([number, id, batch.file.relativePath]);
}

const parseId = (temporary: string): [number: number, id: string, file: string] => JSON.parse(temporary);

/** Loads the inputs into an index that lasts as long as the scope, and returns its name. */
export async function loadTemporaryIndex(
  scope: Scope,
  cluster: Cluster,
  inputs: Inputs,
  options: AnalysisOptions,
): Promise<string> {
  const index = `esdedup-each-other-${randomUUID()}`;
  const leftOver = `The temporary index is left over. To remove it: esdedup indices drop ${index}`;
  scope.defer(() =>
    cluster.find({ method: "DELETE", path: [index], cleanUp: true }).catch(() => options.onWarning?.(leftOver)),
  );
  async function* records(): AsyncIterable<object> {
    for await (const batch of readNumbered(inputs, "reading"))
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
  return {
    ...finding,
    sources: finding.sources.map((source) => ({ ...source, id: parseId(source.id)[1], index: "" })),
    shares: finding.shares.map((share) => ({ ...share, id: parseId(share.id)[1], file: parseId(share.id)[2] })),
    passages: finding.passages.map((passage) => {
      const [, source_id, source_file] = parseId(passage.source_id);
      return { ...passage, source_id, source_file };
    }),
  };
}

/** Gathers the pairs from the findings of the temporary index, which must be added in the order of their records. */
export class SharingPairs {
  readonly #pairs = new Map<string, SharingPair>();

  add({ number, id }: NumberedRecord, { shares }: Finding): void {
    for (const { id: temporary, coverage, source_coverage } of shares) {
      const [other, otherId] = parseId(temporary);
      const key = `${Math.min(number, other)} ${Math.max(number, other)}`;
      // The other record's own finding, if it came earlier, knows its coverage more exactly than this one does.
      const otherCoverage = this.#pairs.get(key)?.coverage_a ?? source_coverage;
      const pair =
        number < other
          ? { a: id, b: otherId, coverage_a: coverage, coverage_b: otherCoverage }
          : { a: otherId, b: id, coverage_a: otherCoverage, coverage_b: coverage };
      this.#pairs.set(key, pair);
    }
  }

  strongestFirst(): SharingPair[] {
    const most = (pair: SharingPair): number => Math.max(pair.coverage_a, pair.coverage_b);
    const least = (pair: SharingPair): number => Math.min(pair.coverage_a, pair.coverage_b);
    return [...this.#pairs.values()].sort((x, y) => most(y) - most(x) || least(y) - least(x));
  }
}
