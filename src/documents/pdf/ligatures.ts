import type { PDFPageProxy, TextItem } from "pdfjs-dist/types/src/display/api.js";
import { SHOW_TEXT } from "./library.js";

const ARABIC_WORDS = /[\u0621-\u06d3]{2,}/g;
const reversed = (text: string): string => text.split("").reverse().join("");

/** TeX's bitmap fonts name no glyph, and have these from code 27 on. */
const TEX_LIGATURES = ["ff", "fi", "fl", "ffi", "ffl"];
const CONTROL_IN_WORD = /(?<=[A-Za-z][a-z])\p{Cc}|\p{Cc}(?=[a-z]{2})/gu;

export const withTexLigatures = (text: string): string =>
  text.replace(CONTROL_IN_WORD, (code) => TEX_LIGATURES[code.charCodeAt(0) - 27] ?? code);

/**
 * PDF.js reverses Arabic letter by letter, also within a glyph that stands for several, so that لا becomes ال.
 * This finds each word among the page's glyphs, which tell what letters belong together.
 */
export async function repairLigatures(page: PDFPageProxy, items: TextItem[]): Promise<TextItem[]> {
  if (!items.some(({ str }) => str.match(ARABIC_WORDS))) return items;
  const { fnArray, argsArray } = await page.getOperatorList({ annotationMode: 0 });
  const glyphs: string[] = fnArray.flatMap((operator, i) =>
    operator === SHOW_TEXT ? argsArray[i][0].map((glyph: { unicode?: string }) => glyph?.unicode ?? "") : [],
  );
  const drawn = glyphs.join("");
  const repaired = glyphs.map(reversed).join("");
  let end = 0;
  const repair = (word: string): string => {
    const start = drawn.indexOf(word, end);
    if (start < 0) return word;
    end = start + word.length;
    return repaired.slice(start, end);
  };
  return items.map((item) => ({ ...item, str: reversed(reversed(item.str).replace(ARABIC_WORDS, repair)) }));
}
