import type { Span } from "../text/spans.js";
import type { Extracted } from "./types.js";

export type Paragraph = { text: string; isQuotation?: boolean };

/** Gathers paragraphs. One that lies within another, as in a text box, follows it, so that no sentence is cut in two. */
export class Paragraphs {
  readonly all: Paragraph[] = [];
  /** With the innermost last. */
  private readonly open: Paragraph[] = [];

  get current(): Paragraph | undefined {
    return this.open.at(-1);
  }

  begin(paragraph: Paragraph = { text: "" }): void {
    this.open.push(paragraph);
    if (this.all.at(-1) !== paragraph) this.all.push(paragraph);
  }

  add(text: string): void {
    if (this.current) this.current.text += text;
  }

  end(): void {
    this.open.pop();
  }
}

/** A form feed becomes a line break, since in extracted text it marks a new page of a PDF. */
export function joinParagraphs(paragraphs: Paragraph[]): Extracted {
  let text = "";
  const quotations: Span[] = [];
  for (const paragraph of paragraphs) {
    const trimmed = paragraph.text
      .replaceAll("\f", "\n")
      .replace(/^\s*\n/, "")
      .trimEnd();
    if (!trimmed) continue;
    text += text ? `\n\n${trimmed}` : trimmed;
    if (paragraph.isQuotation) quotations.push({ start: text.length - trimmed.length, end: text.length });
  }
  return { text, quotations };
}
