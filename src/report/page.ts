import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { amount, percent } from "../core/format.js";
import { packageFile } from "../core/paths.js";
import type { FileAccount, LeftOut } from "../records/types.js";
import type { PagePiece } from "./pieces.js";
import { opening, shortId } from "./pieces.js";

const PARTIALS = ["layout", "totals", "files", "filter", "pieces", "marks", "source", "finding", "couple"];
const MOST_FILES = 1000;
const REASON_LENGTH = 500;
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

function listed(files: LeftOut[] = []): object {
  const shown = files.slice(0, MOST_FILES);
  const rows = shown.map(({ file, reason }) => ({ file: shortId(file), reason: opening(reason, REASON_LENGTH) }));
  return { count: files.length, rows, leftOut: files.length - rows.length };
}

/** One self-contained page. Its policy allows its own style and script, and nothing else. */
export async function renderPage(
  template: keyof typeof STYLES,
  view: Partial<FileAccount> & Record<string, unknown>,
): Promise<string> {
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
  return render({ ...view, unread: listed(view.unread), passed_over: listed(view.passed_over), style, script, policy });
}
