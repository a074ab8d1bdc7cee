import type { Cluster } from "../cluster/cluster.js";
import { isClauseLimit } from "../cluster/failures.js";
import { searchAll } from "../cluster/search.js";
import { distinctBy, slices } from "../core/batches.js";
import { ClusterError } from "../core/errors.js";
import type { Core, PhraseGroup } from "./groups.js";

/** One search asks for a bundle of cores, each as one bit of the score. That is a float, which holds 24 bits exactly. */
const BUNDLE = { cores: 24, hits: 200 };
/** A core that is likelier to match gets a search of its own, which ends at the first document. */
const BUNDLED_CHANCE = 0.3;

export interface PhraseField {
  index: string;
  field: string;
  slop: number;
}

export function phraseQuery(query: string, { field, slop }: PhraseField): object {
  return { match_phrase: { [field]: { query, slop } } };
}

/** Cores only save time, so where a server or a proxy refuses what they need, the search goes without them. */
export function unlessRefused(error: unknown): undefined {
  const isRefusal = error instanceof ClusterError && [400, 401, 403, 404, 405].includes(error.status ?? 0);
  if (!isRefusal && !isClauseLimit(error)) throw error;
}

function searchOf(bundle: string[], target: PhraseField): object {
  const should = bundle.map((core, bit) => ({
    constant_score: { filter: phraseQuery(core, target), boost: 2 ** bit },
  }));
  const extent = bundle.length === 1 ? { size: 1, terminate_after: 1 } : { size: BUNDLE.hits };
  return { query: { bool: { should } }, stored_fields: "_none_", ...extent };
}

/** The cores that certainly match no document. */
export async function deadCores(cluster: Cluster, cores: Core[], target: PhraseField): Promise<Set<string>> {
  const dead = new Set<string>();
  /** Adds to `dead`, and returns the cores whose matches may lie beyond the last hit. */
  const ask = async (bundles: string[][]): Promise<string[]> => {
    const unsure: string[] = [];
    const searches = bundles.map((bundle) => searchOf(bundle, target));
    for (const [i, { hits }] of (await searchAll(cluster, target.index, searches)).entries()) {
      const found = hits.hits.reduce((bits, { _score }) => bits | _score, 0);
      // A document beyond the last hit scores no more than it, so it has no higher bit.
      const hidden = hits.hits[BUNDLE.hits - 1]?._score ?? 0;
      for (const [bit, core] of bundles[i].entries()) {
        if (found & (2 ** bit)) continue;
        if (2 ** bit <= hidden) unsure.push(core);
        else dead.add(core);
      }
    }
    return unsure;
  };

  // The likeliest get the lowest bits, where their many hits hide the fewest others.
  const distinct = distinctBy(cores, ({ words }) => words).sort((a, b) => b.chance - a.chance);
  const likely = distinct.filter(({ chance }) => chance > BUNDLED_CHANCE).map(({ words }) => [words]);
  const unlikely = distinct.slice(likely.length).map(({ words }) => words);
  const unsure = await ask([...likely, ...slices(unlikely, BUNDLE.cores)]);
  await ask(unsure.map((core) => [core]));
  return dead;
}

/** For each text, the phrases that may match. The others match nothing, so they add no hit and nothing to a score. */
export async function livePhrases(cluster: Cluster, texts: PhraseGroup[][], target: PhraseField): Promise<string[][]> {
  const cores = texts.flat().flatMap(({ core }) => core ?? []);
  const dead = await deadCores(cluster, cores, target).catch(unlessRefused);
  return texts.map((groups) => groups.flatMap(({ core, phrases }) => (core && dead?.has(core.words) ? [] : phrases)));
}
