import { amount, percent } from "../../core/format.js";
import { ENCRYPTED, type Extracted, PICTURES, UnreadableError } from "../types.js";
import { pageTexts } from "./layout.js";
import { openPdf } from "./library.js";
import { repairLigatures } from "./ligatures.js";
import { type Line, linesOf } from "./lines.js";
import { withoutHeadersAndFooters } from "./margins.js";
import { withActualText } from "./runs.js";

/** What glyphs come out as when their font does not map them to Unicode: control, private-use or U+FFFD. */
const UNMAPPED = /[^\P{Cc}\s]|[\p{Co}\ufffd]/gu;
const MAX_UNMAPPED_SHARE = 0.02;
/** With so many, hardly a run of words is whole. Formulas alone do not reach it. */
const MAX_UNSOUND_SHARE = 0.1;
/** Words of the scripts of India and Sri Lanka, whose glyphs are not drawn in the order of their letters. */
const INDIC_WORDS = /[\u0900-\u0dff][^\s\p{P}]*/gu;
/** A word that begins with a vowel sign, has the same twice, or has a glyph without a name or with a Latin one. */
const MISSPELLED = /^\p{M}|(\p{M})\1|[^\u0900-\u0dff\p{N}\p{Cf}]/u;
/** No language has such words. Cyrillic and Greek come out so from a font that is taken for a Western one. */
const ACCENTS_ONLY = /(?<!\p{L})[À-ÿ]{4,}(?!\p{L})/gu;
const MAX_MISSPELLED_SHARE = 0.05;
const MAX_LISTED_PAGES = 10;
const MAX_WATERMARK_LENGTH = 50;
const MIN_SCANNED_PAGE_BYTES = 20_000;

async function linesByPage(bytes: Buffer): Promise<Line[][]> {
  const loading = openPdf(bytes);
  try {
    const pdf = await loading.promise;
    const pages: Line[][] = [];
    for (let number = 1; number <= pdf.numPages; number++) {
      const page = await pdf.getPage(number);
      // PDF.js would expand ligatures before it reverses a right-to-left line, and so get their letters backwards.
      const content = await page.getTextContent({ disableNormalization: true, includeMarkedContent: true });
      pages.push(linesOf(await repairLigatures(page, withActualText(content))));
      page.cleanup();
    }
    return pages;
  } catch (error) {
    throw (error as Error).name === "PasswordException" ? new UnreadableError(ENCRYPTED) : error;
  } finally {
    await loading.destroy();
  }
}

const unmappedShare = (text: string): number => (text.match(UNMAPPED)?.length ?? 0) / (text.length || 1);
const isGarbled = (text: string): boolean => unmappedShare(text) > 0.25;

/** Of all words, so that a few in another script do not count for much. */
function misspelledShare(text: string): number {
  const misspelled = (text.match(INDIC_WORDS) ?? []).filter((word) => MISSPELLED.test(word));
  const count = misspelled.length + (text.match(ACCENTS_ONLY)?.length ?? 0);
  return count && count / text.split(/\s+/).length;
}

function warningsOf(blankPages: number[], unmapped: number, misspelled: number): string[] {
  const listed = blankPages.slice(0, MAX_LISTED_PAGES).join(", ") + (blankPages.length > MAX_LISTED_PAGES ? ", …" : "");
  return [
    blankPages.length > 0 &&
      `has ${amount(blankPages.length, "page")} without text (${listed}). What is scanned or drawn there is not read.`,
    unmapped > MAX_UNMAPPED_SHARE &&
      `has fonts that do not name ${percent(unmapped)} of its characters, so copied words can be missed.`,
    misspelled > MAX_MISSPELLED_SHARE &&
      `has fonts that misspell at least ${percent(misspelled)} of its words, so copied words can be missed.`,
  ].filter((warning) => warning !== false);
}

/** Scanning apps put their name or a page number on each picture, which must not pass for the document's text. */
function isScanned(pages: string[], bytes: Buffer): boolean {
  const wordings = [...new Set(pages.map((text) => text.replace(/\P{L}/gu, "")).filter(Boolean))];
  if (wordings.length === 0) return pages.every((text) => text.length < MAX_WATERMARK_LENGTH);
  const isWatermark = wordings.length === 1 && wordings[0].length <= MAX_WATERMARK_LENGTH;
  return isWatermark && bytes.length > MIN_SCANNED_PAGE_BYTES * pages.length && bytes.includes("/Image");
}

export async function readPdf(bytes: Buffer): Promise<Extracted> {
  const rawPages = pageTexts(withoutHeadersAndFooters(await linesByPage(bytes)));
  const pages = rawPages.map((text) => (isGarbled(text) ? "" : text.replace(/[^\P{Cc}\n]/gu, "")));
  const hasLetters = pages.some((text) => /\p{L}/u.test(text));
  if (!hasLetters && rawPages.some(isGarbled))
    throw new UnreadableError("its fonts do not say which letters they show");
  if (isScanned(pages, bytes)) throw new UnreadableError("it is scanned or blank, and has no text layer");
  // In a document of numbers alone, a page without letters is not blank.
  const blankPages = hasLetters ? pages.flatMap((text, i) => (/\p{L}/u.test(text) ? [] : [i + 1])) : [];
  const [unmapped, misspelled] = [unmappedShare, misspelledShare].map((share) => share(rawPages.join(" ")));
  const isUnsound = misspelled > MAX_MISSPELLED_SHARE || unmapped > MAX_UNSOUND_SHARE;
  return {
    text: pages.join("\f"),
    warnings: warningsOf(blankPages, unmapped, misspelled),
    whyUnchecked: isUnsound
      ? "its text comes out garbled"
      : blankPages.length > pages.length / 2
        ? PICTURES
        : undefined,
  };
}
