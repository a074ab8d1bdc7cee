import { randomUUID } from "node:crypto";
import type { AnalysisOptions } from "../analysis/options.js";
import { CHAIN } from "../analysis/options.js";
import type { Cluster } from "../cluster/cluster.js";
import { ClusterError, InputError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import { option } from "../core/options.js";
import type { Scope } from "../core/scope.js";
import { withScope } from "../core/scope.js";
import { loadCorpus } from "../corpus/index-corpus.js";
import { openRecords } from "../records/inputs.js";
import type { Inputs } from "../records/types.js";
import type { Finding } from "./finding.js";
import { type Arrival, arrivals } from "./vetting.js";

/** Two records that share a passage, with the share of each that the other has. Neither is shown to be the copy. */
export interface SharingPair {
  a: string;
  b: string;
  coverage_a: number;
  coverage_b: number;
}

type Member = [number: number, id: string, file: string];

/** Inputs that are checked against each other, by way of an index that lasts as long as the job. */
export class Circle {
  readonly index = `esdedup-each-other-${randomUUID()}`;
  readonly #pairs = new Map<string, SharingPair>();

  static async load(scope: Scope, cluster: Cluster, inputs: Inputs, options: AnalysisOptions): Promise<Circle> {
    const circle = new Circle();
    scope.defer(() =>
      cluster
        .find({ method: "DELETE", path: [circle.index], cleanUp: true })
        .catch(() =>
          options.onWarning?.(`The temporary index is left over. To remove it: esdedup indices drop ${circle.index}`),
        ),
    );
    async function* records(): AsyncIterable<object> {
      for await (const batch of arrivals(inputs, "reading"))
        yield* batch.map((one) => ({ id: circle.indexedAs(one), text: one.text }));
    }
    const chain = partOf(CHAIN, options);
    const reading = { ...partOf({}, options), records: records(), textColumns: ["text"], idColumn: "id" };
    const { indexed, failures } = await withScope(async (loading) =>
      loadCorpus(loading, cluster, circle.index, await openRecords(loading, reading), chain),
    );
    if (failures.length > 0)
      throw new ClusterError(`A record cannot be checked against the others: ${failures[0].reason}`);
    if (indexed < 2) throw new InputError(`${option("eachOther", true)} needs at least two records with text.`);
    return circle;
  }

  /** With its number, since two records can share both id and text, and must then be found as copies. */
  readonly indexedAs = ({ number, id, batch }: Arrival): string =>
    JSON.stringify([number, id, batch.file.relativePath] satisfies Member);

  /** Notes the pairs of a record, and gives its finding with the sources under their own names. To be called in order. */
  admit({ number, id }: Arrival, finding: Finding): Finding {
    const memberOf = (indexed: string): Member => JSON.parse(indexed);
    for (const { id: indexed, coverage, source_coverage } of finding.shares) {
      const [other, otherId] = memberOf(indexed);
      const key = `${Math.min(number, other)} ${Math.max(number, other)}`;
      // What a record's own examination finds is more exact than what another's saw of it.
      const seen = this.#pairs.get(key)?.coverage_a ?? source_coverage;
      this.#pairs.set(
        key,
        number < other
          ? { a: id, b: otherId, coverage_a: coverage, coverage_b: seen }
          : { a: otherId, b: id, coverage_a: seen, coverage_b: coverage },
      );
    }
    return {
      ...finding,
      sources: finding.sources.map((source) => ({ ...source, id: memberOf(source.id)[1], index: "" })),
      shares: finding.shares.map((share) => ({ ...share, id: memberOf(share.id)[1], file: memberOf(share.id)[2] })),
      passages: finding.passages.map((passage) => {
        const [, source_id, source_file] = memberOf(passage.source_id);
        return { ...passage, source_id, source_file };
      }),
    };
  }

  /** Strongest first. */
  pairs(): SharingPair[] {
    const most = (pair: SharingPair): number => Math.max(pair.coverage_a, pair.coverage_b);
    const least = (pair: SharingPair): number => Math.min(pair.coverage_a, pair.coverage_b);
    return [...this.#pairs.values()].sort((x, y) => most(y) - most(x) || least(y) - least(x));
  }
}
