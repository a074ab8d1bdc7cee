/** Small documents, written by hand so that each shows one thing. */
import { strToU8, zipSync } from "fflate";

export const zip = (parts: Record<string, string | Uint8Array>) =>
  Buffer.from(
    zipSync(
      Object.fromEntries(
        Object.entries(parts).map(([name, text]) => [name, typeof text === "string" ? strToU8(text) : text]),
      ),
    ),
  );

const links = (targets: Record<string, string>) =>
  `<Relationships>${Object.entries(targets)
    .map(([type, target]) => `<Relationship Id="${type}" Type="relationships/${type}" Target="${target}"/>`)
    .join("")}</Relationships>`;

export const run = (text: string) => `<w:r><w:t>${text}</w:t></w:r>`;
export const paragraph = (text: string) => `<w:p>${run(text)}</w:p>`;

export const docx = (body: string, parts = {}) =>
  zip({
    "_rels/.rels": links({ officeDocument: "/word/document2.xml" }),
    "word/_rels/document2.xml.rels": links({ footnotes: "footnotes.xml" }),
    "word/document2.xml": `<?xml version="1.0"?><w:document><w:body>${body}</w:body></w:document>`,
    ...parts,
  });

export const odt = (body: string, parts = {}) =>
  zip({
    "content.xml": `<office:document-content><office:text>${body}</office:text></office:document-content>`,
    ...parts,
  });

export const stream = (content: string, entries = "") =>
  `<<${entries}/Length ${content.length}>>\nstream\n${content}\nendstream`;

/** Lines from the top of a page down. An empty one leaves a gap. */
export const page = (...lines: string[]) =>
  `BT /F 10 Tf 12 TL 50 750 Td ${lines.map((line) => `(${line}) Tj T*`).join(" ")} ET`;

/** `objects` are numbered from 4. */
export function pdf(
  pages: string[],
  { font = "/Subtype/Type1/BaseFont/Courier", objects = [] as string[], trailer = "", entries = "" } = {},
) {
  const first = 4 + objects.length;
  const all = [
    "<</Type/Catalog/Pages 2 0 R>>",
    `<</Type/Pages/Count ${pages.length}/Kids[${pages.map((_, i) => `${first + 2 * i} 0 R`).join(" ")}]>>`,
    `<</Type/Font${font}>>`,
    ...objects,
    ...pages.flatMap((content, i) => [
      `<</Type/Page/Parent 2 0 R/MediaBox[0 0 2000 800]/Resources<</Font<</F 3 0 R>>>>/Contents ${first + 2 * i + 1} 0 R>>`,
      stream(content, entries),
    ]),
  ];
  let text = "%PDF-1.4\n";
  let table = `xref\n0 ${all.length + 1}\n0000000000 65535 f \n`;
  for (const [i, object] of all.entries()) {
    table += `${String(text.length).padStart(10, "0")} 00000 n \n`;
    text += `${i + 1} 0 obj\n${object}\nendobj\n`;
  }
  const end = `trailer\n<</Size ${all.length + 1}/Root 1 0 R${trailer}>>\nstartxref\n${text.length}\n%%EOF\n`;
  return Buffer.from(text + table + end, "latin1");
}

/** A font whose letters A, B, C and so on stand for these texts. */
export function fontOf(...texts: string[]) {
  const pairs = texts.map(
    (text, i) => `<${(65 + i).toString(16)}> <${Buffer.from(text, "utf16le").swap16().toString("hex")}>`,
  );
  const map = `1 begincodespacerange <00> <ff> endcodespacerange ${texts.length} beginbfchar ${pairs.join(" ")} endbfchar`;
  return { font: "/Subtype/Type1/BaseFont/Courier/ToUnicode 4 0 R", objects: [stream(map)] };
}
