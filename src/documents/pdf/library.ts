import { createRequire } from "node:module";
import { dirname } from "node:path";
import type { PDFDocumentProxy } from "pdfjs-dist";

// PDF.js wants this of its optional canvas package as it loads, but needs it only to draw.
(globalThis as { DOMMatrix?: unknown }).DOMMatrix ??= class {};
const { getDocument, OPS } = await import("pdfjs-dist/legacy/build/pdf.mjs");
const folder = dirname(createRequire(import.meta.url).resolve("pdfjs-dist/package.json"));

export const SHOW_TEXT: number = OPS.showText;

/** All that it loads comes from the package's own folder. Many CJK files are unreadable without its character maps. */
export function openPdf(bytes: Uint8Array): { promise: Promise<PDFDocumentProxy>; destroy(): Promise<void> } {
  return getDocument({
    data: new Uint8Array(bytes),
    cMapUrl: `${folder}/cmaps/`,
    standardFontDataUrl: `${folder}/standard_fonts/`,
    useWorkerFetch: false,
    useWasm: false,
    isEvalSupported: false,
    disableFontFace: true,
    maxImageSize: 0,
    verbosity: 0,
  });
}
