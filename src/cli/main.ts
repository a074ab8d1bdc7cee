#!/usr/bin/env node
import { COMMANDS, nameIn, overview } from "./catalogue.js";

const HELP_FLAG = /^(--help|--help-all|-h)$/;

const given = process.argv.slice(2);
const words = given.includes("--") ? given.slice(0, given.indexOf("--")) : given;
const [first, second, ...more] = words.filter((word) => !word.startsWith("-"));
const name = first === "help" ? second : first;
const asksHelp =
  words.some((word) => HELP_FLAG.test(word)) || first === "help" || (words[1] === "help" && more.length === 0);
const command = COMMANDS.find(([usage]) => nameIn(usage) === name);

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

// Loading the parser takes several times as long as starting Node, and the help does not need it.
if (asksHelp && name === undefined) process.stdout.write(overview());
else if (asksHelp && command) {
  const { helpFor } = await import("./help.js");
  process.stdout.write(await helpFor(command, words.slice(words.indexOf(name))));
} else await import("./program.js");
