import type { DataType, Field } from "apache-arrow";
import type { FileInputs } from "../../records/read/file-inputs.js";
import type { DataFile } from "../../records/read/types.js";
import { partitionToWrite, type TablePlan } from "../../records/write/table-plan.js";
import { isJson } from "../names.js";
import type { ArrowLayout } from "./batch.js";
import {
  childrenOf,
  decoded,
  field,
  isString,
  isStruct,
  isView,
  mapLeaves,
  PARQUET_TYPE,
  parquetKindOf,
  withChildren,
  withType,
} from "./fields.js";
import { declaredType, inferredFields, type OnMixed, unifyFields } from "./infer.js";
import { arrow } from "./library.js";

/** Metadata that lists the columns. Other tools trust it over the real ones, so it is dropped when those change. */
const COLUMN_LISTS = ["org.apache.spark.sql.parquet.row.metadata", "parquet.avro.schema", "avro.schema"];

export interface OutputSchema {
  fields: Field[];
  metadata: Map<string, string>;
  /** That of the first columnar input. */
  container?: ArrowLayout["container"];
}

async function schemaOf(inputs: FileInputs, file: DataFile, onMixed: OnMixed): Promise<Partial<OutputSchema>> {
  if (isJson(file.format)) return { fields: inferredFields((await inputs.outlineOf(file)).fields, onMixed) };
  const head = file.format === "text" ? undefined : await inputs.head(file);
  if (head?.kind === "arrow") return head.layout;
  return { fields: (head?.columns ?? ["id", "contents"]).map((name) => field(name, new arrow.Utf8())) };
}

/** Adds the fields of a file's `key=value` folders. A JSON record that lacks the key gets the folder's value. */
async function withPartitionFields(own: Field[], plan: TablePlan, file: DataFile, onMixed: OnMixed): Promise<Field[]> {
  const fields = [...own];
  for (const { name, isInteger } of partitionToWrite(plan, file)) {
    const folder = field(name, isInteger ? new arrow.Int32() : new arrow.Utf8());
    const index = fields.findIndex((existing) => existing.name === name);
    if (index < 0) fields.push(folder);
    else if (isJson(file.format)) {
      const outline = await plan.from?.inputs.outlineOf(file);
      const isInEveryRecord = outline?.fields.get(name)?.count === outline?.count;
      if (!isInEveryRecord) [fields[index]] = unifyFields([fields[index]], [folder], onMixed);
    }
  }
  return fields;
}

/** The field as other Arrow software is to see it: without `PARQUET_TYPE`, and with INT96 as a timestamp. */
export function portable(source: Field): Field {
  return mapLeaves(source, (leaf) => {
    const kind = parquetKindOf(leaf);
    const metadata = new Map([...leaf.metadata].filter(([key]) => key !== PARQUET_TYPE));
    const type = kind === "int96" ? new arrow.TimestampNanosecond() : leaf.type;
    return new arrow.Field(leaf.name, type, leaf.nullable, metadata);
  });
}

/** Parquet has no times in seconds, no dates in milliseconds, and no struct without fields. */
function parquetType(type: DataType): DataType {
  const { DataType, TimeUnit } = arrow;
  if (DataType.isTimestamp(type) && type.unit === TimeUnit.SECOND) return new arrow.TimestampMillisecond(type.timezone);
  if (DataType.isTime(type) && type.unit === TimeUnit.SECOND) return new arrow.TimeMillisecond();
  if (DataType.isDate(type)) return new arrow.DateDay();
  const children = childrenOf(type).map((child) => withType(child, parquetType(child.type)));
  if (children.length > 0) return withChildren(type, children);
  return isStruct(type) ? new arrow.Utf8() : type;
}

/** Replaces the types that the output's format lacks. */
function adapt(fields: Field[], { format, from }: TablePlan, container: OutputSchema["container"]): Field[] {
  // Arrow's file format has one dictionary a column, and Hugging Face knows none.
  const oneDictionary = from?.files.length === 1 && container === "file";
  const plain = format === "dataset" || (format === "arrow" && !oneDictionary);
  let dictionaries = 0;
  const adaptLeaf = (leaf: Field): Field => {
    const { type } = leaf;
    if (format === "dataset" && isView(type))
      return withType(leaf, isString(type) ? new arrow.Utf8() : new arrow.Binary());
    if (!arrow.DataType.isDictionary(type)) return leaf;
    if (plain) return decoded(leaf);
    return withType(leaf, new arrow.Dictionary(type.dictionary, type.indices, dictionaries++, type.isOrdered));
  };
  return fields
    .map((source) => (format === "parquet" ? withType(source, parquetType(source.type)) : portable(source)))
    .map((source) => mapLeaves(source, adaptLeaf));
}

/** One schema that holds every record of the plan's files, and the added columns. */
export async function planSchema(plan: TablePlan): Promise<OutputSchema> {
  const { from, added, location, options } = plan;
  const mixed = new Set<string>();
  const onMixed = mixed.add.bind(mixed);
  let fields: Field[] = [];
  let first: Partial<OutputSchema> | undefined;
  for (const file of from?.files ?? []) {
    const own = from ? await schemaOf(from.inputs, file, onMixed) : {};
    const all = await withPartitionFields(own.fields ?? [], plan, file, onMixed);
    fields = file === from?.files[0] ? all : unifyFields(fields, all, onMixed);
    if (own.container) first ??= own;
  }
  for (const [name, type] of Object.entries(added)) {
    const index = fields.findIndex((existing) => existing.name === name);
    fields[index < 0 ? fields.length : index] = field(name, declaredType(type));
  }
  // Neither format can do without a column, and an empty input shows none.
  if (fields.length === 0) fields.push(field("contents", new arrow.Utf8()));
  for (const name of mixed) {
    options.onWarning?.(`The values of "${name}" fit no one type, so ${location} has them as strings or JSON text.`);
  }
  const metadata = new Map(first?.metadata);
  if (Object.keys(added).length > 0 || fields.length !== first?.fields?.length || mixed.size > 0) {
    for (const key of COLUMN_LISTS) metadata.delete(key);
  }
  return { fields: adapt(fields, plan, first?.container), metadata, container: first?.container };
}
