/** Formats of plain text in which one file holds many records. Read as one document, it would be kept or removed whole. */
import { parseName } from "../formats/names.js";

const COLLECTIONS = [
  { name: "RIS", extensions: [".ris"], entry: /^TY {1,2}- /gm },
  {
    name: "BibTeX",
    extensions: [".bib", ".bibtex"],
    entry: /^[ \t]*@(?!string|comment|preamble)\w+\s*[{(][^\s,=]*,/gim,
  },
  { name: "MEDLINE", extensions: [".nbib"], entry: /^PMID- /gm },
  { name: "EndNote", extensions: [".enw"], entry: /^%0 /gm },
  { name: "Web of Science", extensions: [".ciw"], entry: /^PT [A-Z]\r?\n[A-Z]{2} /gm },
  { name: "mbox", extensions: [".mbox", ".mbx"], entry: /^From \S.*\r?\n[\w-]+: /gm },
];

export const COLLECTION_EXTENSIONS = COLLECTIONS.flatMap(({ extensions }) => extensions);

/** Exports put a few lines about themselves before the first entry, and BibTeX its comments and macros. */
const OPENING_LINES = 5;
const NO_CONTENT = /^\s*(%|@(string|comment|preamble)|$)/i;

/** The format's name, if the text has several entries and its name or its opening shows that it does not just quote them. */
export function collectionFormatOf(path: string, text: string): string | undefined {
  const { extension } = parseName(path);
  const opening = text.slice(0, 5000);
  const found = COLLECTIONS.find(({ extensions, entry }) => {
    if (!extensions.includes(extension)) {
      const start = ["", ".txt", ...COLLECTION_EXTENSIONS].includes(extension) ? opening.search(entry) : -1;
      const above = opening.slice(0, start).split("\n");
      if (start < 0 || above.filter((line) => !NO_CONTENT.test(line)).length > OPENING_LINES) return false;
    }
    const [, second] = text.matchAll(entry);
    return second !== undefined;
  });
  return found?.name;
}
