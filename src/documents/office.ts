import { Archive } from "./archive.js";
import { epubParagraphs } from "./epub.js";
import { odtParagraphs } from "./odt.js";
import { ooxmlParagraphs } from "./ooxml.js";
import { joinParagraphs } from "./paragraphs.js";
import { ENCRYPTED, type Extracted, PICTURES, UnreadableError } from "./types.js";

/** The first bytes of an OLE compound file, which holds either a .doc or an encrypted DOCX. */
const COMPOUND_FILE = "d0cf11e0";
const PICTURE_PATH = /(^|\/)(media|Pictures|images?)\/./i;
/** A text shorter than this may be only a name and a title above a pasted scan. */
const CAPTION_LENGTH = 150;

/** DOCX, PPTX, OpenDocument or EPUB, whichever the content is. */
export function readOffice(bytes: Buffer): Extracted {
  if (bytes.toString("hex", 0, 4) === COMPOUND_FILE) {
    const isEncrypted = bytes.includes("EncryptedPackage", 0, "utf16le");
    throw new UnreadableError(isEncrypted ? ENCRYPTED : "it is in Word's older .doc format, which cannot be read");
  }
  const archive = new Archive(bytes);
  const paragraphs = ooxmlParagraphs(archive) ?? odtParagraphs(archive) ?? epubParagraphs(archive);
  if (!paragraphs) throw new UnreadableError("it is a zip file, but no document");
  const { text, quotations } = joinParagraphs(paragraphs);
  if (text.length >= CAPTION_LENGTH || !archive.entries.some(({ name }) => PICTURE_PATH.test(name)))
    return { text, quotations };
  if (text === "") throw new UnreadableError("it has pictures but no text, as a scanned document does");
  const warnings = ["has pictures and hardly any text. What the pictures say is not read."];
  return { text, warnings, whyUnchecked: PICTURES };
}
