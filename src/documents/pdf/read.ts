import type { PDFDocumentProxy } from "pdfjs-dist";
import { amount, percent } from "../../core/format.js";
import { asBuffer } from "../../formats/streams.js";
import { ENCRYPTED, type Extracted, Unreadable } from "../types.js";
import { layOut } from "./layout.js";
import { openPdf } from "./library.js";
import { mendLigatures } from "./ligatures.js";
import { type Line, linesOf } from "./lines.js";
import { withoutMargins } from "./margins.js";

/** What a font gives that does not say which letters its shapes are. */
const NO_LETTERS = /[^\P{Cc}\s]|[\p{Co}\ufffd]/gu;
const MAX_LOST_SHARE = 0.02;
const MAX_NAMED_PAGES = 10;
const MAX_STAMP_LETTERS = 50;
const MIN_SCAN_BYTES = 20_000;

async function pageLines(pdf: PDFDocumentProxy, number: number): Promise<Line[]> {
  const page = await pdf.getPage(number);
  // PDF.js would spell ligatures out before it turns a line round, and so get their letters backwards.
  const { items } = await page.getTextContent({ disableNormalization: true });
  const runs = await mendLigatures(
    page,
    items.filter((item) => "str" in item),
  );
  page.cleanup();
  return linesOf(runs);
}

const lostShare = (text: string): number => (text.match(NO_LETTERS)?.length ?? 0) / (text.length || 1);
const isGarbled = (text: string): boolean => lostShare(text) > 0.25;

function warningsOf(blank: number[], lost: number): string[] {
  const named = blank.slice(0, MAX_NAMED_PAGES).join(", ") + (blank.length > MAX_NAMED_PAGES ? ", …" : "");
  return [
    blank.length > 0 &&
      `has ${amount(blank.length, "page")} without text (${named}). What is scanned or drawn there is not read.`,
    lost > MAX_LOST_SHARE &&
      `has fonts that do not name ${percent(lost)} of its characters, so copied words can be missed.`,
  ].filter((warning) => warning !== false);
}

/** Scanning apps put their name or a page number on each picture, which must not pass for the document's text. */
function isStampedScan(pages: string[], bytes: Uint8Array): boolean {
  const [stamp, other] = new Set(pages.map((text) => text.replace(/\P{L}/gu, "")).filter(Boolean));
  if (other !== undefined || stamp.length > MAX_STAMP_LETTERS) return false;
  return bytes.length > MIN_SCAN_BYTES * pages.length && asBuffer(bytes).includes("/Image");
}

export async function readPdf(bytes: Uint8Array): Promise<Extracted> {
  const task = openPdf(bytes);
  const lines: Line[][] = [];
  try {
    const pdf = await task.promise;
    for (let number = 1; number <= pdf.numPages; number++) lines.push(await pageLines(pdf, number));
  } catch (error) {
    throw (error as Error).name === "PasswordException" ? new Unreadable(ENCRYPTED) : error;
  } finally {
    await task.destroy();
  }
  const drawn = layOut(withoutMargins(lines));
  const pages = drawn.map((text) => (isGarbled(text) ? "" : text.replace(/[^\P{Cc}\n]/gu, "")));
  const pagesWithoutText = pages.flatMap((text, i) => (/\p{L}/u.test(text) ? [] : [i + 1]));
  const hasLetters = pagesWithoutText.length < pages.length;
  if (!hasLetters && drawn.some(isGarbled)) throw new Unreadable("its fonts do not say which letters they show");
  const isScan = hasLetters ? isStampedScan(pages, bytes) : pages.every((text) => text.length < MAX_STAMP_LETTERS);
  if (isScan) throw new Unreadable("it is scanned or blank, and has no text layer");
  return {
    text: pages.join("\f"),
    warnings: warningsOf(hasLetters ? pagesWithoutText : [], lostShare(drawn.join(""))),
    isMostlyMissing: hasLetters && pagesWithoutText.length > pages.length / 2,
  };
}
