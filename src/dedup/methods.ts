import { UsageError } from "../core/errors.js";
import { checkChoice, checkFraction, option } from "../core/options.js";
import type { InputOptions } from "../records/types.js";
import { parseKeep } from "./keep/keep.js";
import type { Ability, Method } from "./method.js";
import { bloom } from "./methods/bloom.js";
import { exact } from "./methods/exact.js";
import { fingerprint } from "./methods/fingerprint.js";
import { minhash } from "./methods/minhash.js";
import { paragraph } from "./methods/paragraph.js";
import { semantic } from "./methods/semantic.js";
import { simhash } from "./methods/simhash.js";
import { substring } from "./methods/substring.js";
import { DEDUP_MODES, type JobOptions, type RuleOptions } from "./options.js";

/** Every method. Validation, the help, the memory guard, `scan` and `estimate` all follow from this table. */
const TABLE = {
  minhash,
  exact,
  fingerprint,
  simhash,
  substring,
  paragraph,
  bloom,
  semantic,
};

export type MethodName = keyof typeof TABLE;

/** The options that the methods bring with them, all together. */
export type MethodOptions = {
  [Name in MethodName]: (own: (typeof TABLE)[Name] extends Method<infer Own> ? Own : never) => void;
}[MethodName] extends (all: infer All) => void
  ? All
  : never;

export interface MatchOptions extends RuleOptions, MethodOptions {
  /** Default: `minhash`. */
  method?: MethodName;
}

export const METHODS: Record<MethodName, Method> = TABLE;

export function methodsThat(test: Ability | ((method: Method) => boolean) = () => true): MethodName[] {
  const passes = typeof test === "string" ? ({ supports }: Method): boolean => supports.includes(test) : test;
  return (Object.keys(METHODS) as MethodName[]).filter((name) => passes(METHODS[name]));
}

/** For a method that supports a state. */
export function measureOf(name: MethodName): Extract<Method, { measure: unknown }>["measure"] {
  const method = METHODS[name];
  if ("measure" in method) return method.measure;
  throw new TypeError(`The method ${name} claims an ability that it lacks.`);
}

/** The options that only a method with some ability can follow. */
export const NEEDS: Record<string, Ability> = {
  keep: "keep",
  against: "against",
  state: "state",
  threshold: "rethreshold",
  thresholds: "rethreshold",
  clusters: "survivors",
  report: "removing",
  mode: "removing",
  pool: "removing",
  sameNumbers: "removing",
};

/** The names of all options that a method heeds, of those that some do not. */
function heededBy({ options, heeds, supports }: Method): string[] {
  return [...Object.keys(options), ...heeds, ...Object.keys(NEEDS).filter((name) => supports.includes(NEEDS[name]))];
}

const DEFAULTS: Record<string, unknown> = { keep: "first", mode: "filter", screen: true };

/** Checks what can be checked before any work, and returns the method's name. */
export function checkOptions(options: MatchOptions & JobOptions & InputOptions, ability?: Ability): MethodName {
  const name = checkChoice("method", options.method ?? "minhash", methodsThat(ability));
  const { state, against = [], thresholds } = options;
  checkChoice("mode", options.mode ?? "filter", DEDUP_MODES);
  const keepsFirst = parseKeep(options.keep).rule === "first";
  if (options.threshold !== undefined) checkFraction("threshold", options.threshold);
  for (const threshold of thresholds ?? []) checkFraction("thresholds", threshold);

  // An option that the method would ignore is refused, since the user expects it to change what is deleted.
  for (const [given, value] of Object.entries(options)) {
    if (value === undefined || value === false || value === DEFAULTS[given]) continue;
    const heeding = methodsThat((method) => heededBy(method).includes(given));
    if (heeding.length === 0 || heeding.includes(name)) continue;
    throw new UsageError(
      `${option(given)} has no meaning for ${option("method", name)}; it is for ${heeding.join(", ")}.`,
    );
  }
  if (state === undefined) {
    if (options.worker === undefined && !options.takeOver && !options.dryRun) return name;
    throw new UsageError(`${option("worker")}, ${option("takeOver")} and ${option("dryRun")} need ${option("state")}.`);
  }
  if (options.dryRun && options.worker !== undefined) {
    throw new UsageError(
      `Workers meet in the state, so ${option("dryRun", true)} cannot be combined with ${option("worker")}.`,
    );
  }
  if (!keepsFirst) {
    throw new UsageError(
      `${option("state")} works only with ${option("keep", "first")}, since it cannot take back what an earlier run kept.`,
    );
  }
  if (Array.isArray(against) && against.length === 0 && !thresholds) return name;
  throw new UsageError(
    `${option("state")} cannot be combined with ${option("against")} or ${option("thresholds")}. Run those first.`,
  );
}
