import { InputError } from "../core/errors.js";
import type { OpenEncoder, Vector } from "./encoders/types.js";
import { allocateVectors, type Vectors } from "./vectors.js";

export function isMissing(value: unknown): boolean {
  return typeof value === "string" ? !/\S/.test(value) : value === null || value === undefined;
}

/** Encodes records batch by batch, and collects one unit vector for each. */
export class VectorTable {
  readonly #chunks: { firstRow: number; dimensions: number; data: Float32Array }[] = [];
  #count = 0;
  #columns = 0;
  /** The dimensions of one column. 0 until the first vector is seen. */
  #width = 0;

  /** `onGrowth` hears the size of a record's vector before more are stored, and may refuse them. */
  constructor(
    private readonly encoder: OpenEncoder,
    private readonly onGrowth?: (dimensions: number) => void,
  ) {}

  /** `values` has for each record one value a column. `describe` names a record, for errors. */
  async append(values: unknown[][], describe: (record: number) => string): Promise<void> {
    for (const row of values) this.#columns = Math.max(this.#columns, row.length);
    const cells = values.flatMap((row, record) =>
      row.flatMap((value, column) => (isMissing(value) ? [] : [{ record, column, value }])),
    );
    const describeCell = (cell: number): string => describe(cells[cell].record);
    const present = cells.map(({ value }) => value);
    const vectors = await this.encoder.encode(present, describeCell);
    const lengths = vectors.map((vector, i) => this.#checkedLength(vector, () => describeCell(i)));

    // The columns that are not blank get equal weight. One that the encoder cannot read may be the very one in which
    // two records differ, so it makes the count NaN, and its record gets no vector.
    const filledColumns = new Float64Array(values.length);
    for (const [i, { record }] of cells.entries()) filledColumns[record] += lengths[i] > 0 ? 1 : Number.NaN;
    this.onGrowth?.(this.#columns * this.#width);
    const data = new Float32Array(values.length * this.#columns * this.#width);
    for (const [i, { record, column }] of cells.entries()) {
      if (Number.isNaN(filledColumns[record])) continue;
      const vector = vectors[i] as ArrayLike<number>;
      const length = lengths[i] * Math.sqrt(filledColumns[record]);
      const at = (record * this.#columns + column) * this.#width;
      for (let j = 0; j < this.#width; j++) data[at + j] = vector[j] / length;
    }
    this.#chunks.push({ firstRow: this.#count, dimensions: this.#columns * this.#width, data });
    this.#count += values.length;
  }

  finish(): Vectors {
    const vectors = allocateVectors(this.#count, this.#columns * this.#width);
    for (const { firstRow, dimensions, data } of this.#chunks.splice(0)) {
      // Later records may have had more parts.
      for (let at = 0, row = firstRow; at < data.length; at += dimensions, row++) {
        vectors.data.set(data.subarray(at, at + dimensions), row * vectors.dimensions);
      }
    }
    return { ...vectors, columns: this.#columns };
  }

  /** The Euclidean length of a vector. The first vector sets the dimensions that all must have. */
  #checkedLength(vector: Vector, describe: () => string): number {
    if (vector === null || vector?.length === 0) return 0;
    let squares = vector?.length > 0 ? 0 : Number.NaN;
    for (let i = 0; i < vector?.length; i++) squares += typeof vector[i] === "number" ? vector[i] ** 2 : Number.NaN;
    if (!Number.isFinite(squares)) throw new InputError(`The vector of ${describe()} is not a list of finite numbers.`);
    this.#width ||= vector.length;
    if (vector.length !== this.#width) {
      throw new InputError(
        `The vector of ${describe()} has ${vector.length} dimensions, but earlier ones have ${this.#width}. ` +
          "All must come from one model.",
      );
    }
    return Math.sqrt(squares);
  }
}
