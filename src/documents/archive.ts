import { type UnzipFileInfo, unzipSync } from "fflate";
import { MAX_RECORD_BYTES } from "../formats/limits.js";
import { UnreadableError } from "./types.js";

/** The zip file of an office document. Only the parts that are asked for are unpacked. */
export class Archive {
  readonly entries: UnzipFileInfo[] = [];
  private unpackedBytes = 0;

  constructor(private readonly bytes: Uint8Array) {
    // fflate shows the entries of a file only to a filter.
    const listOnly = (entry: UnzipFileInfo): boolean => {
      this.entries.push(entry);
      return false;
    };
    unzipSync(bytes, { filter: listOnly });
  }

  part(path: string): Uint8Array | undefined {
    const wanted = path.toLowerCase();
    const isWanted = ({ name }: UnzipFileInfo): boolean => name.replaceAll("\\", "/").toLowerCase() === wanted;
    // The declared size can be trusted as a limit, since fflate keeps no more than that.
    for (const { originalSize } of this.entries.filter(isWanted)) this.unpackedBytes += originalSize;
    if (this.unpackedBytes > MAX_RECORD_BYTES)
      throw new UnreadableError(`it is too large: it unpacks to over ${MAX_RECORD_BYTES / 2 ** 20} MiB`);
    return Object.values(unzipSync(this.bytes, { filter: isWanted }))[0];
  }
}
