import { asBuffer } from "../formats/streams.js";
import { Archive } from "./archive.js";
import { docxParagraphs } from "./docx.js";
import { odtParagraphs } from "./odt.js";
import { joinParagraphs } from "./paragraphs.js";
import { ENCRYPTED, type Extracted, Unreadable } from "./types.js";

/** Word wraps an encrypted DOCX in the container of its older format. */
const COMPOUND_FILE = "d0cf11e0";
const PICTURES = /(^|\/)(media|Pictures)\/./;
/** No more than a name and a title above a pasted scan. */
const CAPTION_LENGTH = 150;

/** DOCX or ODT, whichever the content is. */
export function readOffice(bytes: Uint8Array): Extracted {
  const buffer = asBuffer(bytes);
  if (buffer.toString("hex", 0, 4) === COMPOUND_FILE) {
    const isEncrypted = buffer.includes("EncryptedPackage", 0, "utf16le");
    throw new Unreadable(isEncrypted ? ENCRYPTED : "it is in Word's older .doc format, which cannot be read");
  }
  const archive = new Archive(bytes);
  const paragraphs = docxParagraphs(archive) ?? odtParagraphs(archive);
  if (!paragraphs) throw new Unreadable("it is a zip file, but neither DOCX nor ODT");
  const text = joinParagraphs(paragraphs);
  if (text.length >= CAPTION_LENGTH || !archive.names.some((name) => PICTURES.test(name))) return { text };
  if (text === "") throw new Unreadable("it has pictures but no text, as a scanned document does");
  return {
    text,
    warnings: ["has pictures and hardly any text. What the pictures say is not read."],
    isMostlyMissing: true,
  };
}
