import { unzipSync } from "fflate";
import { MAX_RECORD_BYTES } from "../formats/limits.js";
import { Unreadable } from "./types.js";

/** The zip file of an office document. Only the parts that are asked for are unpacked. */
export class Archive {
  readonly names: string[] = [];
  private unpacked = 0;

  constructor(private readonly bytes: Uint8Array) {
    unzipSync(bytes, { filter: ({ name }) => this.names.push(name) < 0 });
  }

  part(wanted: string): Uint8Array | undefined {
    const found = unzipSync(this.bytes, {
      filter: ({ name, originalSize }) => {
        if (name.replaceAll("\\", "/").toLowerCase() !== wanted.toLowerCase()) return false;
        // fflate keeps no more than the declared size, so a false one gains nothing.
        this.unpacked += originalSize;
        if (this.unpacked <= MAX_RECORD_BYTES) return true;
        throw new Unreadable(`it is too large: it unpacks to over ${MAX_RECORD_BYTES / 2 ** 20} MiB`);
      },
    });
    return Object.values(found)[0];
  }
}
