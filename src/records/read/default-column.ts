/** Chooses the text columns of a file where no option names them. */

import { InputError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import { couldBeNames, headerHint, looksLikeHeader } from "../../formats/csv/dialect.js";
import type { CsvBatch } from "../../formats/csv/read.js";
import { doubtfulHeader } from "../../formats/csv/read.js";
import { SENTENCE } from "../../text/texts.js";
import { CHAT_NAMES } from "../chats.js";
import type { TextOptions } from "../options.js";
import { textOptionOf } from "../options.js";
import { holdsText, textOf } from "../record-text.js";
import { isSetting, type ShapeColumns, shapeColumns } from "../shapes.js";
import type { Batch, ShapeReading, TextBatch } from "../types.js";
import { findColumn, idColumnsOf, listColumns, TEXT_NAMES } from "./columns.js";
import type { StoredBatch } from "./readers.js";
import type { DataFile, ReadContext } from "./types.js";

const MAX_CANDIDATES = 1000;
const QUESTION = /[?？؟]$/;

/** The columns that have one of the usual names for a text, the likeliest first. */
export function usualColumns(columns: string[]): string[] {
  return [...TEXT_NAMES, ...CHAT_NAMES].flatMap((name) => findColumn(columns, name) ?? []);
}

export class DefaultColumns {
  readonly #byFile = new Map<DataFile, ShapeColumns>();

  constructor(
    private readonly options: TextOptions,
    private readonly shapes: ShapeReading,
    private readonly read: (file: DataFile) => AsyncIterable<StoredBatch>,
    private readonly warn: ReadContext["warn"],
  ) {}

  /** The columns of a shape, or else one column. */
  async of(batch: StoredBatch): Promise<ShapeColumns> {
    const { file } = batch;
    const { heldBack, ignoresSettings } = this.shapes;
    const known = this.#byFile.get(file);
    const counts = (column: string): boolean =>
      !(isSetting(column) && ignoresSettings?.()) && batch.values(column).some(holdsText);
    const shape = shapeColumns(batch.columns, counts, known);
    const columns = (heldBack ? undefined : shape) ?? known ?? [await this.#single(batch)];
    this.#byFile.set(file, columns);
    const unread = shape?.flatMap((column) => (column && !columns.includes(column) ? column : [])) ?? [];
    if (unread.length > 0) {
      this.warn(
        `In ${file.location}, ${listColumns(unread)} ${unread.length === 1 ? "is" : "are"} not read, ${heldBack}.`,
        "held back",
      );
    }
    return columns;
  }

  async #single(first: StoredBatch): Promise<string | undefined> {
    const column = await this.#likeliest(first);
    if (first.kind === "csv" && column !== undefined && this.options.headerRow === undefined)
      this.#checkHeader(first, column);
    return column;
  }

  /**
   * A usual name, or else the only column with text, if that holds plain strings. Lists and objects with text count as
   * rivals, since the one string column beside them may be a mere label.
   */
  async #likeliest(first: StoredBatch): Promise<string | undefined> {
    const { idColumn } = this.options;
    const [strings, nested] = [new Set<string>(), new Set<string>()];
    // Only JSON can still bring a column later in the file.
    const lookAhead = first.kind === "json" && usualColumns(first.columns).length === 0;
    for await (const batch of lookAhead ? this.read(first.file) : [first]) {
      const [name] = usualColumns(batch.columns).filter(
        (column) => !findColumn(CHAT_NAMES, column) || batch.values(column).some(holdsText),
      );
      if (name !== undefined) return name;
      if (strings.size + nested.size > MAX_CANDIDATES) continue;
      for (const column of batch.stringColumns()) strings.add(column);
      for (const column of batch.columns) {
        const isNestedText = (value: unknown): boolean => typeof value === "object" && holdsText(value);
        if (!nested.has(column) && batch.values(column).some(isNestedText)) nested.add(column);
      }
    }
    const candidates = new Set([...strings, ...nested]);
    if (!idColumn?.includes(".")) for (const id of idColumnsOf([...candidates], { idColumn })) candidates.delete(id);
    const [only] = candidates;
    if (candidates.size <= 1 && !nested.has(only)) return only;
    const listed = `The columns with text are: ${listColumns([...candidates])}.`;
    throw cannotTell(first.file.location, listed + headerHint([first.file], this.options, first.columns), this.options);
  }

  /** A first line that is a record or a title would go unchecked, or lend its name to the wrong column. */
  #checkHeader(batch: CsvBatch, column: string): void {
    const values = batch.values(column).map((value) => String(value).trim());
    const isRepeated = findColumn(values, column) !== undefined;
    const headsAnswers = QUESTION.test(column) && values.length > 1 && !values.some((value) => QUESTION.test(value));
    const isName = headsAnswers || looksLikeHeader([column], this.options);
    const isBelowTitle = usualColumns(values.slice(0, 3)).length > 0;
    const isDoubtful = usualColumns([column])[0]
      ? isRepeated && !couldBeNames(batch.layout.header)
      : isRepeated || !isName || isBelowTitle;
    if (isDoubtful) throw doubtfulHeader(batch.layout, batch.file, this.options);
  }
}

/** `columns` is a sentence that lists them. */
export function cannotTell(where: string, columns: string, options: TextOptions): InputError {
  const problem = `Cannot tell which column of ${where} holds the text. Name it with ${textOptionOf(options)}.`;
  return new InputError(`${problem} ${columns}`);
}

export function columnsWithSentences(batch: Batch): string[] {
  const isSentence = (value: unknown): boolean => SENTENCE.test((textOf(value) ?? "").slice(0, 1000));
  return batch.columns.filter((column) => batch.values(column).some(isSentence));
}

/** Where the text column was chosen by default, another may hold what is looked for, and its records would pass for clean. */
export function unreadColumnsWarning({ batch, textColumns }: TextBatch): string | undefined {
  if (["text", "warc"].includes(batch.file.format)) return undefined;
  const others = columnsWithSentences(batch).filter((column) => !textColumns.includes(column));
  if (others.length === 0) return undefined;
  const searched = batch.columns.filter((column) => textColumns.includes(column));
  return `Only ${listColumns(searched)} ${searched.length === 1 ? "is" : "are"} searched, although ${listColumns(others)} of ${batch.file.location} ${others.length === 1 ? "holds" : "hold"} text too. To search several columns, repeat ${option("textColumns")}.`;
}
