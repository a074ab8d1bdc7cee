import { Parser } from "htmlparser2";
import { joinParagraphs, type Paragraph } from "./paragraphs.js";
import type { Extracted } from "./types.js";

/** `head` is not listed, as its end tag may be missing. `rt` and `rp` are ruby text, which would split words. */
const SKIPPED = new Set(
  "script style title template noscript noembed noframes iframe desc annotation rt rp xml".split(" "),
);
const BLOCKS = new Set(
  `address article aside blockquote body button caption center dd details dialog div dl dt fieldset figcaption figure footer
  form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu nav ol option p pre section summary table td text textarea th
  tr ul`.split(/\s+/),
);

/** A run of white space shows as one space, or as none at the start of a line or after another space. */
function collapseSpaces(text: string, before = "\n"): string {
  const collapsed = text.replace(/[ \t\n\f\r]+/g, " ");
  return before === "\n" || before.endsWith(" ") ? collapsed.replace(/^ /, "") : collapsed;
}

/** The text that a browser shows of a page. */
export const readHtml = (markup: string): Extracted => joinParagraphs(htmlParagraphs(markup));

export function htmlParagraphs(markup: string): Paragraph[] {
  const paragraphs: Paragraph[] = [];
  const parts: string[] = [];
  let skippedDepth = 0;
  let preDepth = 0;
  let quotationDepth = 0;
  const onTag = (name: string, depthChange: 1 | -1): void => {
    if (SKIPPED.has(name)) skippedDepth += depthChange;
    if (skippedDepth > 0) return;
    if (name === "pre") preDepth += depthChange;
    if (name === "br" && depthChange > 0) parts.push("\n");
    if (BLOCKS.has(name) && parts.length > 0)
      paragraphs.push({ text: parts.splice(0).join(""), isQuotation: quotationDepth > 0 });
    if (name === "blockquote") quotationDepth += depthChange;
  };
  const ontext = (text: string): void => {
    if (skippedDepth > 0) return;
    const shown = preDepth > 0 ? text : collapseSpaces(text, parts.at(-1));
    if (shown) parts.push(shown);
  };
  new Parser(
    { onopentag: (name) => onTag(name, 1), onclosetag: (name) => onTag(name, -1), ontext },
    { recognizeSelfClosing: true },
  ).end(markup.replace(/\r\n?/g, "\n"));
  return [...paragraphs, { text: parts.join("") }];
}
