import { posix } from "node:path";
import { parseName } from "../formats/names.js";
import { COLLECTION_EXTENSIONS } from "./collections.js";

/** What the name of a document promises. A `foreign` one is a document in a format that no reader knows. */
export type DocumentKind = "plain" | "source" | "html" | "pdf" | "office" | "notebook" | "foreign";

const EXTENSIONS: Record<Exclude<DocumentKind, "plain">, string> = {
  pdf: "pdf",
  office: "docx docm dotx odt ott pptx pptm ppsx odp epub",
  notebook: "ipynb",
  html: "html htm xhtml",
  source: `adoc asciidoc ltx mdx org qmd rmd rst tex textile typ wiki xml xsl xslt
    ada adb ads asm bash bat c cc cjs clj cljs cmake cob cpp cs css cts cu cxx dart el elm erl ex exs f f03 f90 f95 fs go
    gradle groovy h hh hpp hs hxx ino java jl js jsx kt kts less lisp lua m mjs ml mli mm mts nim pas php pl pm proto ps1
    py pyi r rb rkt rs s sas sass scala scm scss sh sol sql sv svelte swift tcl toml ts tsx v vb vhd vhdl vue yaml yml zig zsh`,
  foreign: `doc dot rtf pages wpd wps hwp hwpx gdoc fodt sxw one ppt key xls xlsx ods numbers
    mobi djvu xps oxps ps mht mhtml webarchive eml msg zip rar 7z tar tgz
    avif bmp gif heic heif jpeg jpg png tif tiff webp`,
};
const KINDS = new Map(
  Object.entries(EXTENSIONS).flatMap(([kind, list]) =>
    list.split(/\s+/).map((extension) => [`.${extension}`, kind as DocumentKind]),
  ),
);

export function documentKindOf(path: string): DocumentKind | undefined {
  const { extension, format } = parseName(path);
  if (COLLECTION_EXTENSIONS.includes(extension)) return "source";
  return KINDS.get(extension) ?? (format === "text" ? "plain" : undefined);
}

/** Whether some files are more than the script, backup or description that comes with a data set. */
export function holdDocuments(files: { relativePath: string }[]): boolean {
  const paths = files
    .map(({ relativePath }) => relativePath)
    .filter((path) => !/(^|\/)(readme|licen[cs]e)[^/]*$/i.test(path));
  const kinds = paths.flatMap((path) => documentKindOf(path) ?? []);
  return kinds.length > 1 || ["pdf", "office", "notebook"].includes(kinds[0]);
}

/** Word keeps such a file beside a document for as long as that is open. */
export const isLockFile = (path: string): boolean => /^~\$.*\.(do[ct][xm]?|odt|rtf)$/i.test(posix.basename(path));

export const isZip = (path: string): boolean => /\.zip$/i.test(path);
export const startsAsPdf = (bytes: Buffer): boolean => /^%PDF-\d/.test(bytes.toString("latin1", 0, 6));
export const startsAsZip = (bytes: Buffer): boolean => bytes.toString("latin1", 0, 4) === "PK\x03\x04";
