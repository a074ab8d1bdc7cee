/** Gathers paragraphs. One that lies within another, as in a text box, follows it, so that no sentence is cut in two. */
export class Paragraphs {
  private readonly all: { text: string }[] = [];
  private readonly open: { text: string }[] = [];

  begin(): void {
    const paragraph = { text: "" };
    this.all.push(paragraph);
    this.open.push(paragraph);
  }

  add(text: string): void {
    const paragraph = this.open.at(-1);
    if (paragraph) paragraph.text += text;
  }

  end(): void {
    this.open.pop();
  }

  get texts(): string[] {
    return this.all.map(({ text }) => text);
  }
}

/** Form feeds go, since they stand for the pages of a PDF. */
export function joinParagraphs(texts: string[]): string {
  return texts
    .map((text) =>
      text
        .replaceAll("\f", "\n")
        .replace(/^\s*\n/, "")
        .trimEnd(),
    )
    .filter(Boolean)
    .join("\n\n");
}
