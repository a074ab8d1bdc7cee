// Lays out TypeDoc's model as one Markdown page. Its stock layouts repeat every inherited option in each type.
import { Comment, ReflectionKind } from "typedoc";

const INTRODUCTION = `# API reference

This page lists everything that \`"esdedup"\` exports. TypeDoc makes it from the sources, by \`npm run docs\`. Read the
[library guide](library.md) first.`;

const oneLine = (text) => text.replace(/\s+/g, " ").trim();

const block = (text) => `\`\`\`ts\n${text}\n\`\`\``;
const link = ({ name }) => `[${name}](#${name.toLowerCase()}${name[0] === name[0].toLowerCase() ? "-function" : ""})`;
const summaryOf = ({ comment }) => Comment.combineDisplayParts(comment?.summary);
const examplesOf = ({ comment }) =>
  (comment?.getTags("@example") ?? []).map(({ content }) => Comment.combineDisplayParts(content));
const genericsOf = ({ typeParameters }) =>
  typeParameters ? `<${typeParameters.map(({ name }) => name).join(", ")}>` : "";

/** The same for a member in all the types that inherit it. */
const originOf = (member) =>
  `${member.name}${member.flags.isOptional} ${summaryOf(member) || member.sources?.[0].fileName}`;

/** The other interfaces whose members this one has too, the largest first, and the members that are left or differ. */
function split(type, interfaces) {
  let own = type.children ?? [];
  const bases = [];
  // One function's options may hold another's by chance, and a reader would not look there.
  const isBase = ({ name }) =>
    !name.endsWith("Options") || /^(Cluster|Analysis|Read|Write|Encoder|Find)Options$/.test(name);
  const smaller = interfaces.filter((one) => isBase(one) && one.children?.length < own.length);
  for (const base of smaller.sort((a, b) => b.children.length - a.children.length)) {
    const origins = new Set(base.children.map(originOf));
    const rest = own.filter((member) => !origins.has(originOf(member)));
    const hasAll = base.children.every(({ name }) => own.some((member) => member.name === name));
    if (!hasAll || own.length - rest.length < 0.8 * origins.size) continue;
    bases.push(base);
    own = rest;
  }
  return { bases, own: own.toSorted((a, b) => a.flags.isOptional - b.flags.isOptional) };
}

/** @param written The text of each signature and alias, by its reflection. */
export function pageOf(project, written) {
  const all = (kind) => project.getChildrenByKind(kind).sort((a, b) => a.name.localeCompare(b.name, "en"));
  const interfaces = all(ReflectionKind.Interface);

  function usesOf(text, self) {
    const names = new Set(text.match(/\w+/g));
    const used = project.children.filter((one) => one !== self && /^[A-Z]/.test(one.name) && names.has(one.name));
    return used.length > 0 && `See ${used.map(link).join(", ")}.`;
  }

  function rowsOf(member) {
    const { name, flags, signatures, getSignature, type = getSignature?.type } = member;
    const label = `${flags.isStatic ? "static " : ""}${name}${flags.isOptional ? "?" : ""}`;
    const shapes = signatures?.map((one) => [label + (written.get(one) ?? "()"), one]);
    return (shapes ?? [[`${label}: ${type}`, getSignature ?? member]]).map(([shape, described]) => {
      const meaning = oneLine(summaryOf(described) || summaryOf(member));
      return `- \`${oneLine(shape)}\`${meaning && ` — ${meaning}`}`;
    });
  }

  function ofFunction({ name, signatures }) {
    const shapes = signatures.map((one) => `function ${name}${oneLine(written.get(one))}`).join("\n");
    const summaries = new Set(signatures.map(summaryOf));
    const examples = new Set(signatures.flatMap(examplesOf));
    return [`### ${name} function`, block(shapes), ...summaries, usesOf(shapes), ...examples];
  }

  function ofMembers(type) {
    const isClass = type.kindOf(ReflectionKind.Class);
    const { bases, own } = isClass ? { bases: [], own: type.children ?? [] } : split(type, interfaces);
    const rows = own.flatMap(rowsOf).join("\n");
    const parent = isClass && type.extendedTypes?.[0].reflection;

    return [
      `### ${type.name}`,
      summaryOf(type),
      parent && `It extends ${link(parent)}.`,
      bases.length > 0 && `It has all members of ${bases.map(link).join(", ")}, and these:`,
      rows,
      ...examplesOf(type),
    ];
  }

  function ofAlias(alias) {
    const shape = `type ${alias.name}${genericsOf(alias)} = ${written.get(alias)}`;
    return [`### ${alias.name}`, block(shape), summaryOf(alias), usesOf(shape, alias)];
  }

  const [functions, classes] = [all(ReflectionKind.Function), all(ReflectionKind.Class)];
  const parts = [
    INTRODUCTION,
    [...functions, ...classes].map(link).join(", "),
    "## Functions",
    ...functions.flatMap(ofFunction),
    "## Classes",
    ...classes.flatMap(ofMembers),
    "## Interfaces",
    ...interfaces.flatMap(ofMembers),
    "## Other types",
    ...all(ReflectionKind.TypeAlias).flatMap(ofAlias),
  ];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}
