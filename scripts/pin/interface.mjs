// Lists what a built release offers to programs and to shells.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** Types too, which only the declarations have. */
export function exportsOf(release) {
  const lists = readFileSync(join(release, "dist/index.d.ts"), "utf8").matchAll(/export (?:type )?\{([^}]*)\}/g);
  return [...lists].flatMap(([, list]) => list.match(/\w+(?=\s*(,|$))/g)).sort();
}

function describe([name, { type = "string", alias, choices, array, nargs, demandOption }]) {
  const several = array ? (nargs === 1 ? "repeated" : "listed") : undefined;
  return { names: [name, alias ?? []].flat(), type, choices, several, required: demandOption };
}

/** Each command's positionals and flags, as the parser gets them. */
export async function commandsOf(release) {
  const load = (path) => import(pathToFileURL(join(release, "dist/cli", path)));
  const { flagsOf, forParser, GENERAL } = await load("flags.js");
  const commands = [];
  for (const [usage] of (await load("catalogue.js")).COMMANDS) {
    const [name] = usage.split(" ");
    const all = flagsOf({ ...(await load(`commands/${name}.js`)).default.options, ...GENERAL }, usage);
    const described = (isPositional) =>
      all.filter((flag) => flag.isPositional === isPositional).map((flag) => describe([flag.name, forParser(flag)]));
    commands.push({ name, positionals: described(true), flags: described(false) });
  }
  return commands;
}
