import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { UsageError } from "../../core/errors.js";
import { amount } from "../../core/format.js";
import { parseName } from "../../formats/names.js";
import { openSink, unwritable } from "../../formats/sink.js";
import type { DocumentBatch } from "../../formats/text/read.js";
import { joinLocation, readChunks } from "../../storage/files.js";
import { makeFolder } from "../../storage/local.js";
import type { WriteOptions } from "../options.js";
import type { FileInputs } from "../read/file-inputs.js";
import type { StoredBatch } from "../read/readers.js";
import type { DataFile } from "../read/types.js";
import type { Columns, Edit, RecordOutput } from "../types.js";
import { pendingOutput } from "./pending.js";
import { type StageOptions, stageOutput } from "./staging.js";
import { TableFile } from "./table-file.js";
import { selectRows, type TableFormat, type TablePlan } from "./table-plan.js";

/** One file of an output folder, and the inputs that go into it. */
export interface FolderMember {
  path: string;
  format: TablePlan["format"] | "text";
  files: DataFile[];
}

export interface DocumentOptions {
  /** The job may replace text, which for a PDF or the like needs a file of another name. */
  editsText?: boolean;
  /** The output holds all that the job does not remove, so a mirrored folder gets the unreadable documents too. */
  keepsUnread?: boolean;
}

export interface FolderPlan {
  inputs: FileInputs;
  members: FolderMember[];
  /** Further files, by path, with their content. */
  extras?: Map<string, string>;
  added: Columns;
}

/** One output for each input, at its relative path. A format without a place for added columns becomes JSON Lines. */
export function mirrorMembers(files: DataFile[], wanted: TableFormat | undefined, added: Columns): FolderMember[] {
  const annotated = Object.keys(added).length > 0;
  const members = files.map((file) => {
    const format = wanted ?? (annotated && ["text", "lines", "warc"].includes(file.format) ? "jsonl" : file.format);
    const { stem, extension, format: named } = parseName(file.relativePath);
    const keepsName = format === file.format && (extension !== "" || format === "text" || format === "lines");
    // For when names clash: a.csv and a.json become a.csv.jsonl and a.json.jsonl.
    const long = `${stem}${extension}.${format}`;
    const path = keepsName ? file.relativePath : named && named !== "text" ? `${stem}.${format}` : long;
    return { path, long: keepsName ? path : long, format, file };
  });
  const uses = new Map<string, number>();
  for (const { path } of members) uses.set(path, (uses.get(path) ?? 0) + 1);
  const owners = new Map<string, DataFile>();
  return members.map(({ path: short, long, format, file }) => {
    const path = uses.get(short) === 1 ? short : long;
    const rival = owners.get(path);
    if (rival) throw new UsageError(`${rival.location} and ${file.location} would both become ${path}. Rename one.`);
    owners.set(path, file);
    return { path, format, files: [file] };
  });
}

/** Where the text of a PDF or the like goes once it is edited: under its name with `.txt` added, if that is free. */
function editedPaths(members: FolderMember[]): Map<FolderMember, string> {
  const taken = new Set(members.map(({ path }) => path));
  const mayBeExtracted = ({ format, files: [{ documentKind }] }: FolderMember): boolean =>
    format === "text" && ["pdf", "office", "html", "notebook"].includes(documentKind ?? "");
  return new Map(
    members.filter(mayBeExtracted).map((member) => {
      let path = `${member.path}.txt`;
      for (let copy = 2; taken.has(path); copy++) path = `${member.path}.${copy}.txt`;
      return [member, path];
    }),
  );
}

/** Writes to `path`, compressed as `location` says. */
async function writeDocument(path: string, location: string, bytes: Buffer): Promise<void> {
  const { compression } = parseName(location);
  // Waiting for the disk after each of many small files would take longer than all the rest.
  if (!compression) return writeFileSync(path, bytes, { flag: "wx" });
  const sink = await openSink(path, location, compression);
  await sink.write(bytes).then(sink.end).finally(sink.destroy);
}

/** For a file that was not read, and may be too large to hold. */
async function copyInChunks(path: string, { stored }: DataFile, options: WriteOptions): Promise<void> {
  for await (const chunk of readChunks(stored, options)) writeFileSync(path, chunk, { flag: "a" });
}

export async function openFolder(
  location: string,
  plan: FolderPlan,
  options: StageOptions & DocumentOptions,
): Promise<RecordOutput> {
  const { inputs, members, extras = new Map<string, string>(), added } = plan;
  const edited = editedPaths(options.editsText ? members : []);
  const paths = [...members.map(({ path }) => path), ...edited.values(), ...extras.keys()];
  const stage = await stageOutput(location, options, paths);
  const memberByFile = new Map(members.flatMap((member) => member.files.map((file) => [file, member])));
  const untouched = new Set(members);
  const folders = new Set<string>();
  let current: { member: FolderMember; table: TableFile } | undefined;

  const staged = (path: string): string => {
    const folder = dirname(join(stage.path, path));
    if (!folders.has(folder)) makeFolder(folder);
    folders.add(folder);
    return join(stage.path, path);
  };
  const tableOf = async (member: FolderMember, format: TablePlan["format"]): Promise<TableFile> => {
    if (current?.member === member) return current.table;
    if (!untouched.delete(member)) throw new TypeError("Batches must be written in the order of their files.");
    await current?.table.end();
    const from = { inputs, files: member.files };
    const filePlan = { location: joinLocation(location, member.path), format, from, mirrors: true, added, options };
    current = { member, table: new TableFile(staged(member.path), filePlan) };
    return current.table;
  };
  const write = async (batch: StoredBatch, edit: Edit = {}): Promise<void> => {
    const member = memberByFile.get(batch.file);
    if (!member) throw new TypeError(`${batch.file.location} is not among the output's files.`);
    const selection = selectRows(batch, edit, added);
    if (selection.rows.length === 0) return;
    if (member.format !== "text") return (await tableOf(member, member.format)).write(selection);
    const text = selection.replace?.contents?.[0] as string | undefined;
    const { raw, isExtracted } = batch as DocumentBatch;
    const path = (text !== undefined && isExtracted && edited.get(member)) || member.path;
    await writeDocument(staged(path), joinLocation(location, path), text === undefined ? raw : Buffer.from(text));
  };
  const end = async (): Promise<void> => {
    for (const member of untouched) {
      // A table without rows is still a table, but a document that was dropped leaves no file.
      const isDocument = member.format !== "dataset" && member.files[0].format === "text";
      if (member.format !== "text" && !isDocument) await tableOf(member, member.format);
    }
    await current?.table.end();
    const lost: DataFile[] = [];
    for (const { format, path, files } of members) {
      for (const file of files.filter((some) => inputs.ledger.isUnread(some))) {
        if (format === "text" && options.keepsUnread) await copyInChunks(staged(path), file, options);
        else lost.push(file);
      }
    }
    // A folder looks like a whole copy of the inputs, so what it lacks must be said.
    const lack = `${location} lacks ${amount(lost.length, "document")} that could not be read`;
    if (lost.length > 0) options.onWarning?.(`${lack}, such as ${lost[0].relativePath}.`);
    for (const [path, text] of extras) writeFileSync(staged(path), text);
  };
  const explain = (error: NodeJS.ErrnoException): never => {
    throw error?.syscall ? unwritable(location, error) : error;
  };
  const writer = {
    write: (batch: StoredBatch, edit?: Edit) => write(batch, edit).catch(explain),
    end: () => end().catch(explain),
    destroy: async () => current?.table.destroy(),
  };
  return pendingOutput(stage, writer, options.signal);
}
