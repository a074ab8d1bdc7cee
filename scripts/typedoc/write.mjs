// Writes docs/api.md from the built type declarations, which have the help of each option. Run it as `npm run docs`.
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Application, Converter } from "typedoc";
import ts from "typescript";
import { pageOf } from "./page.mjs";

const at = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url)).replaceAll("\\", "/");

const app = await Application.bootstrap({
  entryPoints: [at("dist/index.d.ts")],
  tsconfig: at("scripts/typedoc/tsconfig.json"),
  readme: "none",
  sort: ["source-order"],
  disableGit: true,
  sourceLinkTemplate: "{path}",
  excludeInternal: true,
  excludeExternals: true,
  excludePrivate: true,
  excludeProtected: true,
  // The parts that option types are made of stay private, and their members show where they are used.
  validation: { notExported: false },
});

/** Types as they are written, where TypeDoc would expand a helper such as `WithRecords`. */
const written = new Map();
const uncommented = [];

app.converter.on(Converter.EVENT_CREATE_SIGNATURE, (_, signature, node) => {
  if (!node?.parameters) return;
  const parameters = node.parameters.map(({ name, questionToken, initializer, type }, i) => {
    const label = ts.isIdentifier(name) && !/^(given|call)$/.test(name.text) ? name.text : "options";
    return `${label}${questionToken || initializer ? "?" : ""}: ${type?.getText() ?? signature.parameters[i].type}`;
  });
  const generics = node.typeParameters ? `<${node.typeParameters.map((one) => one.getText()).join(", ")}>` : "";
  written.set(signature, `${generics}(${parameters.join(", ")})${node.type ? `: ${node.type.getText()}` : ""}`);
});

app.converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
  const node = context.getSymbolFromReflection(reflection)?.declarations?.[0];
  if (node && (ts.isInterfaceDeclaration(node) || ts.isClassDeclaration(node)) && !node.jsDoc)
    uncommented.push(reflection);
  if (!node || !ts.isTypeAliasDeclaration(node)) return;
  // A choice that is derived from a private table reads better as its values.
  const { types = [] } = context.checker.getTypeAtLocation(node);
  const isChoice = types.length > 0 && types.every((type) => type.isStringLiteral());
  written.set(reflection, isChoice ? types.map(({ value }) => `"${value}"`).join(" | ") : node.type.getText());
});

const project = await app.convert();
if (!project || app.logger.hasErrors()) throw new Error("TypeDoc could not read the sources.");
// TypeDoc gives a type without a comment that of its parent, which is about the parent.
for (const type of uncommented) type.comment = undefined;
writeFileSync(at("docs/api.md"), pageOf(project, written));
