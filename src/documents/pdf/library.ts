/** Loads the copy of PDF.js that scripts/build.mjs puts into dist/. The package pdfjs-dist gives only its types here. */
import { readFile } from "node:fs/promises";
import { pathToFileURL } from "node:url";
import type * as PdfJs from "pdfjs-dist";
import { packageFile } from "../../core/paths.js";

const folder = packageFile("dist/pdfjs");

// PDF.js needs this class in order to load, but uses it only to draw.
(globalThis as { DOMMatrix?: unknown }).DOMMatrix ??= class {};
const { getDocument, OPS }: typeof PdfJs = await import(pathToFileURL(`${folder}/pdf.mjs`).href);

export const SHOW_TEXT: number = OPS.showText;

/**
 * The fonts that a file may use without embedding them. The build leaves out the Liberation fonts for their licence.
 * Any font can stand in, since nothing is drawn, but with none PDF.js would turn some accented letters into spaces.
 */
class StandardFonts {
  async fetch({ filename }: { filename: string }): Promise<Uint8Array> {
    const font = filename.startsWith("Liberation") ? "FoxitSerif.pfb" : filename;
    return new Uint8Array(await readFile(`${folder}/standard_fonts/${font}`));
  }
}

/** Fetches nothing and runs no code from the file. Many CJK files are unreadable without the character maps. */
export function openPdf(bytes: Uint8Array): PdfJs.PDFDocumentLoadingTask {
  return getDocument({
    data: new Uint8Array(bytes),
    cMapUrl: `${folder}/cmaps/`,
    StandardFontDataFactory: StandardFonts,
    useWorkerFetch: false,
    useWasm: false,
    isEvalSupported: false,
    disableFontFace: true,
    maxImageSize: 0,
    verbosity: 0,
  });
}
