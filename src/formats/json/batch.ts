import type { DataFile } from "../../records/read/types.js";
import type { Batch } from "../../records/types.js";
import { memberOf, parseJson, type Row, toJson } from "./values.js";

/** The text before, between and after the records of a JSON file. */
export interface Framing {
  open: string;
  separator: string;
  close: string;
}

export const LINES: Framing = { open: "", separator: "\n", close: "\n" };
export const ARRAY: Framing = { open: "[\n", separator: ",\n", close: "\n]\n" };

/** Well-formed JSON objects, parsed only once a value is asked for. */
export class JsonBatch implements Batch {
  readonly kind = "json";
  readonly length: number;
  private names: string[] | undefined;

  constructor(
    readonly file: DataFile,
    readonly firstRow: number,
    /** Undefined for records that come parsed, from a program. */
    private lines: Buffer[] | undefined,
    readonly framing: Framing,
    private readonly parsed: Row[] = [],
  ) {
    this.length = (lines ?? parsed).length;
  }

  get raw(): Buffer[] {
    this.lines ??= this.parsed.map((row) => Buffer.from(toJson(row)));
    return this.lines;
  }

  get columns(): string[] {
    if (this.names) return this.names;
    const names = new Set<string>();
    for (let row = 0; row < this.length; row++) for (const name in this.record(row)) names.add(name);
    this.names = [...names];
    return this.names;
  }

  values(column: string): unknown[] {
    return Array.from({ length: this.length }, (_, row) => memberOf(this.record(row), column));
  }

  record(row: number): Row {
    this.parsed[row] ??= parseJson(this.raw[row]) as Row;
    return this.parsed[row];
  }

  stringColumns(): string[] {
    const names = new Set<string>();
    for (let row = 0; row < this.length; row++) {
      for (const [name, value] of Object.entries(this.record(row))) if (typeof value === "string") names.add(name);
    }
    return [...names];
  }
}
