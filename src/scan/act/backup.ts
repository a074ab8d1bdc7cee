import { closeSync, fsyncSync, openSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { type Address, parseWithRawSources } from "../../cluster/documents.js";
import { slices } from "../../core/batches.js";
import { codeOf, InputError, messageOf, OutputError } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { NumberList, numbersWhere } from "../../core/number-list.js";
import { option } from "../../core/options.js";
import type { Scope } from "../../core/scope.js";
import { Spool } from "../../core/spool.js";
import { unwritable } from "../../formats/sink.js";
import { firstOf } from "../../formats/streams.js";
import { openFileOutput } from "../../records/output.js";
import type { FileOutput } from "../../records/types.js";
import { isDevice } from "../../records/write/staging.js";
import { findFile } from "../../storage/files.js";
import { isS3 } from "../../storage/types.js";
import type { Origin } from "../plan/origin.js";
import { parseHeader, readLines } from "../plan/stored-lines.js";
import type { DocumentList } from "./acting.js";
import type { Definition } from "./definition.js";

const FORMAT = 2;

/** Format 1 has neither an origin nor definitions. */
export type BackupHeader = Partial<Origin & { definitions: Record<string, Definition> }>;

export interface SavedDocument extends Address {
  data_stream?: string;
  /** Its id in the newest index of its data stream, should it have to go there, if it shares its own with another. */
  spare_id?: string;
  duplicate_of?: string;
  /** Absent in format 1. */
  _version?: string;
  /** JSON text. */
  _source: string;
}

/** The documents that are about to be deleted, or that turned out not to be, by their numbers. */
type DeletionMark = { esdedup_deleting: number[] } | { esdedup_spared: number[] };

/** Which documents of a backup may have been deleted. In one without marks, all may have been. */
class DeletionMarks {
  #isMarked = false;
  readonly #flags = new NumberList(Uint32Array);

  note(mark: DeletionMark): void {
    this.#isMarked = true;
    const isDeleting = "esdedup_deleting" in mark;
    for (const number of isDeleting ? mark.esdedup_deleting : mark.esdedup_spared) {
      while (this.#flags.length <= number) this.#flags.push(0);
      this.#flags.values[number] = Number(isDeleting);
    }
  }

  has(number: number): boolean {
    return !this.#isMarked || this.#flags.values[number] === 1;
  }
}

/**
 * Writes a backup in three steps. It saves every document before the first is deleted. It then appends a mark for each
 * chunk, so that a killed deletion can be undone exactly. At the end it is rewritten with only the deleted documents.
 */
export class BackupWriter {
  /** The header, and then the documents, which are numbered from 1. */
  readonly #lines = new Spool();
  readonly #marks = new DeletionMarks();
  #appending?: number;

  private constructor(
    readonly path: string,
    private readonly file: FileOutput,
    private readonly hooks: JobHooks,
  ) {}

  /** An earlier backup is the only copy of its documents, so not even `overwrite` replaces one. */
  static async open(scope: Scope, path: string, hooks: JobHooks): Promise<BackupWriter> {
    if (!isDevice(path) && (await findFile(path, hooks).catch(() => undefined))) {
      throw new OutputError(
        `${path} exists already, and a backup never replaces a file. Keep it, and give ${option("backup")} another name.`,
      );
    }
    const file = await openFileOutput(path, { ...hooks, overwrite: false, isPrivate: true });
    const writer = new BackupWriter(path, file, hooks);
    scope.defer(() => file.abort());
    scope.own(writer.#lines);
    return writer;
  }

  begin(header: BackupHeader): void {
    this.#lines.add(JSON.stringify({ esdedup_backup: FORMAT, created: new Date().toISOString(), ...header }));
  }

  add({ _source, ...document }: SavedDocument): void {
    const source = /^\{[^\r\n]*\}$/.test(_source) ? _source : JSON.stringify(_source);
    this.#lines.add(`${JSON.stringify({ ...document, number: this.#lines.length }).slice(0, -1)},"_source":${source}}`);
  }

  async commit(): Promise<void> {
    await this.#write(this.file, () => true);
    // What cannot be appended to is put right only at the end.
    if (!isS3(this.path) && !isDevice(this.path)) this.#appending = openSync(this.path, "a");
    this.mark({ esdedup_deleting: [] });
  }

  /** Returns once the mark is on the disk. */
  mark(mark: DeletionMark): void {
    try {
      if (this.#appending !== undefined) {
        writeFileSync(this.#appending, this.#encode(`${JSON.stringify(mark)}\n`));
        fsyncSync(this.#appending);
      }
    } catch (error) {
      if (!["EINVAL", "ENOTSUP"].includes(codeOf(error) ?? "")) throw unwritable(this.path, error);
    }
    this.#marks.note(mark);
  }

  /** Also after an interruption, so it does not heed the signal. */
  async settle(): Promise<void> {
    if (this.#appending !== undefined) closeSync(this.#appending);
    if (isDevice(this.path)) return;
    try {
      const file = await openFileOutput(this.path, {
        ...this.hooks,
        signal: undefined,
        overwrite: true,
        isPrivate: true,
      });
      await this.#write(file, (number) => number === 0 || this.#marks.has(number)).finally(() => file.abort());
    } catch (error) {
      this.hooks.onWarning?.(`The backup may also hold documents that were not deleted: ${messageOf(error)}`);
    }
  }

  async #write(file: FileOutput, isWanted: (number: number) => boolean): Promise<void> {
    for (const numbers of slices(numbersWhere(0, this.#lines.length, isWanted), 50)) {
      await file.write(this.#encode(numbers.map((number) => `${this.#lines.text(number)}\n`).join("")));
    }
    await file.commit();
  }

  #encode(text: string): string | Buffer {
    return this.path.endsWith(".gz") ? gzipSync(text) : text;
  }
}

/** Keeps `overwrite` from replacing a backup with another output. */
export async function checkNoBackup(paths: (string | undefined)[], hooks: JobHooks): Promise<void> {
  for (const path of paths) {
    if (path === undefined || !(await findFile(path, hooks).catch(() => undefined))) continue;
    const [line = ""] = (await firstOf(readLines(path, hooks)).catch(() => undefined)) ?? [];
    if (/^\{\s*"esdedup_backup"/.test(line))
      throw new OutputError(`${path} is a backup, which is never replaced. Name another file.`);
  }
}

export interface Backup {
  header: BackupHeader;
  /** Those that were deleted. */
  documents: DocumentList<SavedDocument>;
  /** Each index that they came from, with its data stream. */
  indices: Map<string, string | undefined>;
  /** The first line that cannot be read. All others are still worth restoring. */
  damage?: string;
}

function parseDocument(line: string): SavedDocument & { number?: number } {
  const document = parseWithRawSources(line, 1) as SavedDocument;
  if ([document._index, document._id, document._source].every((value) => typeof value === "string")) return document;
  throw new InputError("a document lacks its _index, _id or _source");
}

export async function readBackup(scope: Scope, path: string, hooks: JobHooks): Promise<Backup> {
  const lines = readLines(path, hooks);
  scope.defer(() => lines.return(undefined));
  const header = parseHeader<BackupHeader>(path, (await lines.next()).value?.[0], "backup", FORMAT);
  const spool = scope.own(new Spool());
  const numbers = new NumberList(Float64Array);
  const indices: Backup["indices"] = new Map();
  const marks = new DeletionMarks();
  let damage: string | undefined;
  try {
    for await (const [line, place] of lines) {
      let document: ReturnType<typeof parseDocument> | undefined;
      try {
        if (/^\{\s*"esdedup_(deleting|spared)"/.test(line)) marks.note(JSON.parse(line));
        else document = parseDocument(line);
      } catch (error) {
        damage ??= `${path}, line ${place}: ${messageOf(error)}.`;
      }
      if (!document) continue;
      numbers.push(document.number ?? 0);
      indices.set(document._index, document.data_stream);
      spool.add(JSON.stringify(document));
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    damage ??= error.message;
  }
  const records = numbersWhere(0, spool.length, (entry) => marks.has(numbers.values[entry]));
  return { header, documents: { records, at: (entry) => JSON.parse(spool.text(entry)) }, indices, damage };
}
