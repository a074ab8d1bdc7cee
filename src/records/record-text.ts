/** Turns a stored value into text. Every command gets its text from here. */
import { isUtf8 } from "node:buffer";
import { isRow, toJson, toText } from "../formats/json/values.js";
import { asBuffer } from "../formats/streams.js";
import { joinTexts } from "../text/texts.js";
import { isChat, type Turn, turnsOf } from "./chats.js";

/** Members of a block that label it, and differ between otherwise equal calls of a tool. */
const LABELS = /^(type|id|index|signature|cache_control|(tool_use|tool_call|call)_id)$/;

const ARGUMENTS = /^(arguments|args|input|parameters)$/;

/** A value as one string, lists and objects by their JSON. For ids, Bloom filters and indices of format 1. */
export function cellText(value: unknown): string | null {
  if (typeof value === "string" || value === null) return value;
  if (Number.isNaN(value) || (Array.isArray(value) && value.length === 0)) return null;
  if (value instanceof Uint8Array) return asBuffer(value).toString(isUtf8(value) ? "utf8" : "latin1");
  return toText(value);
}

/** The scalars in a value. Members are sorted by name, since the order in which they are stored means nothing. */
function leavesOf(value: unknown, leaves: unknown[] = []): unknown[] {
  if (isChat(value)) leaves.push(...turnsOf(value).map(turnText));
  else if (Array.isArray(value)) for (const item of value) leavesOf(item, leaves);
  else if (isRow(value)) for (const name of Object.keys(value).sort()) leavesOf(value[name], leaves);
  else if (value !== null && value !== undefined) leaves.push(value);
  return leaves;
}

/** The text of a list or object is its strings, with an empty line between them. One without any has its numbers. */
export function textOf(value: unknown): string | null {
  if (!Array.isArray(value) && !isRow(value)) return cellText(value);
  const leaves = leavesOf(value);
  const strings = leaves.filter((leaf) => typeof leaf === "string" || leaf instanceof Uint8Array);
  return (strings.length > 0 ? joinTexts(strings.map(cellText)) : leaves.map(cellText).join(" ")) || null;
}

export function holdsText(value: unknown): boolean {
  return leavesOf(value).some((leaf) => typeof leaf === "string" && leaf !== "");
}

/** A block without its labels. The arguments of a tool become JSON, so that their names and numbers count as text. */
function blockText(block: unknown): unknown {
  if (!isRow(block)) return block;
  const members = Object.entries(block).filter(([name]) => !LABELS.test(name));
  const contentOf = (name: string, value: unknown): unknown =>
    ARGUMENTS.test(name) && isRow(value) ? canonicalJson(value) : blockText(value);
  return Object.fromEntries(members.map(([name, value]) => [name, contentOf(name, value)]));
}

export function turnText({ content }: Turn): string {
  return joinTexts(leavesOf(content.map(blockText)).map(cellText));
}

/** A spelling that is equal for equal values, whatever the order of their members. A null member is a missing one. */
export function canonicalJson(value: unknown, mapString: (text: string) => string = String): string {
  if (typeof value === "string") return JSON.stringify(mapString(value));
  if (Array.isArray(value)) return `[${value.map((item) => canonicalJson(item, mapString))}]`;
  if (!isRow(value)) return toJson(value);
  const names = Object.keys(value).filter((name) => value[name] !== null && value[name] !== undefined);
  return `{${names.sort().map((name) => `${JSON.stringify(name)}:${canonicalJson(value[name], mapString)}`)}}`;
}
