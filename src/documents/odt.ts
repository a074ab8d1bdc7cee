import type { Archive } from "./archive.js";
import { Paragraphs } from "./paragraphs.js";
import { ENCRYPTED, Unreadable } from "./types.js";
import { walkXml } from "./xml.js";

/** Tracked deletions, comments, the marks of notes, reading aids and embedded pictures. */
const UNSEEN = new Set(["tracked-changes", "annotation", "note-citation", "ruby-text", "binary-data", "desc"]);
const MAX_SPACES = 1000;

/** The body, and then the notes. Undefined if the archive is no ODT. */
export function odtParagraphs(archive: Archive): string[] | undefined {
  const manifest = Buffer.from(archive.part("META-INF/manifest.xml") ?? []);
  if (manifest.includes("encryption-data")) throw new Unreadable(ENCRYPTED);
  const content = archive.part("content.xml");
  if (!content) return undefined;
  const [body, notes] = [new Paragraphs(), new Paragraphs()];
  let openNotes = 0;
  const current = (): Paragraphs => (openNotes > 0 ? notes : body);
  walkXml(content, {
    open(name, attribute, parent = "") {
      // A title is a field in running text, and elsewhere the label of a picture.
      if (UNSEEN.has(name) || (name === "title" && !["p", "h", "span", "a"].includes(parent))) return "skip";
      if (name === "note-body") openNotes++;
      else if (name === "p" || name === "h") current().begin();
      else if (name === "s") current().add(" ".repeat(Math.min(Number(attribute("c")) || 1, MAX_SPACES)));
      else if (name === "tab") current().add("\t");
      else if (name === "line-break") current().add("\n");
      return undefined;
    },
    close(name) {
      if (name === "note-body") openNotes--;
      else if (name === "p" || name === "h") current().end();
    },
    text: (text) => current().add(text.replace(/[ \t\r\n]+/g, " ")),
  });
  return [...body.texts, ...notes.texts];
}
