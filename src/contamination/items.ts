/** Reads the items of benchmarks from files, from a program's memory and from indices. */

import type { Cluster } from "../cluster/cluster.js";
import { retryOnLostPage } from "../cluster/snapshot.js";
import { InputError, UsageError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import { option } from "../core/options.js";
import type { Scope } from "../core/scope.js";
import { checkReference } from "../corpus/export.js";
import { readDocuments } from "../corpus/pieces.js";
import { headerHint } from "../formats/csv/dialect.js";
import { CHAT_NAMES, isChat, parseChat, turnsOf } from "../records/chats.js";
import { indexNamedBy, linesHint, openInputs } from "../records/inputs.js";
import type { InputOptions, ReadOptions, ReferenceOptions } from "../records/options.js";
import { accountOf } from "../records/read/account.js";
import { findColumn, idsOf, listColumns, TEXT_NAMES, valuesOf } from "../records/read/columns.js";
import { textOf, turnText } from "../records/record-text.js";
import type { Batch, Format, InputFile, Inputs } from "../records/types.js";
import { STORAGE } from "../storage/options.js";
import { isBlank } from "../text/texts.js";
import { listIn, MOST_CHOICES } from "./choices.js";

const USUAL_COLUMNS = ["question", "prompt", "problem", "input", ...TEXT_NAMES, ...CHAT_NAMES, "instruction"];
/** A list in such a column holds the turns of a conversation, unless all are as short as single words. */
const TURN_COLUMN = /^(question|prompt|problem|input|turn)s?$/i;
const TURN_LENGTH = 25;

/** One text of an item. `choices` has the strings of a list, which a copy may have labelled. */
export interface ItemText {
  column: string;
  text: string;
  choices?: string[];
}

export interface Item {
  /** The benchmark's place in `Benchmarks.names`. */
  file: number;
  id: string;
  texts: ItemText[];
}

export interface Benchmarks {
  /** Complete once the items have been read. */
  names: string[];
  inputs?: Inputs;
  hasIndex: boolean;
  items(cluster: Cluster): AsyncIterable<Item[]>;
}

type Options = Pick<InputOptions, "against"> &
  ReadOptions &
  ReferenceOptions & { referenceIdColumn?: string; referenceFormat?: Format };

/** Of a chat, each turn of the user is searched for by itself, since a copy has other answers between them. */
function itemTexts(column: string, stored: unknown): ItemText[] {
  const value = parseChat(stored) ?? null;
  const list = listIn(value);
  let texts = [textOf(list ?? value)];
  if (isChat(value)) {
    const asked = turnsOf(value).filter(({ role }) => role === "user");
    if (asked.length > 0) texts = asked.map(turnText);
  } else if (list && TURN_COLUMN.test(column) && list.some((turn) => turn.length >= TURN_LENGTH)) texts = list;
  else if (list && list.length > 1 && list.length <= MOST_CHOICES && !isBlank(texts[0])) {
    return [{ column, text: texts[0] as string, choices: list }];
  }
  return texts.flatMap((text) => (text === null || isBlank(text) ? [] : { column, text }));
}

/** The columns of a batch among those that are wanted, each with its values. */
function columnsOf(batch: Batch, named: string[] | undefined): [string, unknown[]][] {
  return (["text", "lines"].includes(batch.file.format) ? ["contents"] : (named ?? USUAL_COLUMNS)).flatMap((path) => {
    const values = valuesOf(batch, path);
    return values ? [[findColumn(batch.columns, path) ?? path, values] as [string, unknown[]]] : [];
  });
}

async function* itemsOfFiles(inputs: Inputs, options: Options): AsyncIterable<Item[]> {
  const { referenceColumns, referenceIdColumn } = options;
  const named = referenceColumns?.length ? referenceColumns : undefined;
  const numbers = new Map(inputs.files.map((file, number) => [file, number]));
  const withText = new Set<InputFile>();
  const columnNames = new Map<InputFile, string[]>();
  const unused = new Set(named);
  let lacksId = referenceIdColumn !== undefined;
  for await (const batch of inputs.batches({ stage: "reading the benchmarks" })) {
    const { file } = batch;
    const columns = columnsOf(batch, named);
    if (!columnNames.has(file)) columnNames.set(file, batch.columns);
    for (const path of unused) if (file.format === "text" || valuesOf(batch, path)) unused.delete(path);
    const idColumn = [referenceIdColumn, options.idColumn].find((path) => path && valuesOf(batch, path));
    if (idColumn === referenceIdColumn) lacksId = false;
    yield idsOf(batch, { idColumn }).map((id, row) => {
      const texts = columns.map(([column, values]) => itemTexts(column, values[row])).filter(([first]) => first);
      if (texts.length > 0 || file.format === "text") withText.add(file);
      return { file: numbers.get(file) as number, id, texts: (named ? texts : texts.slice(0, 1)).flat() };
    });
  }
  const [unread] = accountOf(inputs).unread;
  if (unread)
    throw new InputError(`Cannot read the benchmark ${unread.file}: ${unread.reason}. Mend it, or leave it out.`);
  const lacking = inputs.files.find((file) => !withText.has(file));
  if (lacking && !columnNames.has(lacking)) throw new InputError(`The benchmark ${lacking.location} holds no item.`);
  if (lacking) {
    throw new InputError(
      `The benchmark ${lacking.location} has no text in any column of ${listColumns(named ?? USUAL_COLUMNS)}. Name its column with ${option("referenceColumns")}, or leave the file out. The columns are: ${listColumns(columnNames.get(lacking) ?? [])}.${headerHint([lacking], { isReference: true, headerRow: options.referenceHeaderRow }, columnNames.get(lacking))}`,
    );
  }
  const noneHas = (columns: string, name: string): InputError =>
    new InputError(`No benchmark has the column ${columns}. Check ${option(name)}.`);
  if (lacksId) throw noneHas(`"${referenceIdColumn}"`, "referenceIdColumn");
  if (unused.size > 0) throw noneHas(listColumns([...unused]), "referenceColumns");
}

/** Each file that the index was loaded from is a benchmark. Sorted, since an index has no order of its own. */
async function itemsOfIndex(cluster: Cluster, index: string, names: string[]): Promise<Item[]> {
  await checkReference(cluster, index);
  const documents = await retryOnLostPage(async () => {
    const all = [];
    for await (const some of readDocuments(cluster, index)) all.push(...some);
    return all;
  });
  if (documents.length === 0) throw new InputError(`The index ${index} holds no item.`);
  const compare = (a = "", b = ""): number => Number(a > b) - Number(a < b);
  documents.sort((a, b) => compare(a.file, b.file) || compare(a.id, b.id) || compare(a.text, b.text));
  return documents.map(({ id, file, text }, i) => {
    if (i === 0 || file !== documents[i - 1].file) names.push(`index:${index}${file ? `/${file}` : ""}`);
    return { file: names.length - 1, id, texts: itemTexts("contents", text) };
  });
}

/** By the path below the folder that was given, unless two files have the same. */
function namesOf(files: InputFile[]): string[] {
  const isDistinct = new Set(files.map(({ relativePath }) => relativePath)).size === files.length;
  return files.map(({ relativePath, location }) => (isDistinct ? relativePath : location));
}

/** Finds the files of `against`, so that a wrong path fails before any work. */
export async function openBenchmarks(scope: Scope, options: Options): Promise<Benchmarks> {
  const { against = [], referenceColumns, referenceFormat, onWarning } = options;
  if (Array.isArray(against) && against.length === 0)
    throw new UsageError(`Name the benchmarks with ${option("against")}.`);
  const indices = Array.isArray(against) ? against.flatMap((entry) => indexNamedBy(entry) ?? []) : [];
  const from = Array.isArray(against) ? against.filter((entry) => !indexNamedBy(entry)) : against;
  // How the inputs are read, such as line by line, says nothing about the benchmarks.
  const own = { textColumns: referenceColumns, inputFormat: referenceFormat, headerRow: options.referenceHeaderRow };
  const reading = { ...partOf(STORAGE, options), ...own, isReference: true, needsAllText: true };
  const inputs =
    Array.isArray(from) && from.length === 0 ? undefined : scope.own(await openInputs(from, reading, "against"));
  if (referenceColumns?.length && !inputs) {
    onWarning?.(`An index holds one text an item, so ${option("referenceColumns")} has no effect here.`);
  }
  const hint = inputs && (await linesHint(inputs, reading, "referenceFormat"));
  if (hint) onWarning?.(hint);
  const names = namesOf(inputs?.files ?? []);
  return {
    names,
    inputs,
    hasIndex: indices.length > 0,
    async *items(cluster) {
      if (inputs) yield* itemsOfFiles(inputs, options);
      for (const index of indices) yield await itemsOfIndex(cluster, index, names);
    },
  };
}
