import { InputError } from "../core/errors.js";

const [PROTO, FRAME, EMPTY_SET, MEMOIZE, MARK, SHORT_STRING, ADD_ITEMS, STOP] = "\x80\x95\x8f\x94(\x8c\x90.";
const HASH_LENGTH = 64;
const LONGEST_OPERATION = HASH_LENGTH + 2;

type ParserState = "start" | "header" | "set" | "items" | "end";

/** Every opcode that may come in each state, with its length and the state after it. Nothing else is accepted. */
const GRAMMAR: Record<ParserState, Record<string, [length: number, next: ParserState]>> = {
  start: { [PROTO]: [2, "header"] },
  header: { [FRAME]: [9, "header"], [EMPTY_SET]: [1, "set"] },
  set: { [FRAME]: [9, "set"], [MEMOIZE]: [1, "set"], [MARK]: [1, "items"], [STOP]: [1, "end"] },
  items: {
    [FRAME]: [9, "items"],
    [MEMOIZE]: [1, "items"],
    [SHORT_STRING]: [LONGEST_OPERATION, "items"],
    [ADD_ITEMS]: [1, "set"],
  },
  end: {},
};

/** Reads Python's pickle, of protocol 4 or 5, of a set of SHA-256 hashes in hex. */
export async function readPickledHashes(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  name: string,
  onHash: (hex: string) => void,
): Promise<void> {
  const refuse = (problem: string): InputError =>
    new InputError(`${name} is not a snapshot of ededup: ${problem}. Restore it, or run without the snapshot.`);
  let state: ParserState = "start";
  let rest = "";
  for await (const chunk of chunks) {
    const text = rest + chunk.toString("latin1");
    let at = 0;
    while (at < text.length) {
      const opcode = text[at];
      const step: [number, ParserState] | undefined = GRAMMAR[state][opcode];
      if (!step) throw refuse(`the opcode 0x${text.charCodeAt(at).toString(16)} has no place in a set of hashes`);
      if (at + step[0] > text.length) break;
      if (opcode === SHORT_STRING) {
        const hex = text.slice(at + 2, at + LONGEST_OPERATION);
        if (text.charCodeAt(at + 1) !== HASH_LENGTH || /[^\da-f]/.test(hex)) throw refuse("an item is no SHA-256 hash");
        onHash(hex);
      }
      at += step[0];
      state = step[1];
    }
    rest = text.slice(at);
  }
  if (state !== "end") throw refuse("it ends too early");
}

/** The pieces of a pickle that Python loads as the set of all the hashes. */
export function* pickleHashes(groups: Iterable<string[]>): Iterable<Buffer> {
  const prefix = SHORT_STRING + String.fromCharCode(HASH_LENGTH);
  yield Buffer.from(`${PROTO}\x04${EMPTY_SET}`, "latin1");
  for (const hashes of groups) {
    if (hashes.length > 0) yield Buffer.from(MARK + prefix + hashes.join(prefix) + ADD_ITEMS, "latin1");
  }
  yield Buffer.from(STOP, "latin1");
}
