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

/**
 * Joins whole Parquet files of one schema into one. parquet-wasm counts bytes in 32 bits and its stream writer
 * swallows errors, so it writes one row group at a time, and the offsets are set here.
 */
export class Stitcher {
  private readonly groups: Struct[] = [];
  private model: Struct = {};
  private position = MAGIC.length;
  private rows = 0;

  /** `types` has, for each column, the type that replaces the one that parquet-wasm gives it. */
  constructor(private readonly types: (Struct | undefined)[]) {}

  /** The bytes that a file adds. It must hold `rows` rows. */
  async add(file: Buffer, rows: number): Promise<Buffer> {
    this.model = await readFooter({
      bytes: file.length,
      read: async (at, length) => Buffer.from(file.subarray(at, at + length)),
    });
    const groups = asStructs(this.model[FILE.groups]);
    const found = groups.reduce((sum, group) => sum + asNumber(group[GROUP.rows]), 0);
    if (found !== rows) throw new Error(`${found} of ${rows} rows were encoded`);
    const shift = this.position - MAGIC.length;
    const length = groups.flatMap(columnsOf).reduce((sum, column) => sum + asNumber(column[COLUMN.bytes]), 0);
    for (const group of groups) this.groups.push(this.moved(group, shift));
    this.position += length;
    this.rows += rows;
    return file.subarray(MAGIC.length, MAGIC.length + length);
  }

  footer(metadata: Map<string, string>): Buffer {
    let leaf = 0;
    const schema = asStructs(this.model[FILE.schema]).map((element) =>
      isLeaf(element) ? { ...element, ...this.types[leaf++] } : element,
    );
    return encodeFooter({
      ...this.model,
      [FILE.schema]: structs(schema),
      [FILE.rows]: i64(this.rows),
      [FILE.groups]: structs(this.groups),
      [FILE.metadata]: encodeMetadata(metadata),
    });
  }

  /** Page indexes lie outside the chunks, so they are left behind. */
  private moved(group: Struct, shift: number): Struct {
    const shifted = (fields: Struct, id: number): Struct => ({ [id]: fields[id] && i64(asNumber(fields[id]) + shift) });
    const chunks = columnsOf(group).map((column, index) => {
      const type = this.types[index];
      // Bounds that were found in one type's order can be wrong in another's.
      const retyped = type && { [COLUMN.type]: type[ELEMENT.type], [COLUMN.statistics]: undefined };
      const offsets = { ...shifted(column, COLUMN.dataOffset), ...shifted(column, COLUMN.dictionaryOffset) };
      return { [CHUNK.offset]: i64(0), [CHUNK.column]: struct({ ...column, ...retyped, ...offsets }) };
    });
    return { ...group, ...shifted(group, GROUP.offset), [GROUP.chunks]: structs(chunks), [GROUP.ordinal]: undefined };
  }
}
