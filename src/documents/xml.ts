import { Parser } from "htmlparser2";

/** Names come without their prefixes, which each writer may choose. */
export interface XmlVisitor {
  /** `"skip"` passes over the element, its content and its end. */
  open(name: string, attribute: (name: string) => string | undefined, parent?: string): "skip" | undefined;
  close?(name: string): void;
  text?(text: string, parent?: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

/** The parser knows no document types, so it neither expands nor fetches an entity of the file's own. */
export function walkXml(bytes: Uint8Array, visitor: XmlVisitor): void {
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  const path: string[] = [];
  let skipped = 0;
  const parser = new Parser(
    {
      onopentag(tag, attributes) {
        const attribute = (wanted: string): string | undefined =>
          Object.entries(attributes).find(([name]) => localName(name) === wanted)?.[1];
        if (skipped > 0 || visitor.open(localName(tag), attribute, path.at(-1)) === "skip") skipped++;
        else path.push(localName(tag));
      },
      onclosetag() {
        if (skipped > 0) return void skipped--;
        const name = path.pop();
        if (name) visitor.close?.(name);
      },
      ontext(text) {
        if (skipped === 0) visitor.text?.(text, path.at(-1));
      },
    },
    { xmlMode: true },
  );
  parser.write(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  if (path.length > 0) throw new Error("its XML breaks off");
  parser.end();
}
