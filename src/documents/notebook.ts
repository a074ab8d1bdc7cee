import { joinParagraphs } from "./paragraphs.js";
import { type Extracted, UnreadableError } from "./types.js";

/** Before version 4 of the format, cells lie in worksheets, and code is their `input`. */
type Cells = { cells?: { source?: string | string[]; input?: string | string[] }[] };

/** What the author of a Jupyter notebook typed. What its code printed is left out. */
export function readNotebook(bytes: Buffer): Extracted {
  const notebook: Cells & { worksheets?: Cells[] } = JSON.parse(
    new TextDecoder("utf-8", { fatal: true }).decode(bytes),
  );
  const cells = notebook.cells ?? notebook.worksheets?.flatMap((sheet) => sheet.cells ?? []);
  if (!cells) throw new UnreadableError("it has no cells, as a notebook would");
  return joinParagraphs(cells.map(({ source, input }) => ({ text: [source ?? input].flat().join("") })));
}
