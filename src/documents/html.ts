import { Parser } from "htmlparser2";
import { joinParagraphs } from "./paragraphs.js";
import type { Extracted } from "./types.js";

/** Not `head`, whose end tag may be left out. `rt` and `rp` are reading aids, which would part the words below them. */
const UNSEEN = new Set(
  "script style title template noscript noembed noframes iframe desc annotation rt rp xml".split(" "),
);
const BLOCKS = new Set(
  `address article aside blockquote body button caption center dd details dialog div dl dt fieldset figcaption figure footer
  form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu nav ol option p pre section summary table td text textarea th
  tr ul`.split(/\s+/),
);

/** The text that a browser shows of a page. */
export function readHtml(markup: string): Extracted {
  const paragraphs: string[] = [];
  let parts: string[] = [];
  let afterSpace = true;
  let unseen = 0;
  let preformatted = 0;
  const endParagraph = (): void => {
    if (parts.length > 0) paragraphs.push(parts.join(""));
    parts = [];
    afterSpace = true;
  };
  const onTag = (name: string, step: number): void => {
    if (UNSEEN.has(name)) unseen += step;
    if (unseen > 0) return;
    if (name === "pre") preformatted += step;
    if (BLOCKS.has(name)) endParagraph();
    if (name !== "br" || step < 0) return;
    parts.push("\n");
    afterSpace = true;
  };
  const ontext = (given: string): void => {
    if (unseen > 0) return;
    const spaced = preformatted > 0 ? given : given.replace(/[ \t\n\f\r]+/g, " ");
    const text = afterSpace && preformatted === 0 && spaced.startsWith(" ") ? spaced.slice(1) : spaced;
    if (text === "") return;
    parts.push(text);
    afterSpace = text.endsWith(" ");
  };
  new Parser(
    { onopentag: (name) => onTag(name, 1), onclosetag: (name) => onTag(name, -1), ontext },
    { recognizeSelfClosing: true },
  ).end(markup.replace(/\r\n?/g, "\n"));
  endParagraph();
  return { text: joinParagraphs(paragraphs) };
}
