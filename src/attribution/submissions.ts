import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import type { InputFile } from "../records/types.js";
import type { VetOptions } from "./options.js";

/** Moodle gives a student one folder for files, and another for what was typed online. */
const KIND_OF_FOLDER = /_assignsubmission_\w*$/;
const LISTING = /(^|\/)(index\.html?|readme[^/]*)$/i;

/** The path of what holds a file so many levels below the input, unless that is the file itself. */
function holderOf({ relativePath, depth = 1 }: InputFile, level: number): string | undefined {
  const names = relativePath.split("/");
  return depth > level ? names.slice(0, level - depth).join("/") : undefined;
}

/** Packing a folder often adds one around everything, perhaps with a list of contents beside it. */
function isWrapped(files: InputFile[], level: number): boolean {
  const isListing = ({ format, relativePath }: InputFile): boolean => format !== "text" || LISTING.test(relativePath);
  const holders = new Set(files.flatMap((file) => holderOf(file, level) ?? []));
  return holders.size === 1 && files.every((file) => (file.depth ?? 1) !== level || isListing(file));
}

/** For each file that lies in a folder or ZIP file directly below the input, the path of that. */
export function submissionsOf(
  files: InputFile[],
  { inputs = [], onWarning }: Partial<VetOptions>,
): Map<InputFile, string> {
  let level = 1;
  while (isWrapped(files, level)) level++;
  const [submissions, names] = [new Map<InputFile, string>(), new Map<string, string>()];
  for (const file of files) {
    const path = holderOf(file, level);
    if (path === undefined) continue;
    const author = path.replace(KIND_OF_FOLDER, "");
    names.set(author, names.get(author) ?? path);
    submissions.set(file, names.get(author) ?? path);
  }
  const [first] = names.values();
  if (names.size > 0 && inputs.length > 1)
    onWarning?.(
      `Each folder below each input is taken for one author's, such as ${first}. If each input is one author's, name the folder that holds them.`,
    );
  else if (names.size === 1 && submissions.size > files.length / 2)
    onWarning?.(
      `Most files lie in ${first}, and are not compared with each other. If it holds the class, name it as the input.`,
    );
  if (submissions.size > 0) return submissions;
  const advice = `Name the folder that holds them all, or leave out ${option("submissions", true)} if each file is one author's.`;
  throw new InputError(`The input has no folders or ZIP files of several authors. ${advice}`);
}
