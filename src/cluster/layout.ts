import { ClusterError } from "../core/errors.js";

type Settings = Record<string, unknown>;

const LAYOUT_SETTINGS = ["number_of_shards", "number_of_replicas", "auto_expand_replicas"];
const SERVERLESS_RULE = /not available when running in serverless mode/;
const ZONE_RULE = /multiple of total awareness attributes \[(\d+)\]/;

export interface Fitted {
  definition: object;
  /** The cluster's rule and what was done about it, as a sentence. */
  rule: string;
}

/** A setting can be spelled `name`, `index.name`, or `name` inside `index`. */
function splitLayout(settings: Settings): { layout: Settings; rest: Settings } {
  const layout: Settings = {};
  const rest: Settings = {};
  for (const [key, value] of Object.entries(settings)) {
    const name = key.replace(/^index\./, "");
    if (key === "index") {
      const inner = splitLayout(value as Settings);
      Object.assign(layout, inner.layout);
      rest.index = inner.rest;
    } else if (LAYOUT_SETTINGS.includes(name)) layout[name] = value;
    else rest[key] = value;
  }
  return { layout, rest };
}

/** Rounds the replicas up, so that with the primary they divide evenly among the zones: 1 becomes 2 for 3 zones. */
function spreadOver(zones: number, layout: Settings): Settings {
  const roundUp = (replicas: unknown): number => Math.ceil((Number(replicas) + 1) / zones) * zones - 1;
  const range = /^(\d+)-(\d+)$/.exec(String(layout.auto_expand_replicas));
  if (range) return { auto_expand_replicas: `${range[1]}-${roundUp(range[2])}` };
  return { number_of_replicas: roundUp(layout.number_of_replicas ?? 1) };
}

/**
 * Changes the shards and replicas of an index that the cluster refused to create. Undefined if they were not the cause.
 * The rule is read from the error's message, because reading the cluster's settings needs a further right.
 */
export function fitLayout(definition: { settings?: Settings }, refusal: unknown): Fitted | undefined {
  if (!(refusal instanceof ClusterError) || refusal.status !== 400) return undefined;
  const { layout, rest } = splitLayout(definition.settings ?? {});
  if (SERVERLESS_RULE.test(refusal.message) && Object.keys(layout).length > 0) {
    const rule = "The service chooses shards and replicas itself, so esdedup sets none.";
    return { definition: { ...definition, settings: rest }, rule };
  }
  const zones = Number(ZONE_RULE.exec(refusal.message)?.[1]);
  if (!zones) return undefined;
  const replicas = spreadOver(zones, layout);
  const [[name, value]] = Object.entries(replicas);
  const rule = `The cluster keeps as many copies in each of its ${zones} zones, so esdedup sets ${name} to ${value}.`;
  return { definition: { ...definition, settings: { ...rest, ...layout, ...replicas } }, rule };
}
