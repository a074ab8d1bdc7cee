import { UsageError } from "./errors.js";

const STRING = String.raw`[rRuU]?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")`;
const NUMBER = String.raw`[+-]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?`;
const TOKEN = new RegExp(String.raw`${STRING}|${NUMBER}|\w+|\S`, "gs");
const ESCAPE = /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|(.))/gs;
const ESCAPED: Record<string, string> = { n: "\n", t: "\t", r: "\r", "\\": "\\", "'": "'", '"': '"', "\n": "" };
const CONSTANTS = new Map(Object.entries({ True: true, False: false, None: null }));
const CLOSERS = new Map(Object.entries({ "{": "}", "[": "]", "(": ")" }));
const MAX_DEPTH = 20;

function stringOf(token: string): string {
  const body = token.slice(token.search(/['"]/) + 1, -1);
  if (/^r/i.test(token)) return body;
  // Python keeps the backslash of an escape that it does not know.
  return body.replace(ESCAPE, (whole, byte, unit, point, other) =>
    other ? (ESCAPED[other] ?? whole) : String.fromCodePoint(Number.parseInt(byte ?? unit ?? point, 16)),
  );
}

/**
 * Reads a Python literal. An error gives a position and never the text, which may hold a secret. With `numpy`, it
 * also reads arrays as that prints them: without commas, or in `array(...)`.
 */
export function parseLiteral(flag: string, text: string, { numpy = false } = {}): unknown {
  const tokens = [...text.matchAll(TOKEN)];
  let next = 0;
  const refusal = (): UsageError => {
    const where = next < tokens.length ? `at character ${tokens[next].index + 1}` : "at its end";
    return new UsageError(`${flag} is not a Python literal: see ${where}. Put the whole value in double quotes.`);
  };
  const take = (token: string): boolean => {
    const isNext = tokens[next]?.[0] === token;
    if (isNext) next++;
    return isNext;
  };

  const value = (depth: number): unknown => {
    const token = tokens[next]?.[0] ?? "";
    if (numpy && depth < MAX_DEPTH && take("array") && take("(")) {
      const items = value(depth + 1);
      while (next < tokens.length && !take(")")) next++;
      return items;
    }
    const closer = CLOSERS.get(token);
    if (closer && depth < MAX_DEPTH) {
      next++;
      const items: unknown[] = [];
      while (!take(closer)) {
        const item = value(depth + 1);
        if (token === "{" && !take(":")) throw refusal();
        items.push(token === "{" ? [item, value(depth + 1)] : item);
        if (!take(",") && tokens[next]?.[0] !== closer && !(numpy && token === "[")) throw refusal();
      }
      return token === "{" ? Object.fromEntries(items as [string, unknown][]) : items;
    }
    const number = Number(token.replaceAll("_", "") || Number.NaN);
    const scalar = /^.+['"]$/s.test(token) ? stringOf(token) : Number.isNaN(number) ? CONSTANTS.get(token) : number;
    if (scalar === undefined) throw refusal();
    next++;
    return scalar;
  };

  const result = value(0);
  if (next < tokens.length) throw refusal();
  return result;
}
