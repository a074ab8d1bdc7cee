import { randomUUID } from "node:crypto";
import { InputError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import { openInputs } from "../../records/inputs.js";
import type { ReadOptions } from "../../records/options.js";
import { ownIdsOf, valuesOf } from "../../records/read/columns.js";
import { isShapeName } from "../../records/shapes.js";
import type { Batch, Records } from "../../records/types.js";
import { type PartOptions, partBatch, type SplitRecord } from "../parts.js";
import { withColumns } from "../source.js";
import type { Ungrouped } from "../ungrouped.js";

export type IncomingRecord = SplitRecord & { id: string; hasOwnId: boolean };

/** Reads the records of one call after another. A call has only a few of them, so it may lack a column that others have. */
export class IncomingReader {
  /** The text column of the first call that had one. */
  #column?: string;
  /** Some call has had all the columns, so their names are right. */
  #hasBegun = false;

  constructor(
    private readonly options: ReadOptions,
    private readonly rule: PartOptions,
    private readonly ungrouped: Ungrouped,
  ) {}

  /** A record without an id gets a new one, since its position would be that of another record in the next call. */
  async *read(records: Records): AsyncIterable<IncomingRecord[]> {
    const reading = { ...this.options, skipsColumnChecks: this.#hasBegun, mayLackValues: true, needsAllText: true };
    const inputs = await openInputs({ records }, reading, "records");
    Object.assign(inputs.shapes, this.rule.shapes);
    try {
      for await (const read of inputs.textBatches({ needs: { groupBy: this.rule.groupBy ?? [] } })) {
        this.#checkColumn(inputs.textColumns[0]);
        if (!this.#hasBegun && read.batch.firstRow === 0) this.#checkAgreed(read.batch);
        const ids = ownIdsOf(read.batch, this.options);
        const batch = withColumns(read);
        this.ungrouped.note(batch);
        yield partBatch(batch, this.rule).map((split, row) => ({
          ...split,
          id: ids[row] ?? randomUUID(),
          hasOwnId: ids[row] !== null,
        }));
      }
      this.ungrouped.warn();
      this.#hasBegun ||= this.#column !== undefined;
    } finally {
      await inputs.close();
    }
  }

  /** A few records may well lack such a column, so a name that may be mistyped is no error. */
  #checkAgreed(batch: Batch): void {
    for (const path of (this.rule.agreeOn ?? []).filter((some) => !valuesOf(batch, some)))
      this.options.onWarning?.(
        `The first records have no column "${path}" of ${option("agreeOn")}, so they agree with any there.`,
      );
  }

  /** Where records lack their text column, their only other string, such as a URL, would be taken for the text. */
  #checkColumn(column: string | undefined): void {
    this.#column ??= column;
    if (column === undefined || column === this.#column || this.options.textColumns || isShapeName(column)) return;
    throw new InputError(
      `Earlier records had their text in "${this.#column}", and these have only "${column}". Give them a null text, or name the column with ${option("textColumns")}.`,
    );
  }
}
