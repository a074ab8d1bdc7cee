import {
  CHUNK,
  COLUMN,
  columnsOf,
  ELEMENT,
  encodeFooter,
  encodeMetadata,
  FILE,
  GROUP,
  isLeaf,
  MAGIC,
  readFooter,
} from "./format.js";
import { asNumber, asStructs, i64, type Struct, struct, structs } from "./thrift.js";

const rowsIn = (groups: Struct[]): number => groups.reduce((sum, group) => sum + asNumber(group[GROUP.rows]), 0);

/**
 * Joins whole Parquet files of one schema into one. parquet-wasm counts bytes in 32 bits and its stream writer
 * swallows errors, so it writes one row group at a time, and the offsets are set here.
 */
export class FileMerger {
  private readonly groups: Struct[] = [];
  private lastFooter: Struct = {};
  private position = MAGIC.length;

  /** `types` has, for each column, the type that replaces the one that parquet-wasm gives it. */
  constructor(private readonly types: (Struct | undefined)[]) {}

  /** Gives the bytes to append for a file, which must hold `rows` rows. */
  async add(file: Buffer, rows: number): Promise<Buffer> {
    this.lastFooter = await readFooter({
      bytes: file.length,
      read: async (at, length) => Buffer.from(file.subarray(at, at + length)),
    });
    const groups = asStructs(this.lastFooter[FILE.groups]);
    if (rowsIn(groups) !== rows) throw new Error(`${rowsIn(groups)} of ${rows} rows were encoded`);
    const shift = this.position - MAGIC.length;
    const length = groups.flatMap(columnsOf).reduce((sum, column) => sum + asNumber(column[COLUMN.compressed]), 0);
    for (const group of groups) this.groups.push(this.moved(group, shift));
    this.position += length;
    return file.subarray(MAGIC.length, MAGIC.length + length);
  }

  footer(metadata: Map<string, string>): Buffer {
    let leaf = 0;
    const schema = asStructs(this.lastFooter[FILE.schema]).map((element) =>
      isLeaf(element) ? { ...element, ...this.types[leaf++] } : element,
    );
    return encodeFooter({
      ...this.lastFooter,
      [FILE.schema]: structs(schema),
      [FILE.rows]: i64(rowsIn(this.groups)),
      [FILE.groups]: structs(this.groups),
      [FILE.metadata]: encodeMetadata(metadata),
    });
  }

  /** The row group with its offsets shifted. Page indexes lie outside the chunks, so they are dropped. */
  private moved(group: Struct, shift: number): Struct {
    const shifted = (fields: Struct, id: number): Struct => ({ [id]: fields[id] && i64(asNumber(fields[id]) + shift) });
    const chunks = columnsOf(group).map((column, index) => {
      const type = this.types[index];
      // A minimum and maximum that were found in one type's order can be wrong in another's.
      const retyped = type && { [COLUMN.type]: type[ELEMENT.type], [COLUMN.statistics]: undefined };
      const offsets = { ...shifted(column, COLUMN.dataOffset), ...shifted(column, COLUMN.dictionaryOffset) };
      return { [CHUNK.offset]: i64(0), [CHUNK.column]: struct({ ...column, ...retyped, ...offsets }) };
    });
    return { ...group, ...shifted(group, GROUP.offset), [GROUP.chunks]: structs(chunks), [GROUP.ordinal]: undefined };
  }
}
