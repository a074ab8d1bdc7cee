import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import type { InputFile } from "../records/types.js";

/** Moodle gives a student one folder for files, and another for what was typed online. */
const KIND_OF_FOLDER = /_assignsubmission_\w*$/;

/** The path of what holds a file so many levels below the input, unless that is the file itself. */
function holderOf({ relativePath, depth = 1 }: InputFile, level: number): string | undefined {
  const names = relativePath.split("/");
  return depth > level ? names.slice(0, level - depth).join("/") : undefined;
}

/** Packing a folder often adds one around everything, perhaps with a list of contents beside it. */
function isWrapped(files: InputFile[], level: number): boolean {
  const holdersAt = (at: number): number => new Set(files.flatMap((file) => holderOf(file, at) ?? [])).size;
  const loose = files.filter(({ depth = 1 }) => depth === level).length;
  return holdersAt(level) === 1 && (loose === 0 || loose < holdersAt(level + 1));
}

/** For each file that lies in a folder or ZIP file directly below the input, the path of that. */
export function submissionsOf(files: InputFile[]): Map<InputFile, string> {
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
  if (submissions.size > 0) return submissions;
  const advice = `Name the folder that holds them all, or leave out ${option("submissions", true)} if each file is one author's.`;
  throw new InputError(`The input has no folders or ZIP files of several authors. ${advice}`);
}
