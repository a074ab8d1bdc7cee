/** Of any length above zero; it need not be normalised. Null, like all zeros, means "like nothing else". */
export type Vector = ArrayLike<number> | null;

/** Turns values of any kind into vectors. */
export interface Encoder {
  /** One vector a value, in order. Never given a missing or blank value, nor called twice at once. */
  encode(values: unknown[], context: { signal?: AbortSignal }): ArrayLike<Vector> | Promise<ArrayLike<Vector>>;
}

/** Any of the encoders, ready for any number of values. */
export interface OpenEncoder {
  /** `describe` names the record of a value, for errors. */
  encode(values: unknown[], describe: (index: number) => string): Promise<Vector[]>;
  /** Reports what the user should know about the values since the last call. */
  warn?(): void;
  close?(): Promise<void>;
}
