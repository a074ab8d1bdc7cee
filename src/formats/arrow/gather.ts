import type { Data, DataType, Field } from "apache-arrow";
import { OutputError } from "../../core/errors.js";
import { memberOfEach } from "../json/values.js";
import { asBuffer } from "../streams.js";
import { build } from "./build.js";
import {
  bitAt,
  childrenOf,
  decoded,
  isBinary,
  isList,
  isString,
  isStruct,
  isValid,
  isView,
  leafKey,
  makeData,
  offsetAt,
  offsetsFor,
  packBits,
  parquetKindOf,
} from "./fields.js";
import { arrow } from "./library.js";
import { bytesReader, int96Nanoseconds } from "./scalars.js";
import { valueReader } from "./values.js";

/** Ranges of consecutive rows, without their ends: rows 0, 1, 2 and 5 are `[[0, 3], [5, 6]]`. */
type Runs = [start: number, end: number][];

export function runsOf(rows: number[], shift: number): Runs {
  const runs: Runs = [];
  for (const row of rows) {
    const last = runs.at(-1);
    if (last?.[1] === row + shift) last[1]++;
    else runs.push([row + shift, row + shift + 1]);
  }
  return runs;
}

function mapRows<Item>(runs: Runs, change: (row: number) => Item): Item[] {
  const items: Item[] = [];
  for (const [start, end] of runs) for (let row = start; row < end; row++) items.push(change(row));
  return items;
}

const lengthOf = (runs: Runs): number => runs.reduce((sum, [start, end]) => sum + end - start, 0);

function copy(values: ArrayBufferView, runs: Runs, width: number): Uint8Array {
  const [source, target] = [asBuffer(values), Buffer.allocUnsafeSlow(lengthOf(runs) * width)];
  let at = 0;
  for (const [start, end] of runs) at += source.copy(target, at, start * width, end * width);
  if (at < target.length) throw new RangeError("An Arrow column is shorter than its batch says.");
  return target;
}

const rowLengths = (data: Data, runs: Runs): number[] =>
  mapRows(runs, (row) => offsetAt(data, row + 1) - offsetAt(data, row));

/** For rows of varying length: their new offsets, and the runs of their bytes or items. */
function contentsOf(type: DataType, data: Data, runs: Runs): { valueOffsets: ArrayBufferView; inner: Runs } {
  const offsets = [0];
  for (const [index, length] of rowLengths(data, runs).entries()) offsets.push(offsets[index] + length);
  const inner: Runs = runs.map(([start, end]) => [offsetAt(data, start), offsetAt(data, end)]);
  return { valueOffsets: offsetsFor(type, offsets), inner };
}

/** Converts a time or date whose type the output's format lacks. Undefined for other columns. */
function timeConverter(target: Field, source: Field, data: Data): ((row: number) => unknown) | undefined {
  const { DataType } = arrow;
  if (parquetKindOf(source) === "int96" && DataType.isTimestamp(target.type)) {
    const bytesAt = bytesReader(data);
    return (row) => {
      const nanoseconds = int96Nanoseconds(bytesAt(row));
      if (BigInt.asIntN(64, nanoseconds) === nanoseconds) return nanoseconds;
      throw new OutputError(`Column "${source.name}" has a date outside 1677 to 2262. Write Parquet or JSON Lines.`);
    };
  }
  if (target.typeId !== source.typeId) return undefined;
  if (DataType.isDate(target.type)) return (row) => Math.floor(Number(data.values[row]) / 86_400_000);
  if (!DataType.isTimestamp(target.type) && !DataType.isTime(target.type)) return undefined;
  const factor = 1000n ** BigInt(target.type.unit - source.type.unit);
  return (row) => BigInt(data.values[row]) * factor;
}

/** Replaces the indices of a dictionary column with their values. */
function lookUp(target: Field, source: Field, data: Data, runs: Runs, dictionary: Data): Data {
  const indices = mapRows(runs, (row) => (isValid(data, row) ? Number(data.values[row]) : -1));
  const entries = indices.map((index) => Math.max(0, index));
  const valid = indices.map((index) => index >= 0 && isValid(dictionary, index));
  return gather(target, decoded(source), dictionary, runsOf(entries, 0), valid);
}

