import {
  type SelectedRows,
  selectedValues,
  type TableEncoder,
  type TablePlan,
} from "../../records/write/table-plan.js";
import type { Sink } from "../sink.js";
import { CR, LF } from "../split.js";
import { ARRAY, type Framing, type JsonBatch, LINES } from "./batch.js";
import { CLOSE_OBJECT, itemsOf, membersOf } from "./scan.js";
import { isRow, memberOf, parseJson, type Row, toJson } from "./values.js";

/** The stored JSON with the strings of `edited` in place of its own. `edited` has the same objects and arrays. */
function withStrings(raw: Buffer, edited: unknown): Buffer {
  if (typeof edited === "string") return parseJson(raw) === edited ? raw : Buffer.from(toJson(edited));
  if (edited instanceof Date || !(Array.isArray(edited) || isRow(edited))) return raw;
  // Of members with one name, only the last was read.
  const inner = new Map((Array.isArray(edited) ? itemsOf(raw) : membersOf(raw)).map((member) => [member.name, member]));
  const parts: Buffer[] = [];
  let at = 0;
  for (const { name, start, end } of [...inner.values()].sort((a, b) => a.start - b.start)) {
    parts.push(raw.subarray(at, start), withStrings(raw.subarray(start, end), memberOf(edited as Row, name)));
    at = end;
  }
  return Buffer.concat([...parts, raw.subarray(at)]);
}

/** Sets members of an object and leaves every other byte, so that no number or escape is respelled. */
function withMembers(raw: Buffer, changes: Map<string, unknown>): Buffer {
  const parts: Buffer[] = [];
  const missing = new Set(changes.keys());
  const members = membersOf(raw);
  let at = 0;
  for (const { name, start, end } of members) {
    if (!changes.has(name)) continue;
    parts.push(raw.subarray(at, start), Buffer.from(toJson(changes.get(name))));
    missing.delete(name);
    at = end;
  }
  const end = members.at(-1)?.end ?? raw.lastIndexOf(CLOSE_OBJECT);
  const appended = [...missing].map((name) => `,${JSON.stringify(name)}:${toJson(changes.get(name))}`).join("");
  parts.push(raw.subarray(at, end), Buffer.from(appended.slice(members.length > 0 ? 0 : 1)), raw.subarray(end));
  return Buffer.concat(parts);
}

/** Records that were read as JSON keep their bytes, but for the edits. */
function copyRecords(batch: JsonBatch, selection: SelectedRows, added: string[]): Buffer[] {
  const { rows, add = {}, replace = {}, partition } = selection;
  const replaced = Object.entries(replace);
  if (added.length === 0 && replaced.length === 0 && !partition) return rows.map((row) => batch.raw[row]);
  return rows.map((row) => {
    const changes = new Map<string, unknown>();
    for (const [name, values] of partition ?? []) {
      if (!Object.hasOwn(batch.record(row), name)) changes.set(name, values[row]);
    }
    for (const name of added) changes.set(name, add[name][row]);
    const edits = replaced.flatMap(([name, values]) => (values[row] === undefined ? [] : [[name, values[row]]]));
    const raw = edits.length > 0 ? withStrings(batch.raw[row], Object.fromEntries(edits)) : batch.raw[row];
    return changes.size > 0 ? withMembers(raw, changes) : raw;
  });
}

function encodeRecords(selection: SelectedRows, added: string[]): Buffer[] {
  const columns = [...new Set([...selection.batch.columns, ...(selection.partition?.keys() ?? []), ...added])];
  const members = columns.map((name) => {
    const label = `${JSON.stringify(name)}:`;
    return selectedValues(selection, name).map((value) => label + toJson(value));
  });
  return selection.rows.map((_, index) => Buffer.from(`{${members.map((column) => column[index]).join(",")}}`));
}

/** JSON has raw line ends only between tokens, where they mean nothing. */
function onOneLine(raw: Buffer): Buffer {
  if (!raw.includes(LF)) return raw;
  const lines = raw.toString("latin1").split("\n");
  const joined = Buffer.from(lines.map((line) => line.replace(/^[ \t]+/, "")).join(""), "latin1");
  return joined.includes(CR) ? Buffer.from(joined.filter((byte) => byte !== CR)) : joined;
}

async function framingOf({ format, mirrors, from }: TablePlan): Promise<Framing> {
  if (format === "jsonl") return LINES;
  if (from?.files.length !== 1 || from.files[0].format !== "json") return ARRAY;
  const head = await from.inputs.head(from.files[0]);
  return head?.kind === "json" && (mirrors || head.framing !== LINES) ? head.framing : ARRAY;
}

export async function jsonEncoder(sink: Sink, plan: TablePlan): Promise<TableEncoder> {
  const framing = await framingOf(plan);
  const separator = Buffer.from(framing.separator);
  const added = Object.keys(plan.added);
  const isJsonl = plan.format === "jsonl";
  let started = false;
  return {
    async write(selection) {
      const { batch } = selection;
      const records = batch.kind === "json" ? copyRecords(batch, selection, added) : encodeRecords(selection, added);
      const parts: Buffer[] = [];
      for (const record of records) {
        parts.push(started ? separator : Buffer.from(framing.open), isJsonl ? onOneLine(record) : record);
        started = true;
      }
      await sink.write(Buffer.concat(parts));
    },
    end() {
      const emptyJson = framing === LINES ? "[]\n" : framing.open.trimEnd() + framing.close.slice(1);
      return sink.write(Buffer.from(started ? framing.close : isJsonl ? "" : emptyJson));
    },
  };
}
