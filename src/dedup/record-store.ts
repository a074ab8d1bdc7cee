import { NumberList } from "../core/number-list.js";
import { Spool } from "../core/spool.js";
import type { AgreedValues } from "../sketch/agreement.js";
import { agreedValues } from "../sketch/agreement.js";
import { FirstCopies } from "../sketch/first-copies.js";
import { codePointLength } from "../text/code-points.js";
import { recordDigest } from "./digests.js";
import { type PartOptions, partBatch, plainRecord, type SplitRecord } from "./parts.js";
import type { SourceBatch } from "./source.js";

export const NO_TEXT = -1;

export interface NumberedRecord extends SplitRecord {
  record: number;
}

/** The ids and texts of a job by record number, on disk rather than in memory. */
export class RecordStore {
  /** Records below this number are the `against` set. */
  references = 0;
  withoutText = 0;
  /** A run that decides while reading turns this off, unless it must show texts later. */
  holdsTexts = true;
  readonly #spool = new Spool();
  /** For each record, the spool's entry of its id. Its parts follow, empty if they are just its text, and then its texts. */
  readonly #entries = new NumberList(Float64Array);
  readonly #originals = new NumberList(Int32Array);
  readonly #agreed = new NumberList(Float64Array);
  readonly #firstCopies = new FirstCopies();

  constructor(readonly rule: Readonly<PartOptions>) {}

  get count(): number {
    return this.#originals.length;
  }

  /** For each record, the first one with the same digest, or NO_TEXT. */
  get originals(): Int32Array {
    return this.#originals.view();
  }

  /** Undefined without `agreeOn`. */
  get agreed(): AgreedValues | undefined {
    const columns = this.rule.agreeOn?.length;
    return columns ? agreedValues(columns, this.#agreed.view()) : undefined;
  }

  add(batch: SourceBatch, ignoresMedia = false): NumberedRecord[] {
    const added = partBatch(batch, this.rule, ignoresMedia).map((split, row): NumberedRecord => {
      const { texts, parts, layout, group, media } = split;
      const record = this.count;
      this.#originals.push(
        parts.length > 0 ? this.#firstCopies.claim(recordDigest(split, this.rule), record) : NO_TEXT,
      );
      this.#entries.push(this.#spool.add(batch.ids[row]));
      if (this.holdsTexts) {
        this.#spool.add(
          parts.length === 0 || (parts[0] === texts && !group) ? "" : JSON.stringify({ parts, layout, group }),
        );
        for (const text of texts) this.#spool.add(text ?? "");
      }
      for (const hash of split.agreed ?? []) this.#agreed.push(hash);
      if (parts.length === 0 && !batch.isReference) this.withoutText++;
      return { record, texts, parts, layout, group, media };
    });
    if (batch.isReference) this.references = this.count;
    return added;
  }

  id(record: number): string {
    return this.#spool.text(this.#entries.values[record]);
  }

  texts(record: number): string[] {
    const first = this.#entries.values[record] + 2;
    const end = record + 1 < this.count ? this.#entries.values[record + 1] : this.#spool.length;
    return Array.from({ length: end - first }, (_, column) => this.#spool.text(first + column));
  }

  split(record: number): SplitRecord {
    const stored = this.#spool.text(this.#entries.values[record] + 1);
    return stored ? { texts: this.texts(record), ...JSON.parse(stored) } : plainRecord(this.texts(record));
  }

  /** In code points. */
  length(record: number): number {
    return this.texts(record).reduce((sum, text) => sum + codePointLength(text), 0);
  }

  *read(records: Iterable<number>): Iterable<NumberedRecord[]> {
    for (const record of records) yield [Object.assign(this.split(record), { record })];
  }

  close(): void {
    this.#spool.close();
  }
}
