import { Parser } from "htmlparser2";

/** Names come without their namespace prefixes, which each writer may choose. */
interface XmlVisitor {
  /** Whether to pass over the element with all its content. */
  skips?(name: string, parent?: string): boolean;
  open(name: string, attribute: (name: string) => string | undefined, parent?: string): void;
  close?(name: string): void;
  text?(text: string, parent?: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

export function decodeXml(bytes: Uint8Array): string {
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding, { fatal: true }).decode(bytes);
}

/** The parser ignores DTDs, so it neither expands nor fetches an entity that the file declares. */
export function walkXml(bytes: Uint8Array, visitor: XmlVisitor): void {
  const path: string[] = [];
  let skippedDepth = 0;
  const onopentag = (tag: string, attributes: Record<string, string>): void => {
    const name = localName(tag);
    const attribute = (wanted: string): string | undefined =>
      Object.entries(attributes).find(([key]) => key === wanted || localName(key) === wanted)?.[1];
    if (skippedDepth > 0 || visitor.skips?.(name, path.at(-1))) skippedDepth++;
    else visitor.open(name, attribute, path.at(-1));
    path.push(name);
  };
  const onclosetag = (): void => {
    const name = path.pop();
    if (skippedDepth > 0) skippedDepth--;
    else if (name) visitor.close?.(name);
  };
  const ontext = (text: string): void => {
    if (skippedDepth === 0) visitor.text?.(text, path.at(-1));
  };
  const parser = new Parser({ onopentag, onclosetag, ontext }, { xmlMode: true });
  parser.write(decodeXml(bytes));
  if (path.length > 0) throw new Error("its XML breaks off");
  parser.end();
}

/** For each element of a name, some of its attributes. A missing file has none. */
export function attributesIn(xml: Uint8Array | undefined, element: string, names: string[]): string[][] {
  const found: string[][] = [];
  const open: XmlVisitor["open"] = (name, attribute) => {
    if (name === element) found.push(names.map((one) => attribute(one) ?? ""));
  };
  if (xml) walkXml(xml, { open });
  return found;
}
