import { hash } from "node:crypto";
import { NumberList } from "../core/number-list.js";
import type { Texts } from "../text/texts.js";
import { KeyTable } from "./key-table.js";

/**
 * SHA-256 of some texts. One well-formed text is hashed as it is. All else goes as JSON, which keeps columns and lone
 * surrogates apart, after a NUL, so that no plain text has the same digest.
 */
export function digestOf(given: Texts, group = ""): Buffer {
  const texts = given.map((text) => text ?? "");
  const isPlain = !group && texts.length === 1 && texts[0].isWellFormed() && !texts[0].startsWith("\0");
  // By way of a string, the digest lands in Node's shared pool rather than in an allocation of its own.
  return Buffer.from(hash("sha256", isPlain ? texts[0] : `\0${JSON.stringify(texts)}${group}`, "binary"), "binary");
}

/** Remembers the first record with each digest. It compares 96 bits, so a billion records err with a chance of 1e-11. */
export class FirstCopies {
  /** By the first 48 bits of a digest. `#rests` has the next 48. */
  readonly #entries = new KeyTable();
  readonly #rests = new NumberList(Float64Array);
  readonly #records = new NumberList(Int32Array);

  find(digest: Buffer): number | undefined {
    const rest = digest.readUIntBE(6, 6);
    const entry = this.#entries.get(digest.readUIntBE(0, 6)).find((found) => this.#rests.values[found] === rest);
    return entry === undefined ? undefined : this.#records.values[entry];
  }

  /** The first record with this digest, which is the given one if there was none. */
  claim(digest: Buffer, record: number): number {
    const first = this.find(digest);
    if (first !== undefined) return first;
    this.#entries.add(digest.readUIntBE(0, 6), this.#records.length);
    this.#rests.push(digest.readUIntBE(6, 6));
    this.#records.push(record);
    return record;
  }
}
