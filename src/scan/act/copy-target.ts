import type { Cluster } from "../../cluster/cluster.js";
import { checkIndexName, ensureIndex, mappingsOf } from "../../cluster/indices.js";
import { askIfAllowed } from "../../cluster/optional.js";
import { makeStamp } from "../../cluster/stamp.js";
import { ClusterError, OutputError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import type { LiveIndices } from "../read/live-index.js";
import { matchesPatterns } from "../read/names.js";
import type { Acting } from "./acting.js";
import { plainName } from "./carry-out.js";
import { commonDefinition, definitionOf } from "./definition.js";

const FORMAT = 1;
const UNFINISHED = "unfinished copy";
const STREAM_TEMPLATE = "falls under a template for data streams";

interface Template {
  index_patterns: string[];
  priority?: number;
  data_stream?: object;
  aliases?: object;
}

/** What the templates of the cluster would make of an index of this name, if that is more than a plain index. */
async function templateEffect(cluster: Cluster, target: string): Promise<string | undefined> {
  const applies = ({ index_patterns }: Template): boolean => matchesPatterns(target, index_patterns);
  const ask = <Reply>(method: "GET" | "POST", ...path: string[]): Promise<Reply | undefined> =>
    askIfAllowed(cluster, { method, path });
  const listed = await ask<{ index_templates: { index_template: Template }[] }>("GET", "_index_template");
  const matching = listed?.index_templates.map((one) => one.index_template).filter(applies) ?? [];
  const [chosen] = matching.sort((a, b) => (b.priority ?? 0) - (a.priority ?? 0));
  if (chosen?.data_stream) return STREAM_TEMPLATE;
  const templates = chosen
    ? [(await ask<{ template?: Template }>("POST", "_index_template", "_simulate_index", target))?.template]
    : Object.values((await ask<Record<string, Template>>("GET", "_template")) ?? {}).filter(applies);
  const [alias] = templates.flatMap((template) => Object.keys(template?.aliases ?? {}));
  return alias && `would join the alias ${alias} by a template`;
}

/** The index that a copy goes to. It carries a stamp until the copy is whole, and the names of its originals for good. */
export class CopyTarget {
  private constructor(
    readonly name: string,
    /** The name that was scanned. */
    private readonly original: string,
    /** An earlier run began it. */
    readonly isResumed: boolean,
  ) {}

  /** Refuses a name under which the copy would pass for live data. */
  static async choose(cluster: Cluster, { index, target }: { index: string; target?: string }): Promise<CopyTarget> {
    const [usual, apart] = [`${plainName(index)}-deduplicated`, `deduplicated-${plainName(index)}`];
    const name = checkIndexName(target ?? ((await templateEffect(cluster, usual)) === STREAM_TEMPLATE ? apart : usual));
    const problem = matchesPatterns(name, index.split(","))
      ? `would match ${index}`
      : await templateEffect(cluster, name);
    if (problem) throw CopyTarget.#refusal(name, problem);
    const found = await mappingsOf(cluster, name);
    const stamp = found.get(name)?._meta?.esdedup;
    const isResumed =
      stamp?.kind === UNFINISHED && stamp.format <= FORMAT && JSON.parse(stamp.settings).index === index;
    if (found.size === 0 || isResumed) return new CopyTarget(name, index, isResumed);
    throw new OutputError(`The index ${name} exists already. Name a new one with ${option("target")}.`);
  }

  static #refusal(name: string, problem: string): OutputError {
    return new OutputError(
      `A copy named ${name} ${problem}, and could be taken for live data. Choose another name with ${option("target")}.`,
    );
  }

  /** Creates the index, or gives an unfinished one the fields that its originals have gained since. */
  async open({ cluster, options }: Acting, indices: LiveIndices): Promise<void> {
    const { name } = this;
    const { settings, mappings } = commonDefinition(
      [...indices].map(([one, index]) => [one, definitionOf(index)]),
      options.onWarning,
    );
    const esdedup = makeStamp(UNFINISHED, FORMAT, { index: this.original });
    const _meta = { ...(mappings._meta as object), esdedup, esdedup_copy_of: [...indices.keys()] };
    const made = await ensureIndex(cluster, name, { settings, mappings: { ...mappings, _meta } }).catch((error) => {
      throw error instanceof ClusterError && /creates data streams only/.test(error.message)
        ? CopyTarget.#refusal(name, STREAM_TEMPLATE)
        : error;
    });
    if (this.isResumed) {
      await askIfAllowed(cluster, {
        method: "PUT",
        path: [name, "_mapping"],
        body: { properties: mappings.properties, _meta },
      });
      return;
    }
    if (made._meta?.esdedup?.instance !== esdedup.instance)
      throw new OutputError(`The index ${name} was created by someone else during the scan.`);
    // An account may be unable to read the templates.
    const joined = await askIfAllowed<Record<string, { aliases: object }>>(cluster, {
      method: "GET",
      path: [name, "_alias"],
    });
    const [alias] = Object.keys(joined?.[name]?.aliases ?? {});
    if (!alias) return;
    const isDropped = await askIfAllowed(cluster, { method: "DELETE", path: [name] });
    if (!isDropped) options.onWarning?.(`The empty index ${name} could not be dropped again. Drop it soon.`);
    throw CopyTarget.#refusal(name, `joins the alias ${alias} by a template`);
  }

  async finish({ cluster, options }: Acting): Promise<void> {
    const { esdedup, ..._meta } = (await mappingsOf(cluster, this.name)).get(this.name)?._meta ?? {};
    if (await askIfAllowed(cluster, { method: "PUT", path: [this.name, "_mapping"], body: { _meta } })) return;
    options.onWarning?.(
      `${this.name} is whole, but this account may not change its mapping, so its _meta still calls it unfinished.`,
    );
  }
}
