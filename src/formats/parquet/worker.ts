import { MessageChannel, parentPort } from "node:worker_threads";
import * as parquet from "parquet-wasm";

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

const cursors = new Map<number, Steps & { file: Uint8Array; offset: number }>();
let lastCursor = 0;

const { port1: drain } = new MessageChannel();
drain.close();

/** Frees bytes now, by moving them to a closed port. This thread makes too little garbage for a collection to. */
function release({ buffer }: Uint8Array): void {
  drain.postMessage(null, [buffer as ArrayBuffer]);
}

const calls = {
  async schema(file: Uint8Array): Promise<Uint8Array> {
    return parquet.readParquet(file).intoIPCStream();
  },

  async decode(file: Uint8Array, steps: Steps): Promise<Decoded> {
    cursors.set(++lastCursor, { ...steps, file, offset: 0 });
    return calls.more(lastCursor);
  },

  /** `stream()` would decode all rows at once, and a dictionary can make those far larger than the file. */
  async more(cursor: number): Promise<Decoded> {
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

  async close(cursor: number): Promise<void> {
    cursors.delete(cursor);
  },

  /** A whole file with one row group. `unique` names the columns for which a dictionary is wasted time. */
  async encode(ipc: Uint8Array, codec: "snappy" | "zstd", unique: string[]): Promise<Uint8Array> {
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

parentPort?.on("message", async ({ id, name, values }: { id: number; name: keyof Calls; values: never[] }) => {
  try {
    const result = await (calls[name] as (...values: never[]) => Promise<Decoded | Uint8Array | undefined>)(...values);
    const arrays = result instanceof Uint8Array ? [result] : (result?.pieces ?? []);
    parentPort?.postMessage(
      { id, result },
      arrays.map(({ buffer }) => buffer as ArrayBuffer),
    );
  } catch (error) {
    // After a trap, the module's memory cannot be trusted.
    if ((error as Error).name === "RuntimeError") throw error;
    parentPort?.postMessage({ id, error: error instanceof Error ? error.message : String(error) });
  }
});
