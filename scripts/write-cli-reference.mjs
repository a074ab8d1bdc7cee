// Writes docs/cli.md from the options that the commands declare. With --check, it fails if the page is out of date.
import { readFileSync, writeFileSync } from "node:fs";
import { COMMANDS, nameIn } from "../dist/cli/catalogue.js";
import { loadCommand } from "../dist/cli/command.js";
import { flagsOf, inGroups, spellingsOf } from "../dist/cli/flags.js";
import { CLUSTER } from "../dist/cluster/options.js";
import { READ } from "../dist/records/options.js";
import { ENCODER, SEARCH } from "../dist/semantic/options.js";

const PAGE = new URL("../docs/cli.md", import.meta.url);
const SHARED = { input: flagsOf(READ), semantic: flagsOf({ ...ENCODER, ...SEARCH }), cluster: flagsOf(CLUSTER) };
const INTRODUCTION = `# Command line

This page lists every flag. \`scripts/write-cli-reference.mjs\` writes it, and the [glossary](glossary.md) explains its terms.

\`esdedup COMMAND --help\` shows a command's flags with examples, and only names most of the cluster's. \`--help-all\` explains
those too. If you add a choice, as in \`esdedup dedup --method exact --help\` or \`esdedup bloom build --help\`, the help leaves
out the flags that do not apply to it.

Results go to stdout, and progress and warnings to stderr. Every command takes \`--json\`, which prints one JSON summary and
nothing else on stdout, \`--quiet\`, which hides progress, and \`--debug\`, which shows stack traces. For completion in bash or
zsh, add the output of \`esdedup completion\` to your shell's start-up file.

Every summary has \`warnings\`, the list of the warnings that were printed. With \`--json\`, a command that fails prints
\`{"error": {"type": …, "message": …}}\` in place of its summary. The type is the name of one of the library's
[errors](library.md#errors), or \`Interrupted\`. A command that fails only in part still prints its summary. The help and
the version are always plain text.

| exit code | meaning |
|---|---|
| 0 | done |
| 1 | failed, also in part |
| 2 | wrong usage |
| 3 | something was found, and \`--fail-on\` was given |
| 130 | interrupted |`;

const quoted = (words) => words.map((word) => `\`${word}\``).join(", ");

function tableOf(flags) {
  const rows = flags.map((flag) => {
    const { meaning, option, repeated, isRequired } = flag;
    const listed = option.choices && !meaning.includes("\n") ? `: ${quoted(option.choices)}` : "";
    const notes = `${repeated ? "; repeat it for several" : ""}${isRequired ? " (required)" : ""}`;
    return `| ${quoted(spellingsOf(flag))} | ${meaning.replaceAll("\n", "<br>")}${listed}${notes} |`;
  });
  return rows.length > 0 ? ["| flag | meaning |", "|---|---|", ...rows].join("\n") : "";
}

async function sectionOf([usage, summary]) {
  const name = nameIn(usage);
  const declared = flagsOf((await loadCommand(name)).options, usage).filter(({ isPositional }) => !isPositional);
  const flags = inGroups(declared).flatMap(([, members]) => members);
  const isAmong = (others) => (flag) => others.some(({ key }) => key === flag.key);
  const shared = Object.keys(SHARED).filter((group) => SHARED[group].every(isAmong(flags)));
  const own = flags.filter((flag) => !flag.hidden && !shared.some((group) => isAmong(SHARED[group])(flag)));
  const links = shared.map((group) => `[${group}](#${group}-flags)`).join(", ");
  const idle = flags.filter(({ hidden }) => hidden).flatMap(spellingsOf);
  return [
    `## ${name}`,
    `\`esdedup ${usage}\`: ${summary}.${links && ` Shared flags: ${links}.`}`,
    name === "dpk" && "[Data Prep Kit](data-prep-kit.md) says which transform takes which flag.",
    tableOf(own),
    idle.length > 0 && `Accepted, but without effect: ${quoted(idle)}.`,
  ];
}

const groups = Object.entries(SHARED).map(([group, flags]) => [
  `## ${group[0].toUpperCase()}${group.slice(1)} flags`,
  tableOf(flags),
]);
const page = `${[INTRODUCTION, ...(await Promise.all(COMMANDS.map(sectionOf))), ...groups].flat().filter(Boolean).join("\n\n")}\n`;
if (!process.argv.includes("--check")) writeFileSync(PAGE, page);
else if (page !== readFileSync(PAGE, "utf8"))
  throw new Error("docs/cli.md is out of date. Run this script without --check.");
