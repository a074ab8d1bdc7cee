/** Chats in the shapes of OpenAI (`role` and `content`, also as typed blocks) and ShareGPT (`from` and `value`). */
import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { parseLiteral } from "../core/python-literal.js";
import { isRow, memberOf, type Row, toJson } from "../formats/json/values.js";

export const CHAT_NAMES = ["messages", "conversations"];
const MAX_ROLES = 1000;
const ROLE_KEYS = ["role", "from"];
const CONTENT_KEYS = ["content", "value", "text", "parts"];
/** These count as text too. A turn's other members, such as a weight or a time, only describe it. */
const MORE_CONTENT_KEYS = ["reasoning_content", "reasoning", "thinking", "refusal", "tool_calls", "function_call"];
const MEDIA = /^(input_|output_)?(image|audio|video|file|document|attachment|inline_?data)/i;

const ROLES = new Map(
  Object.entries({
    user: ["human", "prompter"],
    assistant: ["gpt", "chatgpt", "bot", "model", "ai", "function_call"],
    system: ["developer"],
    tool: ["function", "function_response", "observation"],
  }).flatMap(([role, others]) => others.map((other) => [other, role])),
);

/** One name for what data sets call `human` or `user`, and so on. */
function roleNamed(name: string): string {
  const plain = name.trim().toLowerCase();
  return ROLES.get(plain) ?? plain;
}

export interface Turn {
  role: string;
  /** Strings, and blocks such as calls of tools. */
  content: unknown[];
  /** Images, sound and files, which have no text but tell chats apart. */
  media: unknown[];
  /** The turn's remaining members. */
  rest: Row;
}

const keyIn = (row: Row, keys: string[]): string | undefined => keys.find((key) => memberOf(row, key) !== null);

/** LangChain has the role as a turn's `type`, which otherwise names the kind of a block. */
const roleKeyOf = (turn: Row): string =>
  keyIn(turn, ROLE_KEYS) ?? (/^(human|ai|system|tool|user|assistant)$/.test(String(turn.type)) ? "type" : "");

const roleOf = (turn: Row): string => roleNamed(String(turn[roleKeyOf(turn)]));

export function isChat(value: unknown): value is Row[] {
  const hasRole = (turn: unknown): boolean => isRow(turn) && typeof turn[roleKeyOf(turn)] === "string";
  const hasContent = (turn: Row): boolean => keyIn(turn, CONTENT_KEYS) !== undefined || "tool_calls" in turn;
  return Array.isArray(value) && value.every(hasRole) && value.some(hasContent);
}

/** The turns of a request, `{ system, messages }`, or of parallel lists, `{ role: […], content: […] }`. */
function unwrapped(value: unknown): unknown {
  if (!isRow(value)) return value;
  const roles = memberOf(value, keyIn(value, ROLE_KEYS) ?? "");
  if (!Array.isArray(roles)) {
    const key = keyIn(value, CHAT_NAMES);
    if (!key || !isChat(value[key])) return value;
    const { [key]: turns, system, ...others } = value;
    // The rest of the request, such as its tools, must count too, so it becomes a turn of the role "request".
    const request = Object.keys(others).length > 0 && toJson(others);
    const beside = Object.entries({ system, request }).flatMap(([role, content]) => (content ? { role, content } : []));
    return [...beside, ...(turns as Row[])];
  }
  const lists = Object.entries(value).filter(([, list]) => Array.isArray(list) && list.length === roles.length);
  return roles.map((_, turn) => Object.fromEntries(lists.map(([key, list]) => [key, (list as unknown[])[turn]])));
}

/**
 * A chat as a list of turns, also from a string of JSON or of Python, as pandas writes it. Any other value stays.
 * `mayBeTurn` takes a single turn for a chat too, as preference pairs store their answers.
 */
export function parseChat(value: unknown, mayBeTurn = false): unknown {
  const asChat = (parsed: unknown): unknown => {
    const chat = mayBeTurn ? [unwrapped(parsed)].flat() : unwrapped(parsed);
    return isChat(chat) ? chat : value;
  };
  const mayBeChat =
    typeof value === "string" && /^\s*(\[\s*)?\{\s*["']/.test(value) && /["'](role|from|type)["']/.test(value);
  for (const parse of mayBeChat ? [JSON.parse, (text: string) => parseLiteral("", text, { numpy: true })] : []) {
    try {
      return asChat(parse(value as string));
    } catch {
      // It may be in the next notation, or else is ordinary text.
    }
  }
  return asChat(value);
}

export function turnsOf(chat: Row[]): Turn[] {
  return chat.map((stored) => {
    const turn: Turn = { role: roleOf(stored), content: [], media: [], rest: {} };
    const [roleKey, contentKey] = [roleKeyOf(stored), keyIn(stored, CONTENT_KEYS)];
    for (const block of [memberOf(stored, contentKey ?? "")].flat()) {
      const text = isRow(block) ? memberOf(block, "text") : block;
      if (typeof text === "string") turn.content.push(text);
      else if (isRow(block) && MEDIA.test(String(block.type ?? Object.keys(block)[0]))) turn.media.push(block);
      else if (block !== null) turn.content.push(block);
    }
    for (const key of MORE_CONTENT_KEYS) turn.content.push(...[memberOf(stored, key) ?? []].flat());
    for (const [key, value] of Object.entries(stored)) {
      if (key === roleKey || key === contentKey || MORE_CONTENT_KEYS.includes(key) || value === null) continue;
      if (MEDIA.test(key)) turn.media.push(...[value].flat());
      else turn.rest = { ...turn.rest, [key]: value };
    }
    return turn;
  });
}

/** Keeps only the turns of some roles, and notices a role that no chat has. */
export class RoleFilter {
  readonly roles: string[];
  readonly #seen = new Set<string>();

  /** Each of `given` may list several, with commas. */
  constructor(given: string[] = []) {
    this.roles = [...new Set(given.flatMap((roles) => roles.split(",")).map(roleNamed))].sort();
  }

  /** `role` is who speaks in a value that is no chat, if that is known. */
  pick(stored: unknown, role?: string): unknown {
    if (this.roles.length === 0) return stored;
    const value = parseChat(stored);
    if (!isChat(value)) {
      if (role !== undefined) this.#seen.add(role);
      return role === undefined || this.roles.includes(role) ? stored : null;
    }
    if (this.#seen.size < MAX_ROLES) for (const turn of value) this.#seen.add(roleOf(turn));
    return value.filter((turn) => this.roles.includes(roleOf(turn)));
  }

  /** `mayLackChats` is for a reference of plain texts, which can be compared with one role of other records. */
  check(where: string, mayLackChats = false): void {
    const unknown = this.roles.find((role) => !this.#seen.has(role));
    if (unknown === undefined || (mayLackChats && this.#seen.size === 0)) return;
    const known =
      this.#seen.size > 0 ? `The roles are: ${[...this.#seen].slice(0, 20).join(", ")}.` : "It holds no chats.";
    throw new InputError(`No chat of ${where} has the role "${unknown}". Check ${option("roles")}. ${known}`);
  }
}
