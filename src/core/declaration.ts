/**
 * Options are declared once, in tables of the kinds below. Their types, defaults and checks, the flags, the help and the
 * reference pages all come from those tables.
 */
import { checkChoice, checkFraction, checkInteger, checkRange } from "./options.js";

/** `generic` options, such as `records`, get their types from the signature of a function. */
type Presence = "optional" | "defaulted" | "required" | "generic";

export type ValueType = "string" | "number" | "boolean" | "list" | "object" | "function";

/** How an option is written on the command line, where that is not just its name in kebab case. */
export interface FlagForm {
  name?: string;
  alias?: string;
  /** Given once for each item of a list, so that it never swallows the inputs after it. */
  repeated?: boolean;
  /** Accepted, because an earlier release did, but without effect. */
  hidden?: boolean;
  /** Turns the text of the flag into the option's value, or into items of its list. */
  parse?(text: string, flag: string): unknown;
}

export interface Traits<Value> {
  default?: Value;
  required?: boolean;
  /** The option that can take the place of a required one. */
  unless?: string;
  /** False for an option that only programs have. */
  flag?: FlagForm | false;
  /** Its heading in the help. */
  group?: string;
  /** A near miss of its name is refused even by a call that changes nothing. */
  refusesNearMiss?: boolean;
  /** Other tools' names for it. One that is given in its place is a near miss. */
  synonyms?: string[];
  /** What the chosen method must support for the option to have a meaning. */
  needs?: string;
  /** A method for which it has no meaning may ignore it, where it refuses other such options. */
  ignorable?: boolean;
  /** On a choice: whether another option has a meaning once that choice is made. */
  applies?(choice: string, name: string, option: Option): boolean;
}

export interface Option<Value = unknown, Given extends Presence = Presence> extends Traits<Value> {
  /** A phrase in lower case. It names other options in backticks, which the command line spells as flags. */
  help: string;
  types: ValueType[];
  /** The types in words, such as "a list of strings". */
  expected: string;
  /** Looks into a value of the right type, such as at the items of a list. */
  fits?(value: Value): boolean;
  /** Throws for a value that is out of range. */
  check?(name: string, value: Value): unknown;
  choices?: readonly string[];
  /** JavaScript converts another type, such as "0.9", and released programs may rely on that. */
  isConverted?: boolean;
  /** Only for the compiler. */
  presence?: Given;
}

export type OptionTable = Record<string, Option>;

export type ValueOf<Declared> = Declared extends Option<infer Value> ? Value : never;
type Members<Table, Given extends Presence> = {
  [Name in keyof Table as Table[Name] extends { presence?: Given } ? Name : never]: ValueOf<Table[Name]>;
};

/** The options of a table as a caller writes them. */
export type OptionsOf<Table> = Members<Table, "required"> & Partial<Members<Table, "optional" | "defaulted">>;
/** The same with the defaults filled in. */
export type ValuesOf<Table> = Members<Table, "required" | "defaulted"> & Partial<Members<Table, "optional">>;

export type PresenceOf<More> = More extends { default: unknown }
  ? "defaulted"
  : More extends { required: true }
    ? "required"
    : "optional";
type Range = { min?: number; max?: number };

/** Makes a kind of option whose values none of the kinds below describe. */
export function kind<Value>(
  shape: Omit<Option<Value>, "help" | "presence">,
): <const More extends Traits<Value>>(help: string, traits?: More) => Option<Value, PresenceOf<More>> {
  return (help, traits) => ({ ...shape, ...traits, help });
}

export const areTexts = (list: unknown[]): boolean => list.every((item) => typeof item === "string");

export const text = kind<string>({ types: ["string"], expected: "a string", isConverted: true });
export const texts = kind<string[]>({ types: ["list"], expected: "a list of strings", fits: areTexts });
export const toggle = kind<boolean>({ types: ["boolean"], expected: "true or false", isConverted: true });
export const textOrObject = kind<string | object>({ types: ["string", "object"], expected: "a string or an object" });
export const fraction = kind<number>({
  types: ["number"],
  expected: "a number",
  isConverted: true,
  check: checkFraction,
});

export function number<const More extends Traits<number> & Range>(
  help: string,
  traits?: More,
): Option<number, PresenceOf<More>> {
  const { min = -Infinity, max = Infinity }: Range = traits ?? {};
  const check = (name: string, value: number): number => checkRange(name, value, min, max);
  return { types: ["number"], expected: "a number", isConverted: true, check, ...traits, help };
}

/** At least 1, unless `min` says otherwise. */
export function integer<const More extends Traits<number> & Range>(
  help: string,
  traits?: More,
): Option<number, PresenceOf<More>> {
  const check = (name: string, value: number): number => checkInteger(name, value, traits?.min, traits?.max);
  return { types: ["number"], expected: "a whole number", check, ...traits, help };
}

export function choice<const Choice extends string, const More extends Traits<NoInfer<Choice>>>(
  help: string,
  choices: readonly Choice[],
  traits?: More,
): Option<Choice, PresenceOf<More>> {
  const check = (name: string, value: string): string => checkChoice(name, value, choices);
  return { types: ["string"], expected: `one of ${choices.join(", ")}`, choices, check, ...traits, help };
}

/** Typed as a method, so that a program may declare narrower parameters. */
export function callback<Parameters extends unknown[], Result = void>(
  help: string,
): Option<{ call(...parameters: Parameters): Result }["call"], "optional"> {
  return { types: ["function"], expected: "a function", flag: false, help };
}

/** Gives every option of a table the same traits, such as a heading. */
export function allWith<Table extends OptionTable>(traits: Omit<Traits<never>, "default">, table: Table): Table {
  return Object.fromEntries(Object.entries(table).map(([name, option]) => [name, { ...option, ...traits }])) as Table;
}

export function without<Table extends OptionTable, Name extends keyof Table & string>(
  table: Table,
  ...names: Name[]
): Omit<Table, Name> {
  return Object.fromEntries(Object.entries(table).filter(([name]) => !names.includes(name as Name))) as Table;
}

/** The given options that a table declares, and no others. */
export function pick<Table extends OptionTable>(table: Table, given: object): OptionsOf<Table> {
  const entries = Object.keys(table).map((name) => [name, (given as Record<string, unknown>)[name]]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

export function flagName(name: string, option?: Option): string {
  return (option?.flag || undefined)?.name ?? name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** The help of an option with its default, which follows the first line. */
export function helpOf({ help, default: usual }: Option): string {
  return usual === undefined || typeof usual === "boolean" ? help : help.replace(/$/m, ` (default: ${usual})`);
}
