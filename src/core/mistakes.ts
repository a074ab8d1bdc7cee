/** Catches the options that types would refuse, but that plain JavaScript and configuration files let through. */
import { isDeepStrictEqual } from "node:util";
import { distance } from "fastest-levenshtein";
import type { Option, OptionTable } from "./declaration.js";
import { UsageError } from "./errors.js";
import { option } from "./options.js";

type Given = Record<string, unknown>;

/** All that one function of the library takes. */
export interface Declaration<Table extends OptionTable = OptionTable> {
  name: string;
  options: Table;
  /** Whether a call would change what a cluster holds. One with `overwrite` acts in any case. */
  acts?(given: Given): unknown;
  /** Options that it lacks and must not ignore, beside those in `SAFEGUARDS`. */
  refuses?: string[];
}

/** Names, ours and other tools', by which a caller holds a job back. Ignoring one would do more than was meant. */
const SAFEGUARDS =
  "dryRun countOnly simulate preview readOnly confirm limit maxDocs query filter exclude against".split(" ");
/** Freer spellings of the gravest ones, such as `isDryRun` or `maxDeleteCount`, in plain form. */
const SAFEGUARD_STEMS = /dry|^noop$|whatif|deletelimit|maxdel(?!etes$)|^group(?!by$)/;
/** Only a function that can delete refuses these, by listing them in `refuses`. */
export const DELETION_SAFEGUARDS = ["maxDeletes", "backup"];
/** Null stands for a missing value, but one of these that came out as null was meant to be there. */
const NEVER_NULL = [
  ...SAFEGUARDS,
  "maxDeletes",
  "index",
  "method",
  "threshold",
  "keep",
  "groupBy",
  "agreeOn",
  "sameNumbers",
];

const plain = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, "");

/** The name that `given` is but for its case, its separators, two swapped letters, or about one letter in four. */
function resembled(given: string, names: string[]): string | undefined {
  const sorted = (name: string): string => [...plain(name)].sort().join("");
  const edits = (name: string): number => distance(plain(given), plain(name));
  const isNear = (name: string): boolean => {
    const length = Math.min(name.length, given.length);
    const allowed = length >= 10 ? 3 : length >= 7 || sorted(name) === sorted(given) ? 2 : length >= 3 ? 1 : 0;
    return edits(name) <= allowed;
  };
  return names.filter(isNear).sort((a, b) => edits(a) - edits(b))[0];
}

/** What is amiss with an option that is not declared, and whether the call must stop for it. */
function judgeUnknown(
  { name: caller, options, refuses = [] }: Declaration,
  name: string,
  given: Given,
  isActing: boolean,
): { problem: string; isRefused: boolean } {
  const problem = `${caller} has no option \`${name}\``;
  const isReplaced = (known: string): unknown => options[known].synonyms?.includes(name) && given[known] === undefined;
  const meant = resembled(name, Object.keys(options)) ?? Object.keys(options).find(isReplaced);
  // `dry-run` may stand beside an equal `dryRun`, as parsers of flags give them.
  if (meant && !isDeepStrictEqual(given[meant], given[name])) {
    const isRefused = isActing || Boolean(options[meant].refusesNearMiss);
    return { problem: `${problem} (did you mean ${option(meant)}?)`, isRefused };
  }
  const holdsBack = SAFEGUARD_STEMS.test(plain(name)) || resembled(name, [...SAFEGUARDS, ...refuses]) !== undefined;
  // As in { options: { dryRun: true } }.
  const isNested = Object(given[name]).dryRun;
  const isSafeguard = (holdsBack || isNested) && !meant && given[name] !== false;
  const isDeclined = name === "yes" && given.yes === false;
  if (!isActing || !(isSafeguard || isDeclined)) return { problem, isRefused: false };
  return { problem: `${problem}, and would act as if it were not there`, isRefused: true };
}

function typeOf(value: unknown): string {
  return value === null ? "null" : Array.isArray(value) ? "list" : typeof value;
}

/** Names only the type of the value, which may be a secret. */
function typeProblem(name: string, declared: Option, value: unknown): string | undefined {
  const type = typeOf(value);
  const isRightType = (declared.types as string[]).includes(type);
  if (isRightType && (declared.fits?.(value) ?? true)) return undefined;
  const instead = type === "null" ? type : `${/^[aeiou]/.test(type) ? "an" : "a"} ${type}`;
  return `${option(name)} must be ${declared.expected}${isRightType ? "" : `, not ${instead}`}.`;
}

/**
 * Gives the declared options of a call, and a warning for each mistake that is let pass. A call that acts stops at any
 * mistake that could make it do more than was meant. Other calls go on where they can, as released programs expect.
 */
export function checkCall(declaration: Declaration, call: unknown): { options: Given; warnings: string[] } {
  if (typeOf(call) !== "object") throw new UsageError(`${declaration.name} takes an object of options.`);
  const given = call as Given;
  const isActing = Boolean(declaration.acts?.(given) || (given.overwrite && "overwrite" in declaration.options));
  const isMissing = (name: string, value: unknown): boolean =>
    value === undefined || (value === null && !(isActing && NEVER_NULL.includes(name)));
  const options: Given = {};
  const warnings: string[] = [];

  for (const [name, value] of Object.entries(given)) {
    if (isMissing(name, value) || Object.hasOwn(declaration.options, name)) continue;
    const { problem, isRefused } = judgeUnknown(declaration, name, given, isActing);
    if (isRefused) throw new UsageError(`${problem}. Nothing was changed.`);
    warnings.push(`${problem}, so it is ignored.`);
  }
  for (const [name, declared] of Object.entries(declaration.options)) {
    const value = given[name];
    if (isMissing(name, value)) continue;
    const problem = typeProblem(name, declared, value);
    if (problem && (isActing || !declared.isConverted)) throw new UsageError(problem);
    if (problem) warnings.push(problem);
    declared.check?.(name, value);
    options[name] = declared.types[0] === "function" ? (value as () => void).bind(given) : value;
  }
  for (const [name, { required, unless = name }] of Object.entries(declaration.options)) {
    if (!required || name in options || unless in options) continue;
    const wanted = unless === name ? option(name) : `either ${option(name)} or ${option(unless)}`;
    throw new UsageError(`${declaration.name} needs ${wanted}.`);
  }
  return { options, warnings };
}
