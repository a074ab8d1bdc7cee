/** Word and PowerPoint files, which spell a paragraph alike. */
import { posix } from "node:path";
import type { Archive } from "./archive.js";
import { type Paragraph, Paragraphs } from "./paragraphs.js";
import { UnreadableError } from "./types.js";
import { attributesIn, walkXml } from "./xml.js";

/** Tracked deletions, earlier formatting, tab stops, ruby text, slide numbers, and the second copy of a text box. */
const SKIPPED = new Set(["del", "moveFrom", "rPrChange", "pPrChange", "tabs", "tabLst", "rt", "fld", "Fallback"]);
const CHARACTERS = new Map(Object.entries({ tab: "\t", ptab: "\t", br: "\n", cr: "\n", noBreakHyphen: "-" }));

/** Word's own styles keep these names in every language. */
const QUOTATION_STYLE = /^(intense |block ?)?(quote|quotation)s?$|^block ?text$/i;

/** The ids and paths of the parts to which `source` has a relationship. `type` is the last word of its URI. */
function related(archive: Archive, source: string, type: string): Map<string, string> {
  const folder = posix.dirname(source);
  const xml = archive.part(posix.join(folder, "_rels", `${posix.basename(source)}.rels`));
  const all = attributesIn(xml, "Relationship", ["Id", "Target", "Type"]).filter((one) => one[2].endsWith(`/${type}`));
  return new Map(all.map(([id, target]) => [id, posix.resolve("/", folder, target).slice(1)]));
}

const relatedParts = (archive: Archive, source: string, type: string): Uint8Array[] =>
  [...related(archive, source, type).values()].flatMap((path) => archive.part(path) ?? []);

function quotationStyles(xml: Uint8Array): string[] {
  const ids: string[] = [];
  let id = "";
  walkXml(xml, {
    open(name, attribute) {
      if (name === "style") id = attribute("styleId") ?? "";
      else if (name === "name" && QUOTATION_STYLE.test(attribute("val") ?? "")) ids.push(id);
    },
  });
  return ids;
}

function paragraphsOf(xml: Uint8Array, quoting: string[] = []): Paragraph[] {
  const paragraphs = new Paragraphs();
  /** Word keeps a drop cap in a paragraph of its own, which the next one continues. */
  let dropCap: Paragraph | undefined;
  let isRunHidden = false;
  walkXml(xml, {
    skips: (name, parent) => SKIPPED.has(name) || (name === "rPr" && parent === "pPr"),
    open(name, attribute, parent) {
      if (
        parent === undefined &&
        !["document", "footnotes", "endnotes", "presentation", "sld", "notes", "dataModel"].includes(name)
      )
        throw new UnreadableError("it is a spreadsheet or drawing, not a text document");
      const { current } = paragraphs;
      if (name === "altChunk")
        throw new UnreadableError("its text lies in an embedded file, which saving it in Word would convert");
      if (name === "p") {
        paragraphs.begin(dropCap);
        dropCap = undefined;
      } else if (name === "framePr" && /drop|margin/.test(attribute("dropCap") ?? "")) dropCap = current;
      else if (name === "pStyle" && current)
        current.isQuotation = quoting.includes(attribute("val") ?? "") || QUOTATION_STYLE.test(attribute("val") ?? "");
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
  return paragraphs.all;
}

/** The body and then the notes, or each slide and its notes. Undefined if the archive is neither DOCX nor PPTX. */
export function ooxmlParagraphs(archive: Archive): Paragraph[] | undefined {
  const [path = "word/document.xml"] = related(archive, "", "officeDocument").values();
  const body = archive.part(path);
  if (!body) return undefined;
  const slides = related(archive, path, "slide");
  if (slides.size > 0) {
    const inOrder = attributesIn(body, "sldId", ["r:id"]).flatMap(([id]) => slides.get(id) ?? []);
    return [...new Set([...inOrder, ...slides.values()])]
      .flatMap((slide) =>
        [
          archive.part(slide) ?? [],
          ...["diagramData", "notesSlide"].map((type) => relatedParts(archive, slide, type)),
        ].flat(),
      )
      .flatMap((xml) => paragraphsOf(xml));
  }
  const quoting = relatedParts(archive, path, "styles").flatMap(quotationStyles);
  const notes = ["footnotes", "endnotes"].flatMap((type) => relatedParts(archive, path, type));
  return [body, ...notes].flatMap((xml) => paragraphsOf(xml, quoting));
}
