import { digestOf } from "../sketch/first-copies.js";
import { foldText } from "../text/folding.js";
import type { Texts } from "../text/texts.js";

/** Data Prep Kit's rule. Spaces go before the case does, which matters for the Greek final sigma. */
export function normalizeVerbatim(text: string): string {
  return text
    .replace(/[ \n]+/g, "")
    .toLowerCase()
    .replace(/[!-/:-@[-`{-~]+/g, "");
}

/** The same for text that looks equal, and for every kind of white space. */
export function normalizeText(text: string): string {
  return foldText(text)
    .replace(/[\0-/:-@[-`{-\x7f]+/g, "")
    .toLowerCase();
}

/** Records with one digest are copies of each other, for every method. */
export function recordDigest(
  { parts, group }: { parts: Texts[]; group: string },
  { normalize, verbatim }: { normalize?: boolean; verbatim?: boolean },
): Buffer {
  const texts = parts.length === 1 ? parts[0] : parts.flat();
  return digestOf(
    normalize ? texts.map((text) => (verbatim ? normalizeVerbatim : normalizeText)(text ?? "")) : texts,
    group,
  );
}
