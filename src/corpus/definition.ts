import { recipeOf, withStage } from "../analysis/catalogue.js";
import { type Chain, JOINT_PATTERN, toAnalysis, withoutLimit } from "../analysis/chain.js";
import { type AnalysisOptions, CHAIN } from "../analysis/options.js";
import { probeChain } from "../analysis/probe.js";
import { renderDefinition } from "../analysis/templates.js";
import type { Cluster } from "../cluster/cluster.js";
import { NO_CUSTOM_IDS, takesCustomIds } from "../cluster/custom-ids.js";
import { ensureIndex, layoutSettings, layoutWarning, type Mappings } from "../cluster/indices.js";
import type { LayoutOptions } from "../cluster/options.js";
import { checkSettings, checkStamp, makeStamp, type Stamp } from "../cluster/stamp.js";
import { ClusterError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import { option } from "../core/options.js";
import type { ShapeReading } from "../records/types.js";
import { foldDisguises } from "../text/disguises.js";
import { foldText } from "../text/folding.js";

const FORMAT = 2;
/** What can be done to a text before it is indexed or looked up. An index names its steps, so more can come later. */
const FOLDING: Record<string, (text: string) => string> = { unicode: foldText, disguises: foldDisguises };
/** The words in one term of the index, as `analyzers/stages/passage.json` has it. */
export const TERM_WORDS = 4;
/** The least letters in a term of the analyzer `long_passage`. */
export const LONG_TERM = 16;

export interface CorpusSettings {
  preset: string;
  chain: Chain;
}

export function checkCorpus(index: string, mappings: Mappings): Stamp {
  return checkStamp(index, mappings._meta?.esdedup, "corpus", FORMAT);
}

/** What is done to texts beside the chain. A user's own chain may depend on their script and punctuation, so it gets less. */
export function rulesFor({ analyzer }: AnalysisOptions): CorpusRules {
  return analyzer === undefined ? { folding: Object.keys(FOLDING), partsJoints: true } : { folding: ["unicode"] };
}

/** Stored in the stamp of an index. Format 1 has none of them. */
export interface CorpusRules {
  folding?: string[];
  /** Whether words are split at `JOINT_PATTERN`. */
  partsJoints?: boolean;
  /** Whether it holds all columns of the usual shapes of training data. */
  wholeShapes?: boolean;
}

export function rulesOf({ settings }: Stamp): CorpusRules {
  return JSON.parse(settings);
}

/** Records must be read as those of the index were, or each would seem new. */
export function shapeReadingOf(index: string, stamp: Stamp): ShapeReading {
  return rulesOf(stamp).wholeShapes ? {} : { heldBack: `since the index ${index} was made with one column a record` };
}

export function foldingOf({ folding = [] }: CorpusRules): (text: string) => string {
  const steps = folding.map((name) => {
    if (Object.hasOwn(FOLDING, name)) return FOLDING[name];
    throw new ClusterError(`The index folds its text by "${name}", which this release does not know. Upgrade esdedup.`);
  });
  return (text) => steps.reduce((folded, step) => step(folded), text);
}

export function corpusSettings(options: AnalysisOptions): CorpusSettings {
  const { name, chain } = recipeOf({ ...partOf(CHAIN, options), shingleSize: TERM_WORDS });
  // A document must be searchable to its last word.
  return { preset: name, chain: withoutLimit(chain) };
}

/** Creates the index or checks the one that is there, whose chain stands unless the options ask for another. */
export async function ensureCorpus(
  cluster: Cluster,
  index: string,
  options: AnalysisOptions & LayoutOptions,
): Promise<Stamp> {
  const settings = corpusSettings(options);
  const rules = rulesFor(options);
  const joints = { type: "pattern_replace", pattern: JOINT_PATTERN, replacement: " " };
  const chain = {
    ...settings.chain,
    char_filter: settings.chain.char_filter.concat(rules.partsJoints ? [joints] : []),
  };
  const passage = withStage(chain, "passage");
  await probeChain(cluster, passage);
  const fresh = makeStamp("corpus", FORMAT, { ...settings, ...rules, wholeShapes: true });
  const definition = await renderDefinition("corpus-index", {
    stamp: fresh,
    layout: layoutSettings(options),
    analysis: toAnalysis({ passage, long_passage: withStage(chain, "long-passage") }),
  });
  const stamp = checkCorpus(index, await ensureIndex(cluster, index, definition, layoutWarning(options)));
  if (!(await takesCustomIds(cluster, index))) {
    if (stamp.instance === fresh.instance) await cluster.find({ method: "DELETE", path: [index], cleanUp: true });
    throw new ClusterError(
      `${NO_CUSTOM_IDS} Nothing was indexed. Use a search collection, or leave out ${option("url")} for the local engine.`,
    );
  }
  if (options.preset ?? options.analyzer) checkSettings(`The index ${index}`, stamp, settings, option("index"));
  return stamp;
}
