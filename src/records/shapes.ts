/** The usual shapes of training data, in which several columns together make a record's text. */
import { CHAT_NAMES } from "./chats.js";
import { findColumn, TEXT_NAMES } from "./read/columns.js";

const CHOSEN = ["chosen", "chosen_response", "chosen_messages", "preferred_output"];
const REJECTED = ["rejected", "rejected_response", "rejected_messages", "non_preferred_output"];
const ANSWERS = ["output", "completion", "response"];

/**
 * What a column of a shape can hold. Its place in this list is its place among a record's texts, so that equal records
 * are equal in every file, whatever that calls its columns. States depend on these places.
 */
const PLACES = [
  { role: "user", names: [...CHAT_NAMES, "instruction", "prompt", "question", "query", ...TEXT_NAMES] },
  { role: "user", names: ["input", "context"] },
  { role: "assistant", names: [...CHOSEN, ...ANSWERS] },
  { role: "assistant", names: REJECTED },
  { role: "system", names: ["system", "system_prompt"], isSetting: true },
  { role: "request", names: ["tools", "functions"], isSetting: true },
  { role: "user", names: ["history"] },
];
const ALL_NAMES = PLACES.flatMap(({ names }) => names);
const SETTINGS = PLACES.flatMap(({ names, isSetting }) => (isSetting ? names : []));

/** A shape has one name of each list in `marks`, and takes in the columns of `takes`. */
const SHAPES = [
  { marks: [CHOSEN, REJECTED], takes: ALL_NAMES, outranksText: true },
  { marks: [["instruction", "prompt"], ANSWERS], takes: ALL_NAMES },
  { marks: [CHAT_NAMES], takes: [...CHAT_NAMES, ...SETTINGS] },
];

/** A column for each place, or undefined where a file has none. */
export type ShapeColumns = (string | undefined)[];

const placeOf = (column: string): number => PLACES.findIndex(({ names }) => findColumn(names, column));

export const isShapeName = (column: string): boolean => placeOf(column) >= 0;

/** Who speaks in a column of a shape, for `roles`. */
export const roleOfColumn = (column: string): string | undefined => PLACES[placeOf(column)]?.role;

/** A system prompt or a list of tools, which many records share, and which is no record by itself. */
export const isSetting = (column: string): boolean => findColumn(SETTINGS, column) !== undefined;

/**
 * The columns of the shape that some records have, if any. Those of `placed` keep their places, since JSON can bring a
 * column late in a file. A column with a usual name for a text is the whole record, except in a preference pair.
 */
export function shapeColumns(
  columns: string[],
  hasText: (column: string) => boolean = () => true,
  placed: ShapeColumns = [],
): ShapeColumns | undefined {
  const present = (names: string[]): string[] => names.flatMap((name) => findColumn(columns, name) ?? []);
  const isWhole = present(TEXT_NAMES).length > 0;
  const shape = SHAPES.find(
    ({ marks, outranksText }) => (outranksText || !isWhole) && marks.every((names) => present(names).some(hasText)),
  );
  if (!shape) return undefined;
  const all = [...placed];
  for (const column of present(shape.takes).filter((name) => !placed.includes(name) && hasText(name))) {
    // A second column for one place goes behind all places, so that none is left out.
    all[all[placeOf(column)] === undefined ? placeOf(column) : Math.max(PLACES.length, all.length)] = column;
  }
  return [...all];
}
