const WORDS = /[\p{L}\p{M}]+(?:[-\u2010][\p{L}\p{M}]+)*/gu;
const HEAD = /([\p{L}\p{M}]{1,60})([-\u2010\u00ad])$/u;
const TAIL = /^[\p{L}\p{M}]+/u;

function partsOf(before: string, after: string): { head: string; hyphen: string; tail: string } | undefined {
  const [, head, hyphen] = HEAD.exec(before.slice(-61)) ?? [];
  const tail = TAIL.exec(after)?.[0];
  return head && tail ? { head, hyphen, tail } : undefined;
}

/** Tells "hyphen-ated" from "well-known" at a line's end, in any language, by how the document spells its words. */
export class Hyphens {
  private readonly words = new Set<string>();
  /** Word processors mostly break lines only at hyphens that the author typed. */
  private readonly breaksWords: boolean;

  constructor(lines: string[]) {
    const breaks = lines.map((line, i) => partsOf(line, lines[i + 1] ?? ""));
    for (const [i, line] of lines.entries()) {
      const [head, tail] = [breaks[i] ? breaks[i].head.length + 1 : 0, breaks[i - 1]?.tail.length ?? 0];
      const whole = line.slice(tail, line.length - head).toLowerCase();
      for (const word of whole.match(WORDS) ?? []) {
        const parts = word.split(/[-\u2010]/);
        for (const [at, part] of parts.entries()) {
          this.words.add(part);
          if (at > 0) this.words.add(`${parts[at - 1]}-${part}`);
        }
      }
    }
    this.breaksWords = breaks.some((parts) => parts && this.has(parts.head + parts.tail));
  }

  /** The first line as it stands before the second, or undefined if no word runs from one into the other. */
  mend(before: string, after: string): string | undefined {
    const parts = partsOf(before, after);
    if (!parts) return undefined;
    const { head, hyphen, tail } = parts;
    if (hyphen === "\u00ad" || this.has(head + tail)) return before.slice(0, -1);
    const isCompound =
      this.has(`${head}-${tail}`) ||
      (/^\p{Lu}/u.test(tail) ? /\p{Ll}/u.test(head + tail) : /\p{Lu}{2}$/u.test(head)) ||
      (!this.breaksWords && [head, tail].some((part) => part.length > 3 && this.has(part)));
    return isCompound ? before : before.slice(0, -1);
  }

  private has(word: string): boolean {
    return this.words.has(word.toLowerCase());
  }
}
