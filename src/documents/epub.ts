import { posix } from "node:path";
import type { Archive } from "./archive.js";
import { htmlParagraphs } from "./html.js";
import type { Paragraph } from "./paragraphs.js";
import { UnreadableError } from "./types.js";
import { attributesIn, decodeXml } from "./xml.js";

/** The chapters in their reading order. Undefined if the archive is no EPUB. */
export function epubParagraphs(archive: Archive): Paragraph[] | undefined {
  const [[path] = []] = attributesIn(archive.part("META-INF/container.xml"), "rootfile", ["full-path"]);
  const contents = path && archive.part(path);
  if (!contents) return undefined;
  const locked = attributesIn(archive.part("META-INF/encryption.xml"), "CipherReference", ["URI"]).flat();
  const targets = new Map(attributesIn(contents, "item", ["id", "href"]) as [string, string][]);
  return attributesIn(contents, "itemref", ["idref"]).flatMap(([id]) => {
    const chapter = posix.join(posix.dirname(path), decodeURIComponent(targets.get(id) ?? id));
    if (locked.map(decodeURIComponent).includes(chapter)) throw new UnreadableError("it is protected against copying");
    const bytes = archive.part(chapter);
    if (!bytes) throw new Error(`it lacks ${chapter}`);
    return /\.(jpe?g|png|gif)$/i.test(chapter) ? [] : htmlParagraphs(decodeXml(bytes));
  });
}
