import { isAscii, isUtf8 } from "node:buffer";
import { UsageError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import type { ReadContext } from "../../records/read/types.js";

const BOMS: [encoding: string, bom: Buffer][] = [
  ["utf-8", Buffer.of(0xef, 0xbb, 0xbf)],
  ["utf-32le", Buffer.of(0xff, 0xfe, 0, 0)],
  ["utf-32be", Buffer.of(0, 0, 0xfe, 0xff)],
  ["utf-16le", Buffer.of(0xff, 0xfe)],
  ["utf-16be", Buffer.of(0xfe, 0xff)],
];
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
const SAMPLE_BYTES = 2 ** 16;

export type DecodingContext = Pick<ReadContext, "options" | "warn"> & { file: { location: string } };

const isUtf8Name = (encoding: string): boolean => /^utf[-_]?8([-_]sig)?$/i.test(encoding);

/** Text that is labelled GB2312 or GBK often has characters of GB18030, which contains both. Browsers read it so too. */
const iconvName = (encoding: string): "utf8" => encoding.replace(/^(gb[-_]?2312|gbk)$/i, "gb18030") as "utf8";

export async function isKnownEncoding(encoding: string): Promise<boolean> {
  return isUtf8Name(encoding) || (await import("iconv-lite")).default.encodingExists(encoding);
}

export interface Codec {
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
}

export const UTF8: Codec = { decode: (bytes) => bytes.toString(), encode: (text) => Buffer.from(text) };

export async function codecOf(encoding = "utf-8"): Promise<Codec> {
  if (isUtf8Name(encoding)) return UTF8;
  const { default: iconv } = await import("iconv-lite");
  const name = iconvName(encoding);
  return {
    decode: (bytes) => iconv.decode(bytes, name),
    encode: (text) => iconv.encode(text, name, { addBOM: false }),
  };
}

export async function checkEncoding(encoding: string | undefined): Promise<void> {
  if (encoding === undefined || (await isKnownEncoding(encoding))) return;
  throw new UsageError(
    `${option("encoding", encoding)} is unknown. Examples are utf-8, utf-16le, windows-1252 and shift_jis.`,
  );
}

/** In UTF-16, one byte of each space, digit and Latin letter is zero. Its place tells the byte order. */
function utf16WithoutBom(head: Buffer): string | undefined {
  const sample = head.subarray(0, 4096);
  if (!sample.includes(0)) return undefined;
  const zeros = [0, 0];
  for (let at = 0; at < sample.length; at++) if (sample[at] === 0) zeros[at % 2]++;
  if (Math.max(...zeros) < Math.max(2, sample.length / 40) || Math.min(...zeros) * 8 > Math.max(...zeros)) return;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

/** The encoding of the first block that is not ASCII. */
async function guessEncoding(block: Buffer): Promise<string> {
  if (isUtf8(block)) return "utf-8";
  const first = block.findIndex((byte) => byte > 127);
  const sample = block.subarray(Math.max(0, first - 256), first + SAMPLE_BYTES);
  const highBytes = (text: string): number => text.replace(/[^\x80-\xff]+/g, "").length;
  const latin = block.toString("latin1");
  // Damaged UTF-8 stays UTF-8: no code page forms that many valid sequences by chance.
  if (highBytes(latin.replace(UTF8_SEQUENCE, "")) * 3 <= highBytes(latin)) return "utf-8";
  const { default: iconv } = await import("iconv-lite");
  const guesses = (await import("chardet")).analyse(sample).filter(({ name }) => !name.startsWith("UTF"));
  // Long runs of high bytes are words of a script other than Latin.
  const inWords = highBytes((latin.match(/[\x80-\xff]{3,}/g) ?? []).join(""));
  if (inWords * 2 > highBytes(latin)) {
    const fitting = guesses.find(({ name }) => iconv.encodingExists(name) && !/8859-[129]$|125[024]/.test(name));
    if (fitting) return fitting.name;
  }
  // Lone accents and quotes say little, so another Latin code page has to be clearly ahead.
  const western = guesses.find(({ name }) => /8859-1$|1252/.test(name))?.confidence ?? 0;
  const best = guesses.find(({ name }) => /8859-[29]$|125[04]/.test(name));
  return best && best.confidence > Math.max(25, western * 1.5) ? best.name : "windows-1252";
}

/** Leaves out a character that the end of the block cuts in two. */
function wholeCharacters(block: Buffer): Buffer {
  const tail = /(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/;
  const cut = tail.exec(block.toString("latin1", Math.max(0, block.length - 3)))?.[0].length ?? 0;
  return block.length > SAMPLE_BYTES ? block.subarray(0, block.length - cut) : block;
}

/** Turns text of any encoding into UTF-8 without a byte-order mark. UTF-8 itself passes unchecked. */
export class Transcoder {
  /** Undefined while all has been ASCII. */
  encoding: string | undefined;
  /** The byte-order mark with which the text began, if any. */
  bom: Buffer = Buffer.alloc(0);
  private started = false;

  constructor(private readonly context: DecodingContext) {}

  /** Whether the text so far had a byte-order mark or another encoding. */
  get converted(): boolean {
    return this.bom.length > 0 || !isUtf8Name(this.encoding ?? "utf-8");
  }

  /** Learns the encoding from the next block, and gives that block without a byte-order mark. */
  async examine(whole: Buffer): Promise<Buffer> {
    let block = whole;
    if (!this.started) {
      const [bomEncoding, bom] = BOMS.find(([, bytes]) => bytes.equals(whole.subarray(0, bytes.length))) ?? [];
      const named = this.context.options.encoding;
      const tellsByteOrder = named !== undefined && !/^utf[-_]?16$/i.test(named);
      this.encoding = bomEncoding ?? (tellsByteOrder ? named : (utf16WithoutBom(whole) ?? named));
      this.bom = bom ?? this.bom;
      this.started = true;
      block = whole.subarray(this.bom.length);
    }
    if (!this.encoding && !isAscii(block)) this.encoding = await this.guess(block);
    return block;
  }

  async *toUtf8(blocks: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<Buffer> {
    let decoder: { write(bytes: Buffer): string; end(): string | undefined } | undefined;
    for await (const whole of blocks) {
      const block = await this.examine(whole);
      if (!decoder && this.encoding && !isUtf8Name(this.encoding)) {
        decoder = (await import("iconv-lite")).default.getDecoder(iconvName(this.encoding));
      }
      yield decoder ? Buffer.from(decoder.write(block)) : block;
    }
    const rest = decoder?.end();
    if (rest) yield Buffer.from(rest);
  }

  private async guess(block: Buffer): Promise<string> {
    const encoding = await guessEncoding(wholeCharacters(block));
    if (encoding === "utf-8") return encoding;
    const advice = `If that is wrong, name the encoding with ${option("encoding")}. Further such files get no warning.`;
    this.context.warn(`${this.context.file.location} is not UTF-8 and is read as ${encoding}. ${advice}`, encoding);
    return encoding;
  }
}

/** UTF-8 in which stray bytes are taken for windows-1252, as they are where text was pasted together. */
export async function decodeLeniently(bytes: Buffer): Promise<string> {
  if (isUtf8(bytes)) return bytes.toString();
  const { default: iconv } = await import("iconv-lite");
  return bytes.toString("latin1").replace(new RegExp(`${UTF8_SEQUENCE.source}|[\\x80-\\xff]`, "g"), (found) => {
    const character = Buffer.from(found, "latin1");
    return isUtf8(character) ? character.toString() : iconv.decode(character, "windows-1252");
  });
}
