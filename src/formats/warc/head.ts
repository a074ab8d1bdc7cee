import { LF } from "../split.js";

/** The head of a WARC record or of an HTTP message: a first line, then fields up to an empty line. */
export interface MessageHead {
  bytes: Buffer;
  /** By name in lower case. */
  fields: Map<string, string[]>;
}

/** The head at the start of the bytes, or undefined if they end before it does. */
export function parseHead(bytes: Buffer): MessageHead | undefined {
  const fields = new Map<string, string[]>();
  let values: string[] = [];
  for (let at = bytes.indexOf(LF) + 1, end = bytes.indexOf(LF, at); end >= 0; end = bytes.indexOf(LF, at)) {
    const line = bytes.toString("utf8", at, end);
    at = end + 1;
    if (line === "" || line === "\r") return { bytes: bytes.subarray(0, at), fields };
    const colon = line.indexOf(":");
    // An indented line continues the value before it.
    if (/^[ \t]/.test(line)) values.push(`${values.pop() ?? ""} ${line.trim()}`.trim());
    else if (colon > 0) {
      const name = line.slice(0, colon).trim().toLowerCase();
      values = fields.get(name) ?? [];
      values.push(line.slice(colon + 1).trim());
      fields.set(name, values);
    }
  }
  return undefined;
}

export const fieldOf = (head: MessageHead, name: string): string | undefined => head.fields.get(name)?.at(-1);

/** The changes for a record whose block is no longer the one that its head described. */
export const NO_DIGESTS = { "WARC-Block-Digest": undefined, "WARC-Payload-Digest": undefined };

/** The same head with these fields set, or removed where their value is undefined. */
export function withFields({ bytes }: MessageHead, changes: Record<string, string | undefined>): Buffer {
  const names = Object.keys(changes).map((name) => name.toLowerCase());
  const kept = bytes
    .toString("latin1")
    .split(/\r?\n(?![ \t])/)
    .filter((line) => line !== "" && !names.includes(line.split(":", 1)[0].trim().toLowerCase()));
  const added = Object.entries(changes).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
  return Buffer.from([...kept, ...added, "", ""].join("\r\n"), "latin1");
}
