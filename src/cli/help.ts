import { loadCommand } from "./command.js";
import { type Flag, flagsOf, GENERAL, inGroups, spellingsOf } from "./flags.js";

type Row = [term: string, meaning: string];

const WIDTH = Math.max(60, Math.min(110, process.stdout.columns || 110));
const LONGEST_TERM = 26;

function wrap(text: string, width: number): string[] {
  const line = new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, "g");
  return text.split("\n").flatMap((paragraph) => paragraph.match(line) ?? []);
}

function section(heading: string, rows: Row[]): string {
  const column = Math.max(0, ...rows.map(([term]) => term.length).filter((length) => length <= LONGEST_TERM));
  const lines = rows.flatMap(([term, meaning]) => {
    const wrapped = wrap(meaning, WIDTH - column - 4);
    // A long term takes a line of its own, so that it does not push all meanings to the right.
    if (term.length > column || wrapped.length === 0) wrapped.unshift("");
    return wrapped.map((text, i) => `  ${(i === 0 ? term : "").padEnd(column)}  ${text}`.trimEnd());
  });
  return [`${heading}:`, ...lines].join("\n");
}

function meaningOf({ meaning, option: { choices } }: Flag): string {
  // A description of several lines explains each choice itself.
  return choices && !meaning.includes("\n") ? `${meaning} [${choices.join(", ")}]` : meaning;
}

function rowOf(flag: Flag): Row {
  if (flag.isPositional) return [flag.name, meaningOf(flag)];
  const value = { nothing: "", number: " N", word: " X", words: " X..." }[flag.takes];
  const notes = `${flag.repeated ? "; repeat it for several" : ""}${flag.isRequired ? " (required)" : ""}`;
  return [spellingsOf(flag).join(", ") + value, meaningOf(flag) + notes];
}

/** Most people need only the first of the cluster's flags, so the others are just named. */
function inBrief(heading: string, [first, ...others]: Flag[]): string {
  const names = others.map(({ name }) => `--${name}`).join(", ");
  const rest = wrap(`For logins, certificates and retries, --help-all explains ${names}.`, WIDTH - 2);
  return [section(heading, [rowOf(first)]), ...rest.map((line) => `  ${line}`)].join("\n");
}

/** What a command line has picked for a choice. A positional one is the word after the command's name. */
function pickedIn(words: string[], { name, option, isPositional }: Flag): string | undefined {
  const split = words.flatMap((word) => word.split("="));
  const at = isPositional ? 0 : split.indexOf(`--${name}`);
  return at >= 0 && option.choices?.includes(split[at + 1]) ? split[at + 1] : undefined;
}

/** The help for a command line that starts with the command's name. It leaves out what the line's choice rules out. */
export async function helpFor([usage, summary]: [string, string], words: string[]): Promise<string> {
  const { options, examples } = await loadCommand(words[0]);
  const all = flagsOf(options, usage);
  const showsAll = words.includes("--help-all");
  const choice = all.find(({ option }) => option.applies);
  const picked = choice && !showsAll ? pickedIn(words, choice) : undefined;
  const applies = ({ key, option }: Flag): boolean => !picked || Boolean(choice?.option.applies?.(picked, key, option));
  const positionals = all.filter(({ isPositional }) => isPositional);
  const flags = all.filter((flag) => !flag.isPositional && !flag.hidden && applies(flag));
  const fitting = examples.filter(([line]) => choice && picked && pickedIn(line.split(" "), choice) === picked);
  const chooser = choice && (choice.isPositional ? `<${choice.name}>` : `--${choice.name} X`);

  const parts = [
    `Usage: esdedup ${usage} [options]`,
    `${summary}.`,
    positionals.length > 0 && section("Arguments", positionals.map(rowOf)),
    ...inGroups([...flags, ...flagsOf(GENERAL)]).map(([heading, members]) =>
      heading === "Cluster" && !showsAll ? inBrief(heading, members) : section(heading, members.map(rowOf)),
    ),
    [
      "Examples:",
      ...(fitting.length > 0 ? fitting : examples).flatMap(([line, what]) => [`  # ${what}`, `  esdedup ${line}`]),
    ].join("\n"),
    chooser && !picked && `"esdedup ${words[0]} ${chooser} --help" shows only the flags for that choice.`,
  ];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}
