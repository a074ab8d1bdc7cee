import { promisify } from "node:util";
import { gzip } from "node:zlib";
import pMap from "p-map";
import { InputError } from "../../core/errors.js";
import type { TableEncoder, TablePlan } from "../../records/write/table-plan.js";
import { parseName } from "../names.js";
import type { Sink } from "../sink.js";
import { NO_DIGESTS, withFields } from "./head.js";
import type { WarcBatch, WarcPage } from "./read.js";
import { RECORD_END, type WarcRecord } from "./split.js";

const gzipped = promisify(gzip);

const asItIs = ({ head, block }: WarcRecord): Buffer => Buffer.concat([head.bytes, block, RECORD_END]);

/** The record with this text as its payload, in plain UTF-8, and without the fields that described the old bytes. */
function withText({ head, http, values }: WarcPage, text: string): Buffer {
  const body = Buffer.from(text);
  const described = {
    "Content-Type": `${values.content_type ?? "text/plain"}; charset=utf-8`,
    "Content-Length": String(body.length),
  };
  const encodings = { "Content-Encoding": undefined, "Transfer-Encoding": undefined, "Content-MD5": undefined };
  const block = http ? Buffer.concat([withFields(http, { ...encodings, ...described }), body]) : body;
  const own = http ? { "Content-Length": String(block.length) } : described;
  return Buffer.concat([withFields(head, { ...NO_DIGESTS, ...own }), block, RECORD_END]);
}

/** The kept records, each after the `warcinfo` record that it belongs to. It applies gzip itself. */
export function warcEncoder(sink: Sink, { location, from }: TablePlan): TableEncoder {
  // Tools for WARC seek to a record, so each has to be a gzip member or a zstd frame of its own.
  const isGzip = parseName(location).compression === "gzip";
  const write = async (records: Buffer[]): Promise<void> => {
    for (const record of isGzip ? await pMap(records, (plain) => gzipped(plain), { concurrency: 4 }) : records) {
      await sink.write(record);
      await sink.endFrame?.();
    }
  };
  let started = false;
  let lastInfo: WarcRecord | undefined;
  return {
    write({ batch, rows, replace = {} }) {
      const { file, pages } = batch as WarcBatch;
      const other = Object.keys(replace).find((column) => column !== "contents");
      if (other) throw new InputError(`In ${file.location}, "${other}" cannot be changed as WARC. Write JSON Lines.`);
      const records: Buffer[] = [];
      for (const row of rows) {
        const page = pages[row];
        const text = replace.contents?.[row] as string | undefined;
        if (page.info && page.info !== lastInfo) records.push(asItIs(page.info));
        records.push(text === undefined ? asItIs(page) : withText(page, text));
        lastInfo = page.info;
      }
      started = true;
      return write(records);
    },
    async end() {
      if (started) return;
      const head = from?.files[0] && (await from.inputs.head(from.files[0]));
      await write([head?.kind === "warc" && head.info ? asItIs(head.info) : Buffer.alloc(0)]);
    },
  };
}
