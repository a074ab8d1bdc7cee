/** Gathers paragraphs. One that lies within another, as in a text box, follows it, so that no sentence is cut in two. */
export class Paragraphs {
  readonly texts: string[] = [];
  /** Indices into `texts`, with the innermost paragraph last. */
  private readonly open: number[] = [];

  begin(): void {
    this.open.push(this.texts.length);
    this.texts.push("");
  }

  add(text: string): void {
    const index = this.open.at(-1);
    if (index !== undefined) this.texts[index] += text;
  }

  end(): void {
    this.open.pop();
  }
}

const trimBlankLines = (text: string): string => text.replace(/^\s*\n/, "").trimEnd();

/** A form feed becomes a line break, since in extracted text it marks a new page of a PDF. */
export function joinParagraphs(texts: string[]): string {
  const trimmed = texts.map((text) => trimBlankLines(text.replaceAll("\f", "\n")));
  return trimmed.filter(Boolean).join("\n\n");
}
