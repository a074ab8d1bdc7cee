/** Finds the items in a record of a benchmark, by its shape and the usual names of columns. */

import { groupedBy } from "../core/batches.js";
import { isRow, type Row } from "../formats/json/values.js";
import { CHAT_NAMES, isChat, parseChat, turnsOf } from "../records/chats.js";
import { findColumn, findPath, TEXT_NAMES, valuesOf } from "../records/read/columns.js";
import { textOf, turnText } from "../records/record-text.js";
import { isBlank, SENTENCE } from "../text/texts.js";
import { STOCK_ITEMS } from "./weights.js";
import type { Form } from "./wordings.js";

const QUESTIONS = ["question", "prompt", "problem", "input", "stem", "questions"];
const RARER = ["instruction", "turns", "question_text", "goal", "ctx", "sentence", "hypothesis"];
/** The likeliest first. */
export const USUAL_COLUMNS = [...QUESTIONS, ...TEXT_NAMES, ...CHAT_NAMES, ...RARER];
/** Of a table without a header. */
export const FIRST_COLUMN = "0";
const CONTEXT = /^(instruction|body|context|passage|paragraph|article|story|premise)$/i;
const CHOICES = /^(choices|options|endings|candidates)$/i;
const CHOICE = /^((option|choice|answer|sol|ending)[_ ]?[a-e\d]|op[a-e]|[a-e]|[1-9])$/i;
const ANSWER = /^(answer|target|(best|correct)[_ ]answer)$/i;
const LABEL = /^(label|letter|key|id)s?$/i;
/** A list in such a column holds the turns of a conversation, unless all are as short as single words. */
const TURNS = { column: /(^|\.)(question|prompt|problem|input|turn)s?$/i, length: 25 };
const MOST_CHOICES = 26;
/** In characters. A longer question needs no completion, and a longer answer is a solution. */
const SHORT = 200;

/** `row` is the object that holds the question, and perhaps an id. */
export type FoundItem = { row: Row; forms: Form[] };

const isStrings = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((one) => typeof one === "string");
const plain = (column: string, text: string | null): Form[] =>
  isBlank(text) ? [] : [{ columns: [column], texts: [text as string] }];

/** The strings of a list, also where it has labels: beside it, in each of its members, or as their names. */
function listIn(value: unknown): string[] | undefined {
  if (isStrings(value)) return value.filter((text) => !isBlank(text));
  const unlabelled = (row: unknown): unknown[] =>
    isRow(row) ? Object.entries(row).flatMap(([name, member]) => (LABEL.test(name) ? [] : [member])) : [];
  const members = [value].flat().flatMap(unlabelled);
  if (isRow(value) && members.length === 1) return listIn(members[0]);
  const isList = Array.isArray(value) ? members.length === value.length : isRow(value) && "A" in value;
  return isList && isStrings(members) ? listIn(members) : undefined;
}

/** Of a chat, each turn of the user is searched for by itself, since a copy has other answers between them. */
export function formsOf(column: string, stored: unknown): Form[] {
  const value = parseChat(stored) ?? null;
  const list = isChat(value) ? undefined : listIn(value);
  const asked = isChat(value) ? turnsOf(value).filter(({ role }) => role === "user") : [];
  const areTurns = TURNS.column.test(column) && list?.some((turn) => turn.length >= TURNS.length);
  if (list && !areTurns && list.length > 1 && list.length <= MOST_CHOICES)
    return [{ columns: [column], texts: list, kind: "list" }];
  const texts = asked.length > 0 ? asked.map(turnText) : areTurns && list ? list : [textOf(list ?? value)];
  return texts.flatMap((text) => plain(column, text));
}

function joined(forms: Form[], kind: Form["kind"]): Form {
  const columns = [...new Set(forms.flatMap((form) => form.columns))];
  return forms.length === 1 ? forms[0] : { columns, texts: forms.flatMap(({ texts }) => texts), kind };
}

