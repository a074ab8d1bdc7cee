import { MessageChannel } from "node:worker_threads";
import * as parquet from "parquet-wasm";
import { messageOf } from "../../core/errors.js";
import { serve } from "../../core/threads.js";

/** Arrow streams of one batch each. With a `cursor`, `more` has the rest. */
export interface Decoded {
  pieces: Uint8Array[];
  cursor?: number;
}

/** Of a file's `rows`, each call decodes `limit`, in pieces of `batchSize`. */
export interface Steps {
  rows: number;
  limit: number;
  batchSize: number;
}

export type Calls = typeof calls;
export type Call = { name: keyof Calls; values: unknown[] };
export type Outcome = { result?: Decoded | Uint8Array; error?: string };

const cursors = new Map<number, Steps & { file: Uint8Array; offset: number }>();
let lastCursor = 0;

const { port1: drain } = new MessageChannel();
drain.close();

/** Frees bytes now, by moving them to a closed port. This thread makes too little garbage to set off a collection. */
function release({ buffer }: Uint8Array): void {
  drain.postMessage(null, [buffer as ArrayBuffer]);
}

const calls = {
  schema(file: Uint8Array): Uint8Array {
    return parquet.readParquet(file).intoIPCStream();
  },

  decode(file: Uint8Array, steps: Steps): Decoded {
    lastCursor++;
    cursors.set(lastCursor, { ...steps, file, offset: 0 });
    return calls.more(lastCursor);
  },

  /** `stream()` would decode all rows at once, and a dictionary can make those far larger than the file. */
  more(cursor: number): Decoded {
    const state = cursors.get(cursor);
    if (!state) throw new Error("the thread that was reading it has stopped");
    const { file, rows, offset, limit, batchSize } = state;
    cursors.delete(cursor);
    const table = parquet.readParquet(file, { offset, limit, batchSize });
    const batches = table.recordBatches();
    table.free();
    const pieces = batches.map((batch) => batch.intoIPCStream());
    if (offset + limit >= rows) {
      release(file);
      return { pieces };
    }
    cursors.set(cursor, { ...state, offset: offset + limit });
    return { pieces, cursor };
  },

  close(cursor: number): void {
    cursors.delete(cursor);
  },

  /** A whole file with one row group. `unique` names the columns for which a dictionary is wasted time. */
  encode(ipc: Uint8Array, codec: "snappy" | "zstd", unique: string[]): Uint8Array {
    let properties = new parquet.WriterPropertiesBuilder()
      .setCompression(codec === "zstd" ? parquet.Compression.ZSTD : parquet.Compression.SNAPPY)
      .setMaxRowGroupBytes(2 ** 30)
      .setStatisticsEnabled(parquet.EnabledStatistics.Chunk);
    for (const name of unique) properties = properties.setColumnDictionaryEnabled(name, false);
    const table = parquet.Table.fromIPCStream(ipc);
    release(ipc);
    return parquet.writeParquet(table, properties.build());
  },
};

// A panic is printed here before it ends the thread. Only the CLI may print.
console.error = () => {};

function answer({ name, values }: Call): Outcome {
  try {
    return { result: (calls[name] as (...values: unknown[]) => Outcome["result"])(...values) };
  } catch (error) {
    // After a trap, the module's memory cannot be trusted.
    if ((error as Error).name === "RuntimeError") throw error;
    return { error: messageOf(error) };
  }
}

serve(answer, ({ result }) =>
  (result instanceof Uint8Array ? [result] : (result?.pieces ?? [])).map(({ buffer }) => buffer as ArrayBuffer),
);
