/** PDF.js turns Arabic round letter by letter, also within a shape that stands for several, so that لا becomes ال. */
import type { PDFPageProxy, TextItem } from "pdfjs-dist/types/src/display/api.js";
import { SHOW_TEXT } from "./library.js";

const ARABIC = /[\u0621-\u06d3]{2,}/g;
const reversed = (text: string): string => text.split("").reverse().join("");

/** Finds each word among the page's shapes, which tell what letters belong together. */
export async function mendLigatures(page: PDFPageProxy, items: TextItem[]): Promise<TextItem[]> {
  if (!items.some(({ str }) => str.search(ARABIC) >= 0)) return items;
  const { fnArray, argsArray } = await page.getOperatorList({ annotationMode: 0 });
  const shapes: string[] = fnArray.flatMap((operator, i) =>
    operator === SHOW_TEXT ? argsArray[i][0].map((shape: { unicode?: string }) => shape?.unicode ?? "") : [],
  );
  const [drawn, turned] = [shapes.join(""), shapes.map(reversed).join("")];
  let from = 0;
  return items.map((item) => {
    const str = reversed(item.str).replace(ARABIC, (word) => {
      const at = drawn.indexOf(word, from);
      if (at < 0) return word;
      from = at + word.length;
      return turned.slice(at, from);
    });
    return { ...item, str: reversed(str) };
  });
}
