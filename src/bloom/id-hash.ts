import { hash } from "node:crypto";

const OPCODE = { proto: 0x80, frame: 0x95, shortText: 0x8c, text: 0x58, memoize: 0x94, stop: 0x2e };
/** Python writes a text of this many bytes or more outside any frame. */
const FRAME_TARGET = 65_536;
/** The text always starts here in the buffer, and its header ends here. */
const TEXT_AT = 16;

/** Python's pickle keeps a lone surrogate as three bytes, where Node would write U+FFFD. */
function writeText(buffer: Buffer, text: string): number {
  const length = buffer.write(text, TEXT_AT);
  if (length === text.length) return length;
  for (const { 0: surrogate, index } of text.matchAll(/\p{Cs}/gu)) {
    const code = surrogate.charCodeAt(0);
    const bytes = [0xed, 0x80 | ((code >> 6) & 63), 0x80 | (code & 63)];
    buffer.set(bytes, TEXT_AT + Buffer.byteLength(text.slice(0, index)));
  }
  return length;
}

/** The bytes of Python's `pickle.dumps(text, protocol)`, as a view of `buffer`. */
function pickle(buffer: Buffer, text: string, protocol: number): Uint8Array {
  const length = writeText(buffer, text);
  const end = TEXT_AT + length + 2;
  buffer[end - 2] = OPCODE.memoize;
  buffer[end - 1] = OPCODE.stop;
  const short = length < 256;
  let start = TEXT_AT - (short ? 2 : 5);
  buffer[start] = short ? OPCODE.shortText : OPCODE.text;
  if (short) buffer[start + 1] = length;
  else buffer.writeUInt32LE(length, start + 1);
  if (length < FRAME_TARGET) {
    buffer.writeUInt32LE(end - start, start - 8);
    buffer.writeUInt32LE(0, start - 4);
    start -= 9;
    buffer[start] = OPCODE.frame;
  }
  buffer[start - 2] = OPCODE.proto;
  buffer[start - 1] = protocol;
  return new Uint8Array(buffer.buffer, start - 2, end - start + 2);
}

/** Data Prep Kit's hash of an id: the first 16 bytes of the SHA-256 of its pickle. Each call reuses the result. */
export function idHasher(pickleProtocol: number): (id: string) => Uint8Array {
  let buffer = Buffer.alloc(0);
  const digest = new Uint8Array(16);
  return (id) => {
    const room = TEXT_AT + 3 * id.length + 2;
    if (room > buffer.length) buffer = Buffer.alloc(2 * room);
    // A string result is much cheaper to allocate than a Buffer.
    const bytes = hash("sha256", pickle(buffer, id, pickleProtocol), "binary");
    for (let i = 0; i < digest.length; i++) digest[i] = bytes.charCodeAt(i);
    return digest;
  };
}
