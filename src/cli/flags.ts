/** How declared options appear on the command line. The parser, the help and docs/cli.md all use this. */
import type { Options } from "yargs";
import {
  allWith,
  type FlagForm,
  flagName,
  helpOf,
  type Option,
  type OptionTable,
  toggle,
} from "../core/declaration.js";

export const GENERAL = allWith(
  { group: "General" },
  {
    json: toggle("print one JSON summary and nothing else on stdout"),
    quiet: toggle("show no progress"),
    debug: toggle("show stack traces"),
  },
);

/** A flag or a positional argument. */
export interface Flag extends FlagForm {
  name: string;
  /** The name of its option. */
  key: string;
  option: Option;
  /** Its help, in which other options are spelled as flags. */
  meaning: string;
  isPositional: boolean;
  isRequired: boolean;
  /** What follows it: nothing for a switch, a number, one word, or several words. */
  takes: "nothing" | "number" | "word" | "words";
}

/** An option as a person types it: `--keep last`, `--no-screen` or `-o`. */
export function spellFlag(table: OptionTable, key: string, value?: string | number | boolean): string {
  const name = key === "output" ? "o" : flagName(key, table[key]);
  if (typeof value === "boolean") return `--${value ? "" : "no-"}${name}`;
  return `${name.length === 1 ? "-" : "--"}${name}${value === undefined ? "" : ` ${value}`}`;
}

function valueTaken({ types: [type] }: Option, { parse, repeated }: FlagForm): Flag["takes"] {
  if (parse || repeated) return "word";
  return type === "boolean" ? "nothing" : type === "number" ? "number" : type === "list" ? "words" : "word";
}

/** The arguments that `usage` names, in its order, and then the flags. */
export function flagsOf(table: OptionTable, usage = ""): Flag[] {
  const positionals: string[] = usage.match(/(?<=[<[])\w+/g) ?? [];
  return [...new Set([...positionals, ...Object.keys(table)])].flatMap((key): Flag[] => {
    const option = table[key];
    if (option.flag === false) return [];
    const form = option.flag ?? {};
    const meaning = helpOf(option).replace(/`(\w+)(?:: ([^`]+))?`/g, (_, other, value) =>
      spellFlag(table, other, value && JSON.parse(value)),
    );
    const hasAlternative = option.unless !== undefined && table[option.unless].flag !== false;
    const isRequired = Boolean(option.required) && !hasAlternative;
    const [name, isPositional, takes] = [flagName(key, option), positionals.includes(key), valueTaken(option, form)];
    return [{ ...form, name, key, option, meaning, isPositional, isRequired, takes }];
  });
}

export function forParser({ option, takes, alias, repeated, hidden, meaning, isRequired }: Flag): Options {
  const type = takes === "nothing" ? "boolean" : takes === "number" ? "number" : "string";
  const list = repeated ? { array: true, nargs: 1 } : { array: takes === "words" };
  return { type, ...list, choices: option.choices, alias, hidden, describe: meaning, demandOption: isRequired };
}

/** The command's own flags come first, and those that many commands share follow in this order. */
const SHARED_GROUPS = ["Input", "Analysis", "Semantic", "New index", "General", "Cluster"];

export function inGroups(flags: Flag[]): [heading: string, flags: Flag[]][] {
  const headingOf = ({ option }: Flag): string => option.group ?? "Options";
  return [...new Set(["Options", ...flags.map(headingOf)])]
    .sort((a, b) => SHARED_GROUPS.indexOf(a) - SHARED_GROUPS.indexOf(b))
    .map((heading): [string, Flag[]] => [heading, flags.filter((flag) => headingOf(flag) === heading)])
    .filter(([, members]) => members.length > 0);
}

/** A flag as it is typed, after its one-letter form if it has one. */
export function spellingsOf({ name, alias }: Flag): string[] {
  return [...(alias?.length === 1 ? [alias] : []), name].map((one) => `${one.length === 1 ? "-" : "--"}${one}`);
}
