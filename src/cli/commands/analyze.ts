import { text as readAll } from "node:stream/consumers";
import { texts } from "../../core/declaration.js";
import { table } from "../../core/format.js";
import type { Token } from "../../operate/analyze.js";
import { ANALYZE } from "../../operate/options.js";
import { defineCommand } from "../command.js";

const USUAL_ATTRIBUTES = ["token", "position", "start_offset", "end_offset", "type"];

/** A hash is raw UTF-16 units, which no terminal can show. */
function readable({ token, type }: Token, isHashed: boolean): string {
  const isHash = isHashed || type === "MIN_HASH" || !token.isWellFormed();
  return isHash ? Buffer.from(token, "utf16le").swap16().toString("hex") : JSON.stringify(token).slice(1, -1);
}

function showTokens(tokens: Token[], attributes: string[] | undefined, isHashed: boolean): string {
  if (tokens.length === 0) return "(no tokens)";
  const extra = attributes ? Object.keys(tokens[0]).filter((name) => !USUAL_ATTRIBUTES.includes(name)) : [];
  const rows = tokens.map((token) => {
    const { position, start_offset, end_offset, type } = token;
    const more = extra.map((name) => String(token[name]));
    return [readable(token, isHashed), position, start_offset, end_offset, type, ...more];
  });
  return table([["token", "position", "start", "end", "type", ...extra], ...rows]);
}

export default defineCommand({
  options: {
    ...ANALYZE.options,
    texts: texts("one or more texts, or - for standard input"),
    text: texts("a text, as an alternative to the arguments", { flag: { repeated: true } }),
  },
  examples: [
    ['analyze "getUserId(42)" --preset code --explain', "See each stage of a preset"],
    ['analyze "The Quick Foxes" --tokenizer standard --filter lowercase --filter porter_stem', "Try a chain"],
    ['analyze "some text" --index articles --field title', "See what an index makes of a text"],
  ],
  async run({ text = [], texts = [], ...options }, terminal) {
    const { analyze } = await import("../../operate/analyze.js");
    const { attributes } = options;
    const given = [...texts, ...text].map((one) => (one === "-" ? readAll(process.stdin) : one));
    const result = await analyze({ ...options, texts: await Promise.all(given) });
    const isHashed = Boolean(options.hashes) || /[._]near$/.test(String(options.field ?? options.analyzer));
    const stages = (options.explain ? result.stages : undefined)?.map(({ name, texts, tokens = [] }, i, all) => {
      return `== ${name}\n${texts?.join("\n") ?? showTokens(tokens, attributes, isHashed && i === all.length - 1)}`;
    });
    terminal.result(result, stages?.join("\n\n") ?? showTokens(result.tokens, attributes, isHashed));
  },
});
