import { posix } from "node:path";
import type { Archive } from "./archive.js";
import { Paragraphs } from "./paragraphs.js";
import { Unreadable } from "./types.js";
import { walkXml } from "./xml.js";

/** Tracked deletions, earlier formatting, tab stops, reading aids, and the second copy that Word keeps of a text box. */
const UNSEEN = new Set(["del", "moveFrom", "rPrChange", "pPr", "rt", "Fallback"]);
const CHARACTERS = new Map([
  ["tab", "\t"],
  ["ptab", "\t"],
  ["br", "\n"],
  ["cr", "\n"],
  ["noBreakHyphen", "-"],
]);

/** The part that another one points to, by the last word of the link's type. */
function linkedPart(archive: Archive, from: string, type: string): string | undefined {
  const folder = posix.dirname(from);
  const links = archive.part(posix.join(folder, "_rels", `${posix.basename(from)}.rels`));
  let target: string | undefined;
  if (!links) return undefined;
  walkXml(links, {
    open(_, attribute) {
      if (attribute("Type")?.endsWith(`/${type}`)) target ??= attribute("Target");
      return undefined;
    },
  });
  return target && posix.resolve("/", folder, target).slice(1);
}

function paragraphsOf(xml: Uint8Array): string[] {
  const paragraphs = new Paragraphs();
  let isHidden = false;
  walkXml(xml, {
    open(name, attribute, parent) {
      if (UNSEEN.has(name)) return "skip";
      if (parent === undefined && !["document", "footnotes", "endnotes"].includes(name))
        throw new Unreadable("it is a spreadsheet or presentation, not a text document");
      if (name === "altChunk")
        throw new Unreadable("its text lies in an embedded file, which saving it in Word would convert");
      if (name === "p") paragraphs.begin();
      else if (name === "r") isHidden = false;
      else if (name === "vanish") isHidden = !["0", "false", "off"].includes(attribute("val") ?? "");
      else if (!isHidden) paragraphs.add(CHARACTERS.get(name) ?? "");
      return undefined;
    },
    close(name) {
      if (name === "p") paragraphs.end();
    },
    text(text, parent) {
      if (parent === "t" && !isHidden) paragraphs.add(text);
    },
  });
  return paragraphs.texts;
}

/** The body, and then the notes. Undefined if the archive is no DOCX. */
export function docxParagraphs(archive: Archive): string[] | undefined {
  const main = linkedPart(archive, "", "officeDocument") ?? "word/document.xml";
  const body = archive.part(main);
  if (!body) return undefined;
  const notes = ["footnotes", "endnotes"].flatMap((type) => {
    const name = linkedPart(archive, main, type);
    return (name && archive.part(name)) || [];
  });
  return [body, ...notes].flatMap(paragraphsOf);
}
