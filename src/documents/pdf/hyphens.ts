const WORDS = /[\p{L}\p{M}]+(?:[-\u2010][\p{L}\p{M}]+)*/gu;
const HEAD = /([\p{L}\p{M}]{1,60})([-\u2010\u00ad])$/u;
const TAIL = /^[\p{L}\p{M}]+/u;
const SOFT_HYPHEN = "\u00ad";

/** The word that a hyphen breaks between two lines, if there is one. */
function brokenWord(line: string, next: string): { head: string; hyphen: string; tail: string } | undefined {
  const [, head, hyphen] = HEAD.exec(line.slice(-61)) ?? [];
  const tail = TAIL.exec(next)?.[0];
  return head && tail ? { head, hyphen, tail } : undefined;
}

/** Tells "hyphen-ated" from "well-known" at a line's end, in any language, by how the document spells its words. */
export class Dehyphenator {
  /** The words that stand unbroken in the document. "Well-known" adds "well", "known" and "well-known". */
  private readonly vocabulary = new Set<string>();
  /** Whether the document hyphenates words. Word processors mostly break only at hyphens that the author typed. */
  private readonly hyphenates: boolean;

  constructor(lines: string[]) {
    const breaks = lines.map((line, i) => brokenWord(line, lines[i + 1] ?? ""));
    for (const [i, line] of lines.entries()) {
      const start = breaks[i - 1]?.tail.length ?? 0;
      const end = breaks[i] ? -(breaks[i].head.length + 1) : line.length;
      for (const word of line.slice(start, end).toLowerCase().match(WORDS) ?? []) {
        const parts = word.split(/[-\u2010]/);
        for (const [at, part] of parts.entries()) {
          this.vocabulary.add(part);
          if (at > 0) this.vocabulary.add(`${parts[at - 1]}-${part}`);
        }
      }
    }
    this.hyphenates = breaks.some((word) => word && this.knows(word.head + word.tail));
  }

  /** The line as it must end for `next` to be appended, or undefined if no word is broken between them. */
  dehyphenate(line: string, next: string): string | undefined {
    const word = brokenWord(line, next);
    if (!word) return undefined;
    const { head, hyphen, tail } = word;
    if (hyphen === SOFT_HYPHEN || this.knows(head + tail)) return line.slice(0, -1);
    // As in "Anglo-Saxon" and "PDF-based", but not in "HYPHEN-ATED".
    const changesCase = /^\p{Lu}/u.test(tail) ? /\p{Ll}/u.test(head + tail) : /\p{Lu}{2}$/u.test(head);
    const hasWholeWord = [head, tail].some((part) => part.length > 3 && this.knows(part));
    const isCompound = this.knows(`${head}-${tail}`) || changesCase || (hasWholeWord && !this.hyphenates);
    return isCompound ? line : line.slice(0, -1);
  }

  private knows(word: string): boolean {
    return this.vocabulary.has(word.toLowerCase());
  }
}
