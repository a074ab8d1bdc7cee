import { InputError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import { headerHint } from "../../formats/csv/dialect.js";
import { firstOf } from "../../formats/streams.js";
import { isBlank, joinTexts, type Texts } from "../../text/texts.js";
import { CHAT_NAMES, parseChat, RoleFilter } from "../chats.js";
import { type TextOptions, textOptionOf } from "../options.js";
import { holdsText, textOf } from "../record-text.js";
import { isSetting, roleOfColumn, shapeColumns } from "../shapes.js";
import type { PassOptions, ShapeReading, TextBatch } from "../types.js";
import { findColumn, findPath, idColumnsOf, idsOf, listColumns, TEXT_NAMES, valuesOf } from "./columns.js";
import { cannotTell, DefaultColumns, usualColumns } from "./default-column.js";
import { withoutPartition, withPartition } from "./partitions.js";
import type { StoredBatch } from "./readers.js";
import type { DataFile, ReadContext } from "./types.js";

const MAX_REMEMBERED_COLUMNS = 1000;
const MAX_NAMED_FILES = 20;
const CHAT_COLUMN = new RegExp(`^\\s*(${CHAT_NAMES.join("|")})\\s*$`, "i");

/** An option as messages name it, and the paths that it asks for. */
type OptionPaths = [name: string, paths: string[]];

/** The value that a text is made from. A column that is named for chats may hold them in strings. `ofShape` is for a column of a shape. */
export function readValue(stored: unknown, column: string, roles: RoleFilter, ofShape?: { role?: string }): unknown {
  if (CHAT_COLUMN.test(column)) return roles.pick(parseChat(stored) ?? null);
  return roles.pick((ofShape ? parseChat(stored, true) : stored) ?? null, ofShape?.role);
}

/** Finds the text of each file, and notices what a file lacks, or what was asked for and is nowhere. */
export class TextFinder {
  /** The names that text has been read from. */
  readonly used = new Set<string>();
  private readonly named: string[];
  private readonly roles: RoleFilter;
  private readonly textOption: string;
  private readonly defaults: DefaultColumns;
  private readonly seenColumns = new Set<string>();
  /** The paths that some record has had, and the files that lack each. */
  private readonly found = new Set<string>();
  private readonly lacking = new Map<string, Set<DataFile>>();
  private hasValue = false;

  constructor(
    private readonly options: TextOptions,
    private readonly shapes: ShapeReading,
    private readonly files: DataFile[],
    private readonly read: (file: DataFile) => AsyncIterable<StoredBatch>,
    private readonly warn: ReadContext["warn"],
  ) {
    this.named = options.textColumns ?? [];
    this.roles = new RoleFilter(options.roles);
    this.textOption = textOptionOf(options);
    this.defaults = new DefaultColumns(options, shapes, read, warn);
  }

  /** The columns that a reader must not leave out; all of them, if only their types can tell. */
  needed(columns: string[]): string[] {
    const isNamed = this.named.length > 0;
    const text = isNamed ? this.named.flatMap((path) => findPath(columns, path)?.column ?? []) : usualColumns(columns);
    // A column called "messages" may turn out to hold a count.
    const isEnough = isNamed
      ? text.length === this.named.length
      : text.some((name) => findColumn(TEXT_NAMES, name)) && !shapeColumns(columns);
    return isEnough ? [...text, ...idColumnsOf(columns, this.options)] : columns;
  }

  /** Adds the texts to the batches of one pass, and at its end reports the columns that were missing. */
  async *texts(batches: AsyncIterable<StoredBatch>, pass: PassOptions): AsyncGenerator<TextBatch> {
    const { idColumn, isReference, needsAllText } = this.options;
    const byOption = { ...pass.needs, idColumn: idColumn === undefined || isReference ? [] : [idColumn] };
    const needs = Object.entries(byOption).map(([name, paths]): OptionPaths => [option(name), paths]);
    const otherPaths = needs.flatMap(([, paths]) => paths);
    const files: DataFile[] = [];
    const textless: DataFile[] = [];
    // What the batches of the current file have had so far.
    const pathsInFile = new Set<string>();
    let hasText = false;
    const endFile = (): void => {
      const file = files.at(-1);
      if (!file) return;
      if (!hasText) textless.push(file);
      for (const path of [...(hasText ? this.named : []), ...otherPaths]) {
        if (!pathsInFile.has(path)) this.lacking.set(path, (this.lacking.get(path) ?? new Set()).add(file));
      }
    };
    for await (const batch of batches) {
      if (batch.file !== files.at(-1)) {
        endFile();
        files.push(batch.file);
        pathsInFile.clear();
        hasText = false;
      }
      if (this.seenColumns.size < MAX_REMEMBERED_COLUMNS) for (const name of batch.columns) this.seenColumns.add(name);
      const paths = await this.textPathsOf(batch);
      const columns = paths.map((path) => (path === undefined ? undefined : valuesOf(batch, path)));
      // The options name columns of the tables among the inputs. A document has a text and an id whatever they say.
      const present = batch.kind === "document" ? [...this.named, idColumn] : paths.filter((_, i) => columns[i]);
      const newOthers = otherPaths.filter((other) => !pathsInFile.has(other) && valuesOf(batch, other));
      for (const path of [...present, ...newOthers]) {
        if (path === undefined) continue;
        pathsInFile.add(path);
        this.found.add(path);
      }
      if (files.length === 1 && batch.firstRow === 0)
        await this.checkHeaders(batch, [[this.textOption, this.named], ...needs]);
      hasText ||= columns.some(Boolean);
      // Once the job is sure to fail, the other files are read only to name all that lack their text.
      if (!needsAllText || textless.length === 0) yield this.withText(batch, paths, columns);
    }
    endFile();
    const isWhole = (pass.files ?? this.files).length === this.files.length;
    if (files.length > 0 && !this.options.skipsColumnChecks) this.checkPass(files, textless, needs, isWhole);
  }

  private withText(batch: StoredBatch, paths: (string | undefined)[], columns: (unknown[] | undefined)[]): TextBatch {
    const names = paths.map(
      (path, i) => (path && findColumn(batch.columns, path)) ?? path ?? this.named[i] ?? TEXT_NAMES[0],
    );
    const isShape = this.named.length === 0 && paths.length > 1;
    const ofShape = paths.map((path) => (isShape && path !== undefined ? { role: roleOfColumn(path) } : undefined));
    const values = Array.from({ length: batch.length }, (_, row) =>
      columns.map((column, i) => readValue(column?.[row], names[i], this.roles, ofShape[i])),
    );
    const texts = values.map((record) => record.map(textOf));
    if (isShape)
      for (const row of texts.keys()) [texts[row], values[row]] = this.inShape(texts[row], values[row], names);
    for (const [i, name] of names.entries()) if (columns[i]) this.used.add(name);
    batch.file.textColumns = names.filter((_, i) => paths[i] !== undefined);
    const blank = [...texts.keys()].filter((row) => texts[row].every((text) => text === null));
    this.hasValue ||= blank.length < batch.length;
    if (blank.length > 0 && this.named.length === 0) this.checkOtherColumns(batch, names[0], blank);
    return { batch, ids: idsOf(batch, this.options), textColumns: names, isShape, texts, values };
  }

  /** A record's texts and values without the places that it leaves empty at its end, so that they equal those of any file. */
  private inShape(texts: Texts, values: unknown[], names: string[]): [Texts, unknown[]] {
    const filled = [...texts.keys()].filter((i) => !isBlank(texts[i]));
    const isMereSetting =
      this.shapes.needsMoreThanSettings && this.roles.roles.length === 0 && filled.every((i) => isSetting(names[i]));
    if (isMereSetting) return [[null], [null]];
    const end = (filled.at(-1) ?? 0) + 1;
    if (this.shapes.apart || end === 1) return [texts.slice(0, end), values.slice(0, end)];
    const joined = joinTexts(texts);
    return [[joined], [joined]];
  }

  /** One file can mix plain texts and chats, of which only one kind is in the column that was chosen. */
  private checkOtherColumns(batch: StoredBatch, chosen: string, rows: number[]): void {
    for (const other of usualColumns(withoutPartition(batch).columns).filter((name) => name !== chosen)) {
      const values = batch.values(other);
      const row = rows.find((blank) => holdsText(values[blank]));
      if (row === undefined) continue;
      const problem = `${batch.file.location}, row ${batch.firstRow + row} has its text in "${other}", but "${chosen}" is read`;
      const message = `${problem}. Name both with ${this.textOption}.`;
      if (this.options.needsAllText) throw new InputError(message);
      this.warn(`${message} Such records count as having no text.`, `text in ${other}`);
    }
  }

  private checkPass(files: DataFile[], textless: DataFile[], needs: OptionPaths[], isWhole: boolean): void {
    const where = files.length === 1 ? files[0].location : `${files[0].location} and the other inputs`;
    const columns = `The columns are: ${listColumns([...this.seenColumns])}.`;
    const checkPaths = (paths: string[], name: string): void => {
      const nowhere = paths.find((path) => !this.found.has(path));
      if (nowhere !== undefined) throw this.noColumn(nowhere, name, where);
      for (const path of paths.filter((some) => this.lacking.has(some))) {
        const problem = `There is no column ${JSON.stringify(path)} of ${name} in ${nameFiles([...(this.lacking.get(path) ?? [])])}`;
        this.warn(`${problem}, so it counts as empty there.`);
      }
    };
    checkPaths(this.named, this.textOption);
    if (textless.length === files.length)
      throw cannotTell(where, columns + headerHint(files, this.options, [...this.seenColumns]), this.options);
    if (textless.length > 0) {
      const wanted = this.named.length > 0 ? `column ${listColumns(this.named)}` : "text column";
      const problem = `There is no ${wanted} in ${nameFiles(textless)}`;
      if (this.options.needsAllText) {
        throw new InputError(`${problem}. Name each file's column with ${this.textOption}, or leave those files out.`);
      }
      this.warn(`${problem}. Those records count as having no text.`);
    }
    for (const [name, paths] of needs) checkPaths(paths, name);
    if (!isWhole) return;
    this.roles.check(where, this.options.isReference);
    if (this.hasValue || this.options.mayLackValues) return;
    const advice = `Name another with ${this.textOption}. ${columns}`;
    throw new InputError(`No record of ${where} has any text: the text column is null throughout. ${advice}`);
  }

  private async textPathsOf(batch: StoredBatch): Promise<(string | undefined)[]> {
    if (batch.kind === "document") return ["contents", ...this.named.slice(1).map(() => undefined)];
    return this.named.length > 0 ? this.named : this.defaults.of(withoutPartition(batch));
  }

  /** Tables show their columns at their start, so a mistyped name can fail before the work rather than after it. */
  private async checkHeaders(first: StoredBatch, wanted: OptionPaths[]): Promise<void> {
    const hasHeader = ({ format }: DataFile): boolean => ["parquet", "arrow", "csv", "tsv"].includes(format);
    for (const [name, paths] of this.files.every(hasHeader) ? wanted : []) {
      for (const path of paths) {
        let isThere = findPath(first.columns, path) !== undefined;
        for (let next = 0; !isThere && next < this.files.length; next++) {
          const head = await firstOf(this.read(this.files[next]));
          isThere = head !== undefined && findPath(withPartition(head).columns, path) !== undefined;
        }
        if (!isThere) throw this.noColumn(path, name, nameFiles(this.files));
      }
    }
  }

  private noColumn(path: string, name: string, where: string): InputError {
    const columns = `The columns are: ${listColumns([...this.seenColumns])}.`;
    return new InputError(
      `There is no column ${JSON.stringify(path)} in ${where}. Check ${name}. ${columns}${headerHint(this.files, this.options, /^\d+$/.test(path) ? undefined : [...this.seenColumns])}`,
    );
  }
}

function nameFiles(files: DataFile[]): string {
  const names = files.slice(0, MAX_NAMED_FILES).map(({ location }) => location);
  return names.join(", ") + (files.length > MAX_NAMED_FILES ? ` and ${files.length - MAX_NAMED_FILES} more files` : "");
}
