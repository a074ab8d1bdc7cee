import { randomUUID } from "node:crypto";
import { chainOf, readAnalysis } from "../analysis/analyzer-file.js";
import { recipeOf } from "../analysis/catalogue.js";
import { type Analysis, type Chain, componentsOf } from "../analysis/chain.js";
import { PRESETS } from "../analysis/options.js";
import { isTokenLimit } from "../analysis/tokens.js";
import type { Cluster } from "../cluster/cluster.js";
import { connect } from "../cluster/connect.js";
import { ensureIndex } from "../cluster/indices.js";
import { ClusterError, UsageError } from "../core/errors.js";
import { runCommand, type Summary } from "../core/job.js";
import { option } from "../core/options.js";
import type { Scope } from "../core/scope.js";
import { nearChain } from "./near-chain.js";
import { ANALYZE, type AnalyzeOptions } from "./options.js";

export interface Token {
  token: string;
  start_offset: number;
  end_offset: number;
  type: string;
  position: number;
  [attribute: string]: unknown;
}

export interface AnalysisStage {
  name: string;
  /** What a character filter made of the texts. */
  texts?: string[];
  tokens?: Token[];
}

interface Detail {
  analyzer?: AnalysisStage;
  charfilters?: { name: string; filtered_text: string[] }[];
  tokenizer?: AnalysisStage;
  tokenfilters?: AnalysisStage[];
}

/** Where an `_analyze` request goes, and the part of its body that names the analysis. */
type Target = { index?: string; body: object };

/** `_analyze` takes `position_increment_gap`, or a built-in analyzer with settings, only from an index. */
async function scratchIndex(scope: Scope, cluster: Cluster, analysis: Analysis): Promise<Target> {
  const index = `esdedup-scratch-${randomUUID()}`;
  scope.defer(() => cluster.send({ method: "DELETE", path: [index], cleanUp: true }).catch(() => undefined));
  await ensureIndex(cluster, index, { settings: { number_of_replicas: 0, analysis } });
  return { index, body: { analyzer: Object.keys(analysis.analyzer)[0] } };
}

async function targetOf(scope: Scope, cluster: Cluster, options: AnalyzeOptions): Promise<Target> {
  const { index, analyzer, field, normalizer, tokenizer, filters, charFilters, hashes, shingleSize } = options;
  const inline = tokenizer ?? filters ?? charFilters;
  if ([analyzer, options.preset, field, normalizer, inline].filter((way) => way !== undefined).length > 1) {
    throw new UsageError(
      `Give only one of ${option("analyzer")}, ${option("preset")}, ${option("field")}, ${option("normalizer")}, or a chain of ${option("tokenizer")} and filters.`,
    );
  }
  if (field !== undefined && index === undefined) throw new UsageError(`${option("field")} needs ${option("index")}.`);
  const preset = options.preset ?? (index === undefined ? PRESETS.find((name) => name === analyzer) : undefined);
  const byChain = (chain: Chain): Target => ({
    index,
    body: hashes ? nearChain(chain, recipeOf({ preset, shingleSize }).shingleSize) : chain,
  });

  if (inline !== undefined) {
    return byChain({ tokenizer: tokenizer ?? "keyword", filter: filters ?? [], char_filter: charFilters ?? [] });
  }
  if (preset || (analyzer ?? field ?? normalizer ?? index) === undefined) return byChain(recipeOf({ preset }).chain);
  if (typeof analyzer === "object" || /[\\/]|\.json$/i.test(analyzer ?? "")) {
    const analysis = readAnalysis(analyzer as string | object);
    const [{ type = "custom", position_increment_gap }] = Object.values(analysis.analyzer);
    const needsIndex = type !== "custom" || position_increment_gap !== undefined;
    return needsIndex && !hashes ? scratchIndex(scope, cluster, analysis) : byChain(chainOf(analysis));
  }
  if (!hashes) return { index, body: { analyzer, field, normalizer } };
  throw new UsageError(
    `${option("hashes")} needs a preset, an analyzer file, or a chain of ${option("tokenizer")} and filters.`,
  );
}

function stagesOf({ analyzer, charfilters = [], tokenizer, tokenfilters = [] }: Detail): AnalysisStage[] {
  const filtered = charfilters.map(({ name, filtered_text }) => ({ name, texts: filtered_text }));
  return [...filtered, analyzer, tokenizer, ...tokenfilters].filter((stage) => stage !== undefined);
}

/**
 * Runs texts through the engine's `_analyze`. `tokens` is the result, and `stages` each step, with `explain`.
 *
 * @example
 * const { tokens } = await analyze({ texts: ["getUserId"], preset: "code" });
 */
export async function analyze(given: AnalyzeOptions): Promise<{ tokens: Token[]; stages?: AnalysisStage[] } & Summary> {
  return runCommand(ANALYZE, given, async (options, scope) => {
    const { texts, attributes } = options;
    if (texts.length === 0) throw new UsageError("Give a text to analyse.");
    const explain = options.explain || attributes !== undefined;
    const cluster = await connect(scope, options);
    const { index, body } = await targetOf(scope, cluster, options);
    const { tokens = [], detail } = await cluster
      .request<{ tokens?: Token[]; detail?: Detail }>({
        method: "POST",
        path: index === undefined ? ["_analyze"] : [index, "_analyze"],
        body: { ...body, text: texts, explain, attributes },
      })
      .catch((error) => {
        if (!isTokenLimit(error)) throw error;
        const limit = /\[(\d+)\]/.exec(error.message)?.[1] ?? "its limit of";
        throw new ClusterError(
          `The texts make more than ${limit} tokens, the most that _analyze returns (index.analyze.max_token_count). Indexing has no such limit. Shorten them, or run "esdedup provision NAME --max-token-count N" and add --index NAME.`,
        );
      });
    if (!detail) return { tokens };
    // The engine calls inline parts "__anonymous__" or worse; their types say more.
    const types = "tokenizer" in body ? componentsOf(body as Chain).map(({ type }) => type) : [];
    const stages = stagesOf(detail).map((stage, i) => ({ ...stage, name: types[i] ?? stage.name }));
    return { tokens: stages.at(-1)?.tokens ?? [], stages };
  });
}
