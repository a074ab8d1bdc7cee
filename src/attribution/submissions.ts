import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import type { InputFile } from "../records/types.js";

/**
 * For each file that lies in a folder or ZIP file directly below the input, the path of that. A folder that holds
 * all the files is taken for the input, since packing a folder often adds one.
 */
export function submissionsOf(files: InputFile[]): Map<InputFile, string> {
  const pathOf = ({ relativePath, depth = 1 }: InputFile, level: number): string | undefined =>
    depth > level
      ? relativePath
          .split("/")
          .slice(0, level - depth)
          .join("/")
      : undefined;
  let level = 1;
  while (files.every((file) => pathOf(file, level) !== undefined && pathOf(file, level) === pathOf(files[0], level)))
    level++;
  const submissions = new Map<InputFile, string>();
  for (const file of files) {
    const path = pathOf(file, level);
    if (path !== undefined) submissions.set(file, path);
  }
  if (submissions.size > 0) return submissions;
  const advice = `Name the folder that holds them all, or leave out ${option("submissions", true)} if each file is one author's.`;
  throw new InputError(`The input has no folders or ZIP files of several authors. ${advice}`);
}
