import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { InputError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { readContent } from "../../formats/decompress.js";
import { isDevice } from "../../records/write/staging.js";
import { requireFile } from "../../storage/files.js";

/** The lines of a plan or backup that are not blank, each with its number. The file may be compressed, or a pipe. */
export async function* readLines(
  path: string,
  hooks: JobHooks,
): AsyncGenerator<[line: string, number: number], undefined> {
  const input = isDevice(path)
    ? createReadStream(path)
    : Readable.from(readContent({ location: path, stored: await requireFile(path, hooks) }, hooks));
  let number = 0;
  try {
    // Unlike readline, this does not take U+2028 in a text for the end of a line.
    let rest = "";
    const decoder = new TextDecoder("utf-8", { fatal: true });
    for await (const block of input) {
      const lines = decoder.decode(block, { stream: true }).split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop() as string;
      for (const line of lines) {
        number++;
        if (line.trim()) yield [line, number];
      }
    }
    if (rest.trim()) yield [rest, number + 1];
  } catch (cause) {
    if (!(cause instanceof TypeError)) throw cause;
    throw new InputError(`${path} is not UTF-8 after line ${number}. If it was edited, save it as UTF-8.`, { cause });
  }
}

/** The first line, if its stamp is of this kind and of a format that this release reads. */
export function parseHeader<Header>(path: string, line = "", kind: "plan" | "backup", newest: number): Header {
  let header: Record<string, unknown> | undefined;
  try {
    header = JSON.parse(line);
  } catch {
    // Refused below.
  }
  const format = header?.[`esdedup_${kind}`];
  if (typeof format !== "number") {
    const other = kind === "plan" ? ["backup", "restore"] : ["plan", "apply"];
    const advice = header?.[`esdedup_${other[0]}`]
      ? `It is a ${other[0]}, for "esdedup ${other[1]}".`
      : `Its first line must be the header, with "esdedup_${kind}".`;
    throw new InputError(`${path} is not a ${kind} of esdedup. ${advice}`);
  }
  if (format <= newest) return header as Header;
  throw new InputError(`${path} has format ${format}, and this release reads up to format ${newest}. Upgrade esdedup.`);
}
