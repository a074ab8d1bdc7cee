// Puts the help of each option into dist/'s type declarations as a comment, for editors and for docs/api.md.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { helpOf } from "../dist/core/declaration.js";

const DIST = new URL("../dist/", import.meta.url);
const CONSTANT = /^export declare const (\w+): .*\{\n(?: .*\n)*/gm;
const MEMBER = /^( +)(\w+): (?:import\("[^"]+"\)\.)?Option</gm;

function sentenceOf(option) {
  const help = helpOf(option).replaceAll("\n", "; ");
  // A help that begins with the name of a method or an action keeps its spelling.
  return `${/^\w+(, \w+)*: /.test(help) ? help : help[0].toUpperCase() + help.slice(1)}.`;
}

for (const name of readdirSync(DIST, { recursive: true })) {
  if (!/(options|declarations|job|journal)\.d\.ts$/.test(name)) continue;
  const file = new URL(name.replaceAll("\\", "/"), DIST);
  const exported = await import(file.href.replace(/d\.ts$/, "js"));
  const documented = readFileSync(file, "utf8").replace(CONSTANT, (declaration, constant) => {
    const table = exported[constant].options ?? exported[constant];
    return declaration.replace(MEMBER, (member, indent, key) => `${indent}/** ${sentenceOf(table[key])} */\n${member}`);
  });
  writeFileSync(file, documented);
}