/** The items of a row, or of the objects in it. `names` may hold a question, and `outer` are the contexts of the rows around. */
export function itemsIn(row: Row, names: string[], prefix = "", outer: Form[] = []): FoundItem[] {
  const columns = Object.keys(row);
  const named = (pattern: RegExp): Form[] =>
    columns.flatMap((column) => (pattern.test(column) ? plain(prefix + column, textOf(row[column] ?? null)) : []));
  const name = names.find((one) => !isBlank(textOf(row[findColumn(columns, one) ?? ""] ?? null)));
  const question = name && findColumn(columns, name);
  // A single word, such as "N/A" or a subject, is no context.
  const contexts = [...outer, ...named(CONTEXT).filter(({ texts }) => /\S\s+\S|\p{Lo}/u.test(texts[0]))];
  const isSure = question && (QUESTIONS.includes(name) || !CONTEXT.test(name));
  const hasIds = columns.length >= STOCK_ITEMS && columns.every((column) => isRow(row[column]));
  const inner = (isSure ? [question] : columns).flatMap((column) =>
    (isChat(row[column]) ? [] : [row[column]].flat().filter(isRow)).flatMap((one) =>
      itemsIn(one, isSure ? USUAL_COLUMNS : QUESTIONS, `${prefix}${hasIds ? "*" : column}.`, contexts),
    ),
  );
  if (inner.length > 0 || !question) return inner;
  // Some benchmarks repeat the question in its context, or the context in its question.
  const addsTo = ([own]: string[], [other]: string[]): boolean =>
    !own.includes(other) && !(other.includes(own) && SENTENCE.test(own));
  // Beside a context, a bare word such as "cause" only says what kind of question is to be asked.
  const isTag = name === "question" && contexts.length > 0 && /^[a-z]+$/.test(String(row[question]));
  const forms = formsOf(prefix + question, row[question]).map((asked) =>
    joined(isTag ? contexts : [...contexts.filter(({ texts }) => addsTo(asked.texts, texts)), asked], "posed"),
  );
  if (forms.length !== 1 || forms[0].texts.join().length > SHORT) return [{ row, forms }];

  const list = columns.find((column) => CHOICES.test(column));
  const listed = list ? (listIn(row[list]) ?? []).flatMap((choice) => plain(prefix + list, choice)) : named(CHOICE);
  // The last column of a table without a header is the key.
  const choices = name === FIRST_COLUMN && /^[A-Z]$/.test(listed.at(-1)?.texts[0] ?? "") ? listed.slice(0, -1) : listed;
  const asked = { ...forms[0], hasChoices: choices.length > 1 };
  // Each choice is taken for the answer, so that no key need be read.
  const answers = (asked.hasChoices ? choices : named(ANSWER)).filter(({ texts }) => texts[0].length <= SHORT);
  const withChoices = asked.hasChoices ? [joined([asked, ...choices], "with choices")] : [];
  return [{ row, forms: [asked, ...withChoices, ...answers.map((answer) => joined([asked, answer], "with answer"))] }];
}

/** The value once for each element of the lists that a path leads through. A chat and a list of choices stay whole. */
function spread(value: unknown, path: string, name = ""): unknown[] {
  if (path === "" || isChat(value) || CHOICES.test(name)) return [value];
  if (Array.isArray(value)) return /^\d+(\.|$)/.test(path) ? [value] : value.flatMap((one) => spread(one, path));
  const found = isRow(value) && findPath(Object.keys(value), path);
  if (!found) return [value];
  return spread(value[found.column], found.rest, found.column).map((one) => ({ ...value, [found.column]: one }));
}

/** Each of `named` is the paths that are joined into one form. Those that lead through different lists give different items. */
export function namedItemsIn(record: Row, named: string[][]): FoundItem[] {
  const formsAt = (row: Row, path: string): Form[] => {
    const columns = Object.keys(row);
    const [value] = valuesOf({ columns, values: (name) => [row[name]] }, path) ?? [];
    const column = findColumn(columns, path) ?? path;
    const inner = itemsIn({ [column]: value }, []);
    return inner.length > 0 ? inner.flatMap(({ forms }) => forms) : formsOf(column, value);
  };
  const formsIn = (row: Row, paths: string[]): Form[] => {
    const forms = paths.flatMap((path) => formsAt(row, path));
    return paths.length > 1 && forms.length > 0 ? [joined(forms, "posed")] : forms;
  };
  const byList = groupedBy(named, (paths) => paths.find((path) => spread(record, path).length > 1)?.split(".")[0]);
  return [...byList.values()].flatMap((some) => {
    const rows = some.flat().reduce((all, path) => all.flatMap((row) => spread(row, path) as Row[]), [record]);
    return rows.map((row) => ({ row, forms: some.flatMap((paths) => formsIn(row, paths)) }));
  });
}
