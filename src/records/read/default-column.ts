import { InputError } from "../../core/errors.js";
import { CHAT_NAMES } from "../chats.js";
import { holdsText } from "../record-text.js";
import { findColumn, idColumnsOf, listColumns, TEXT_NAMES } from "./columns.js";
import type { StoredBatch } from "./readers.js";
import type { DataFile } from "./types.js";

const MAX_CANDIDATES = 1000;

/** The columns that have one of the usual names for a text, the likeliest first. */
export function usualColumns(columns: string[]): string[] {
  return [...TEXT_NAMES, ...CHAT_NAMES].flatMap((name) => findColumn(columns, name) ?? []);
}

/**
 * A usual name, or else the only column with text, if that holds plain strings. Lists and objects with text count as
 * rivals, since the one string column beside them may be a mere label.
 */
export async function defaultColumn(
  first: StoredBatch,
  read: (file: DataFile) => AsyncIterable<StoredBatch>,
  idColumn: string | undefined,
  textOption: string,
): Promise<string | undefined> {
  const [strings, nested] = [new Set<string>(), new Set<string>()];
  // Only JSON can still bring a column later in the file.
  const lookAhead = first.kind === "json" && usualColumns(first.columns).length === 0;
  for await (const batch of lookAhead ? read(first.file) : [first]) {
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
  throw cannotTell(first.file.location, textOption, `The columns with text are: ${listColumns([...candidates])}.`);
}

export function cannotTell(where: string, textOption: string, columns: string): InputError {
  return new InputError(`Cannot tell which column of ${where} holds the text. Name it with ${textOption}. ${columns}`);
}
