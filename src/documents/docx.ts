import { posix } from "node:path";
import type { Archive } from "./archive.js";
import { Paragraphs } from "./paragraphs.js";
import { UnreadableError } from "./types.js";
import { walkXml } from "./xml.js";

/** Tracked deletions, earlier formatting, tab stops, ruby text, and the second copy that Word keeps of a text box. */
const SKIPPED = new Set(["del", "moveFrom", "rPrChange", "pPr", "rt", "Fallback"]);
const CHARACTERS = new Map(Object.entries({ tab: "\t", ptab: "\t", br: "\n", cr: "\n", noBreakHyphen: "-" }));

/** The path of the part to which `source` has a relationship. `type` is the last word of that relationship's URI. */
function relatedPath(archive: Archive, source: string, type: string): string | undefined {
  const folder = posix.dirname(source);
  const relationships = archive.part(posix.join(folder, "_rels", `${posix.basename(source)}.rels`));
  if (!relationships) return undefined;
  let target: string | undefined;
  walkXml(relationships, {
    open(_, attribute) {
      if (attribute("Type")?.endsWith(`/${type}`)) target ??= attribute("Target");
    },
  });
  return target && posix.resolve("/", folder, target).slice(1);
}

function paragraphsOf(xml: Uint8Array): string[] {
  const paragraphs = new Paragraphs();
  let isRunHidden = false;
  walkXml(xml, {
    skips: (name) => SKIPPED.has(name),
    open(name, attribute, parent) {
      if (parent === undefined && !["document", "footnotes", "endnotes"].includes(name))
        throw new UnreadableError("it is a spreadsheet or presentation, not a text document");
      if (name === "altChunk")
        throw new UnreadableError("its text lies in an embedded file, which saving it in Word would convert");
      if (name === "p") paragraphs.begin();
      else if (name === "r") isRunHidden = false;
      else if (name === "vanish") isRunHidden = !["0", "false", "off"].includes(attribute("val") ?? "");
      else if (!isRunHidden) paragraphs.add(CHARACTERS.get(name) ?? "");
    },
    close(name) {
      if (name === "p") paragraphs.end();
    },
    text(text, parent) {
      if (parent === "t" && !isRunHidden) paragraphs.add(text);
    },
  });
  return paragraphs.texts;
}

/** The body, and then the notes. Undefined if the archive is no DOCX. */
export function docxParagraphs(archive: Archive): string[] | undefined {
  const bodyPath = relatedPath(archive, "", "officeDocument") ?? "word/document.xml";
  const body = archive.part(bodyPath);
  if (!body) return undefined;
  const notePaths = ["footnotes", "endnotes"].flatMap((type) => relatedPath(archive, bodyPath, type) ?? []);
  const notes = notePaths.flatMap((path) => archive.part(path) ?? []);
  return [body, ...notes].flatMap(paragraphsOf);
}
