import { type Recipe, recipeOf } from "../analysis/catalogue.js";
import { toAnalysis } from "../analysis/chain.js";
import { probeHashing } from "../analysis/probe.js";
import { renderDefinition } from "../analysis/templates.js";
import type { Cluster } from "../cluster/cluster.js";
import { connect } from "../cluster/connect.js";
import { checkIndexName, ensureIndex, layoutSettings, layoutWarning } from "../cluster/indices.js";
import { makeStamp, type Stamp } from "../cluster/stamp.js";
import { partOf, runCommand, type Summary } from "../core/job.js";
import { option } from "../core/options.js";
import { nearChain, nearChainOfFormat1 } from "./near-chain.js";
import { PROVISION, type ProvisionOptions } from "./options.js";

/** A value that the cluster has otherwise than it was asked for. */
export interface Difference {
  path: string;
  found: string | null;
  wanted: string;
}

/** The values by dotted path, as text, since a server returns settings as strings, below `index`, and nested. */
function flatten(value: unknown, path: string, found: Map<string, string>): Map<string, string> {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) {
    for (const [key, inner] of Object.entries(value)) flatten(inner, path ? `${path}.${key}` : key, found);
  } else if (value !== undefined && String(value) !== "") {
    found.set(path.replace(/^settings\.index\./, "settings.").replaceAll(".properties.", "."), String(value));
  }
  return found;
}

/** These may differ: the details of the stamp, and the default for replicas, which gives way to a cluster's rules. */
const INCIDENTAL = /_meta\.esdedup\.(instance|settings)$|^settings\.auto_expand_replicas$/;

/** What `found` lacks of `wanted`. More is allowed, such as the fields that documents have added. */
function differences(wanted: object, found: object): Difference[] {
  const [ours, theirs] = [wanted, found].map((side) => flatten(side, "", new Map()));
  return [...ours]
    .filter(([path, value]) => theirs.get(path) !== value && !INCIDENTAL.test(path))
    .map(([path, value]) => ({ path, found: theirs.get(path) ?? null, wanted: value }));
}

const FORMAT = 2;

export interface ProvisionResult extends Summary {
  /** `different` leaves what exists as it is. */
  status: "planned" | "created" | "unchanged" | "different";
  request: { method: "PUT"; path: string; body: object };
  differences: Difference[];
  /** The format of the definition that `differences` refers to. `request` always has the newest. */
  format: number;
  /** What exists has an older format. It keeps working, and a warning says how to get the newest. */
  outdated: boolean;
}

async function definitionFor(format: number, recipe: Recipe, options: ProvisionOptions): Promise<object> {
  const { name, chain, shingleSize } = recipe;
  const { template, shards, replicas, maxTokenCount, fields } = partOf(PROVISION.options, options);
  const [wordsAnalyzer, nearAnalyzer] = [`esdedup_${name}`, `esdedup_${name}_near`];
  const near = (format === 1 ? nearChainOfFormat1 : nearChain)(chain, shingleSize);
  const layout = layoutSettings({ shards, replicas });
  // A template must not decide about replicas unasked.
  if (template) delete layout.auto_expand_replicas;
  if (maxTokenCount !== undefined) layout["analyze.max_token_count"] = maxTokenCount;
  return renderDefinition("provisioned", {
    layout,
    fields,
    nearAnalyzer,
    analysis: toAnalysis({ [wordsAnalyzer]: chain, [nearAnalyzer]: near }),
    // An index made from the template is its team's, so it gets no stamp and esdedup never drops it.
    stamp: template ? null : makeStamp("provisioned", format, { preset: name, shingleSize }),
  });
}

interface Existing {
  definition: object;
  /** The format that it claims. */
  format: number | undefined;
}

async function existing(cluster: Cluster, { name, template }: ProvisionOptions): Promise<Existing | undefined> {
  if (!template) {
    type Indices = Record<string, { mappings?: { _meta?: { esdedup?: Stamp } } }>;
    const [index] = Object.values((await cluster.find<Indices>({ method: "GET", path: [name] })) ?? {});
    return index && { definition: index, format: index.mappings?._meta?.esdedup?.format };
  }
  type Reply = { component_templates: { component_template: { template: object; version?: number } }[] };
  const reply = await cluster.find<Reply>({ method: "GET", path: ["_component_template", name] });
  const found = reply?.component_templates[0]?.component_template;
  return found && { definition: found.template, format: found.version };
}

type Comparison = Pick<ProvisionResult, "format" | "differences">;

/** Compares with the format that fits best, since a team may use a template's `version` for its own ends. */
async function compare(found: Existing, recipe: Recipe, options: ProvisionOptions): Promise<Comparison> {
  const against = async (format: number): Promise<Comparison> => ({
    format,
    differences: differences(await definitionFor(format, recipe, options), found.definition),
  });
  const [claimed, other] = await Promise.all((found.format === 1 ? [1, FORMAT] : [FORMAT, 1]).map(against));
  return other.differences.length === 0 && claimed.differences.length > 0 ? other : claimed;
}

function upgradeAdvice({ shingleSize }: Recipe, options: ProvisionOptions): string {
  const subject = `The ${options.template ? "component template" : "index"} ${options.name} has format 1`;
  const loss =
    shingleSize > 1
      ? `in which a text of fewer than ${shingleSize} words is never found`
      : "which for single words finds the same texts";
  const steps = options.template
    ? `send the request that ${option("dryRun", true)} gives, then roll over or reindex the indices that use it`
    : "provision an index of another name and copy the documents into it with _reindex";
  return `${subject}, ${loss}. To get format ${FORMAT}, ${steps}.`;
}

/**
 * Creates an index or a component template with the analyzers and a near-duplicate subfield. It overwrites nothing.
 *
 * @example
 * const { status } = await provision({ name: "articles", fields: ["body"] });
 */
export async function provision(given: ProvisionOptions): Promise<ProvisionResult> {
  return runCommand(PROVISION, given, async (options, scope) => {
    const name = checkIndexName(options.name);
    const recipe = recipeOf(options);
    const definition = await definitionFor(FORMAT, recipe, options);
    const path = options.template ? ["_component_template", name] : [name];
    const body = options.template
      ? { template: definition, version: FORMAT, _meta: { made_by: "esdedup" } }
      : definition;
    const request = { method: "PUT", path: `/${path.join("/")}`, body } as const;
    const fresh = { request, differences: [], format: FORMAT, outdated: false };
    if (options.dryRun) return { status: "planned", ...fresh };

    const cluster = await connect(scope, options);
    const found = await existing(cluster, options);
    if (found) {
      const compared = await compare(found, recipe, options);
      const status = compared.differences.length > 0 ? "different" : "unchanged";
      const outdated = compared.format < FORMAT;
      if (outdated) options.onWarning?.(upgradeAdvice(recipe, options));
      return { status, request, ...compared, outdated };
    }
    await probeHashing(cluster, recipe.chain);
    if (options.template) await cluster.request({ ...request, path, query: { create: true } });
    else await ensureIndex(cluster, name, body, layoutWarning(options));
    return { status: "created", ...fresh };
  });
}