/** As `gather`, but takes the strings from `edited`, the plain values of the rows. All else is copied exactly. */
export function gatherEdited(target: Field, source: Field, data: Data, runs: Runs, edited: unknown[]): Data {
  const { type } = target;
  const [targets, sources] = [childrenOf(type), childrenOf(source.type)];
  const valid = mapRows(runs, (row) => isValid(data, row));
  if (isStruct(type) && isStruct(source.type)) {
    const children = targets.map((child) => {
      const index = sources.findIndex(({ name }) => name === child.name);
      const members = memberOfEach(edited, child.name);
      if (index < 0) return build(child, members);
      return gatherEdited(child, sources[index], data.children[index], runs, members);
    });
    return makeData(type, valid, { children });
  }
  if (!isList(type) || !isList(source.type)) {
    return isString(decoded(target).type) ? build(target, edited) : gather(target, source, data, runs);
  }
  const { valueOffsets, inner } = contentsOf(type, data, runs);
  const lengths = rowLengths(data, runs);
  const [key, value] = childrenOf(targets[0].type).map(({ name }) => name);
  const asEntries = (map: object): object[] =>
    (Array.isArray(map) ? map.map(Object.values) : Object.entries(map)).map(([k, v]) => ({ [key]: k, [value]: v }));
  const items = edited.flatMap((list, row) =>
    list === null ? Array(lengths[row]).fill(null) : arrow.DataType.isMap(type) ? asEntries(list as object) : list,
  );
  const child = gatherEdited(targets[0], sources[0], data.children[0], inner, items);
  return makeData(type, valid, { valueOffsets, child });
}

/**
 * Copies rows of a column into one of the target's type. Where the types agree it copies bytes, since no detour
 * through JavaScript values keeps every type intact.
 */
export function gather(target: Field, source: Field, data: Data, runs: Runs, validity?: boolean[]): Data {
  const { type } = target;
  const valid = validity ?? (data.nullCount === 0 ? lengthOf(runs) : mapRows(runs, (row) => isValid(data, row)));
  const [targets, sources] = [childrenOf(type), childrenOf(source.type)];
  if (isStruct(type) && isStruct(source.type)) {
    const children = targets.map((child, position) => {
      const index = sources[position]?.name === child.name ? position : sources.findIndex((s) => s.name === child.name);
      if (index >= 0) return gather(child, sources[index], data.children[index], runs);
      return build(child, Array(lengthOf(runs)).fill(null));
    });
    return makeData(type, valid, { children });
  }
  if (isList(type) && isList(source.type)) {
    const { valueOffsets, inner } = contentsOf(type, data, runs);
    return makeData(type, valid, { valueOffsets, child: gather(targets[0], sources[0], data.children[0], inner) });
  }
  if (leafKey(target) === leafKey(source) && !isView(type) && !arrow.DataType.isNull(type)) {
    if (arrow.DataType.isBool(type)) {
      return makeData(type, valid, { data: packBits(mapRows(runs, (row) => bitAt(data.values, row))) });
    }
    if (isString(type) || isBinary(type)) {
      const { valueOffsets, inner } = contentsOf(type, data, runs);
      return makeData(type, valid, { valueOffsets, data: copy(data.values, inner, 1) });
    }
    const width = data.stride * data.values.BYTES_PER_ELEMENT;
    return makeData(type, valid, { data: copy(data.values, runs, width), dictionary: data.dictionary });
  }
  const [dictionary, ...additions] = data.dictionary?.data ?? [];
  if (dictionary?.length > 0 && additions.length === 0) return lookUp(target, source, data, runs, dictionary);
  const convert = timeConverter(target, source, data) ?? valueReader(source, data);
  const values = mapRows(runs, (row) => (isValid(data, row) ? convert(row) : null));
  return build(target, validity ? values.map((value, index) => (validity[index] ? value : null)) : values);
}
