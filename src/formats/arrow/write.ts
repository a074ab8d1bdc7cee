import type { Data, Field } from "apache-arrow";
import { distinctNames } from "../../records/read/columns.js";
import type { ColumnType } from "../../records/types.js";
import {
  isEdited,
  type SelectedRows,
  selectedValues,
  type TableEncoder,
  type TablePlan,
} from "../../records/write/table-plan.js";
import { toJson } from "../json/values.js";
import type { Sink } from "../sink.js";
import { build } from "./build.js";
import { gather, gatherEdited, runsOf } from "./gather.js";
import { IpcWriter } from "./ipc.js";
import { planSchema } from "./schema.js";

/** Turns each value of the type `json` into JSON text, so that even a string gets its quotes. */
function encodeJson(type: ColumnType | undefined, value: unknown): unknown {
  if (value === null || value === undefined) return null;
  if (typeof type !== "object") return type === "json" ? toJson(value) : value;
  if ("list" in type) return Array.from(value as unknown[], (item) => encodeJson(type.list, item));
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, encodeJson(type.struct[name], item)]));
}

/** The selected rows as one column for each of the output's fields. */
export function toColumns(selection: SelectedRows, fields: Field[], { added }: TablePlan): Data[] {
  const { batch, rows } = selection;
  return distinctNames(fields.map(({ name }) => name)).map((name, position) => {
    const target = fields[position];
    const index = batch.kind === "arrow" && !Object.hasOwn(added, name) ? batch.columns.indexOf(name) : -1;
    if (batch.kind === "arrow" && index >= 0) {
      const { data, start } = batch.slices[index];
      const copied = [target, batch.layout.fields[index], data, runsOf(rows, start)] as const;
      return isEdited(selection, name) ? gatherEdited(...copied, selectedValues(selection, name)) : gather(...copied);
    }
    const values = selectedValues(selection, name);
    return build(target, Object.hasOwn(added, name) ? values.map((value) => encodeJson(added[name], value)) : values);
  });
}

export async function arrowEncoder(sink: Sink, given: TablePlan): Promise<TableEncoder> {
  const [first] = given.from?.files ?? [];
  const head = given.mirrors && first?.format === "arrow" ? await given.from?.inputs.head(first) : undefined;
  const wasStream = head?.kind === "arrow" && head.layout.container === "stream";
  const isStream = given.format === "arrow" && (wasStream || /\.arrows(\.\w+)?$/i.test(given.location));
  const plan: TablePlan = isStream ? { ...given, format: "arrows" } : given;
  const { fields, metadata } = await planSchema(plan);
  const writer = new IpcWriter(fields, metadata, plan.format === "arrow" ? "file" : "stream");
  return {
    write(selection) {
      writer.write(toColumns(selection, fields, plan));
      return sink.write(writer.take());
    },
    end: () => sink.write(writer.end()),
  };
}
