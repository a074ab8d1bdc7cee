import { writeFileSync } from "node:fs";
import { amount } from "../../core/format.js";
import { parseName } from "../../formats/names.js";
import { openSink } from "../../formats/sink.js";
import { readChunks } from "../../storage/files.js";
import type { StorageOptions } from "../../storage/options.js";
import type { DataFile } from "../read/types.js";

/** Writes to `path`, compressed as `location` says. */
export async function writeDocument(path: string, location: string, bytes: Buffer): Promise<void> {
  const { compression } = parseName(location);
  // Waiting for the disk after each of many small files would take longer than all the rest.
  if (!compression) return writeFileSync(path, bytes, { flag: "wx" });
  const sink = await openSink(path, location, compression);
  await sink.write(bytes).then(sink.end).finally(sink.destroy);
}

/** For a file that was not read, and may be too large to hold. */
export async function copyStored(path: string, { stored }: DataFile, options: StorageOptions): Promise<void> {
  for await (const chunk of readChunks(stored, options)) writeFileSync(path, chunk, { flag: "a" });
}

/** A folder looks like a whole copy of the inputs, so what it lacks must be said. */
export function warnOfUnread(location: string, files: DataFile[], { onWarning }: StorageOptions): void {
  if (files.length > 0)
    onWarning?.(
      `${location} lacks ${amount(files.length, "document")} that could not be read, such as ${files[0].relativePath}.`,
    );
}
