import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { amount, percent } from "../core/format.js";
import { packageFile } from "../core/paths.js";
import type { PagePiece } from "./pieces.js";

const PARTIALS = ["layout", "totals", "filter", "pieces", "marks", "source", "finding"];
const STYLES = {
  reuse: ["page.css", "reuse.css"],
  dedup: ["page.css"],
  contamination: ["page.css", "contamination.css"],
};

/** Browsers hash a style or script after turning CRLF into LF, and a checkout on Windows may hold CRLF. */
async function readTemplate(name: string): Promise<string> {
  return (await readFile(packageFile(`templates/report/${name}`), "utf8")).replaceAll("\r\n", "\n");
}

function sourceHash(code: string): string {
  return `'sha256-${createHash("sha256").update(code).digest("base64")}'`;
}

/** One self-contained page. Its policy allows its own style and script, and nothing else. */
export async function renderPage(template: keyof typeof STYLES, view: object): Promise<string> {
  const handlebars = (await import("handlebars")).default.create();
  for (const name of PARTIALS) handlebars.registerPartial(name, await readTemplate(`${name}.hbs`));
  handlebars.registerHelper({
    number: (count: number) => count.toLocaleString("en-US"),
    amount: (count: number, noun: string) => amount(count, noun),
    percent,
    isMarked: (kind: PagePiece["kind"]) => ["same", "reworded", "changed"].includes(kind),
    // The policy forbids style attributes, so bars are SVG. A sliver stays visible.
    extent: (share: number) => `${(share > 0 ? Math.max(0.6, share * 100) : 0).toFixed(2)}%`,
  });
  const style = (await Promise.all(STYLES[template].map(readTemplate))).join("");
  const script = await readTemplate("page.js");
  const policy = [
    "default-src 'none'",
    `style-src ${sourceHash(style)}`,
    `script-src ${sourceHash(script)}`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; ");
  const render = handlebars.compile(await readTemplate(`${template}.hbs`), { preventIndent: true });
  return render({ ...view, style, script, policy });
}
