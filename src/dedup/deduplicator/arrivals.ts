import { randomUUID } from "node:crypto";
import { InputError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import { openInputs } from "../../records/inputs.js";
import type { ReadOptions } from "../../records/options.js";
import { ownIdsOf } from "../../records/read/columns.js";
import { usualColumns } from "../../records/read/default-column.js";
import type { Records } from "../../records/types.js";
import { type Parted, type PartOptions, partBatch } from "../parts.js";
import { withColumns } from "../source.js";

export type Arrival = Parted & { id: string; hasOwnId: boolean };

/** Reads the records of one call after another. Each is only a glimpse of a stream, so it may lack what others have. */
export class Arrivals {
  /** The text column of the first call that had one. */
  #column?: string;
  /** Some call has had all the columns, so their names are right. */
  #hasBegun = false;

  constructor(
    private readonly options: ReadOptions,
    private readonly rule: PartOptions,
  ) {}

  /** A record without an id gets a new one, since its position would be that of another record in the next call. */
  async *read(records: Records): AsyncIterable<Arrival[]> {
    const reading = { ...this.options, isGlimpse: this.#hasBegun, mayLackValues: true, needsAllText: true };
    const inputs = await openInputs({ records }, reading, "records");
    try {
      for await (const read of inputs.textBatches({ needs: { groupBy: this.rule.groupBy ?? [] } })) {
        this.#checkColumn(inputs.textColumns[0]);
        const ids = ownIdsOf(read.batch, this.options);
        yield partBatch(withColumns(read), this.rule).map((parted, row) => ({
          ...parted,
          id: ids[row] ?? randomUUID(),
          hasOwnId: ids[row] !== null,
        }));
      }
      this.#hasBegun ||= this.#column !== undefined;
    } finally {
      await inputs.close();
    }
  }

  /** Where a record lacks its text, its only other string would pass for it. */
  #checkColumn(column: string | undefined): void {
    this.#column ??= column;
    if (column === undefined || column === this.#column || this.options.textColumns || usualColumns([column])[0])
      return;
    throw new InputError(
      `Earlier records had their text in "${this.#column}", and these have only "${column}". Give them a null text, or name the column with ${option("textColumns")}.`,
    );
  }
}
