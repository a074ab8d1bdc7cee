import { UsageError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import { option } from "../core/options.js";
import type { Inputs } from "../records/types.js";
import { customEncoder } from "./encoders/custom.js";
import type { OpenEncoder } from "./encoders/types.js";
import { model2vecEncoder } from "./model2vec/encoder.js";
import type { EncoderOptions } from "./options.js";
import { ENCODER } from "./options.js";
import { VectorTable } from "./table.js";
import { readyVectors, type ValueBatch, valueBatches } from "./values.js";
import type { Vectors } from "./vectors.js";

/** Undefined when the records bring their vectors and nothing was named to encode other values with. */
async function openEncoder(options: EncoderOptions): Promise<OpenEncoder | undefined> {
  const { encoder, embeddingUrl, model, signal } = options;
  const { embeddingBatchSize: batchSize, embeddingConcurrency: concurrency } = partOf(ENCODER, options);
  if (encoder !== undefined && (embeddingUrl ?? model) !== undefined) {
    throw new UsageError(
      `${option("encoder")} takes the place of ${option("model")} and ${option("embeddingUrl")}. Give only one of them.`,
    );
  }
  if (options.wholeText && (encoder ?? embeddingUrl) !== undefined) {
    throw new UsageError(
      `${option("wholeText", true)} is for Model2Vec models. Other encoders are always given the whole text.`,
    );
  }
  if (encoder !== undefined) return customEncoder(encoder, { batchSize, signal });
  if (embeddingUrl !== undefined) {
    return (await import("./encoders/api.js")).apiEncoder(embeddingUrl, { model, batchSize, concurrency, signal });
  }
  return options.embeddingColumn !== undefined && model === undefined ? undefined : model2vecEncoder(options);
}

export { cosine, type Vectors } from "./vectors.js";

/** Records go to the encoder in groups of about this size, however the files are cut into batches. */
const GROUP_RECORDS = 2048;
const GROUP_BYTES = 8_000_000;

/** Sees every batch, in order, with its place among the inputs. */
type OnBatch = (read: ValueBatch, source: number) => void;

/** Records with what the encoder gets of each, and where they are from. */
export interface Unencoded {
  ids: string[];
  encoded: unknown[][];
  place: string;
}

export interface Embedder {
  /** One pass over each of the inputs in turn, giving one vector a record. */
  embedInputs(inputs: Inputs[], hooks?: { onBatch: OnBatch }): Promise<Vectors>;
  /** The same for records from anywhere. `onGrowth` hears the size of a vector before more are stored. */
  embedRecords(batches: AsyncIterable<Unencoded>, onGrowth?: (dimensions: number) => void): Promise<Vectors>;
  embedTexts(texts: string[]): Promise<Vectors>;
  close(): Promise<void>;
}

/** Roughly, in bytes. It looks into structs, which is where images come. */
function sizeOf(value: unknown): number {
  if (typeof value === "string" || value instanceof Uint8Array) return value.length;
  if (Array.isArray(value) && typeof value[0] === "number") return 8 * value.length;
  return Object.values(value ?? {}).reduce((sum: number, member) => sum + sizeOf(member), 8);
}

async function* recordsOf(sources: Inputs[], options: EncoderOptions, onBatch?: OnBatch): AsyncIterable<Unencoded> {
  for (const [source, inputs] of sources.entries()) {
    for await (const read of valueBatches(inputs, options)) {
      onBatch?.(read, source);
      yield { ids: read.ids, encoded: read.encoded, place: read.batch.file.location };
    }
  }
}

async function fill(table: VectorTable, batches: AsyncIterable<Unencoded>, options: EncoderOptions): Promise<void> {
  let group = { values: [] as unknown[][], ids: [] as string[], files: [] as string[], bytes: 0 };
  // One group is encoded while the next is read.
  let encoding: Promise<void> = Promise.resolve();
  const flush = async (): Promise<void> => {
    const { values, ids, files } = group;
    group = { values: [], ids: [], files: [], bytes: 0 };
    await encoding;
    options.signal?.throwIfAborted();
    encoding = table.append({ values, describe: (i) => `record ${JSON.stringify(ids[i])} of ${files[i]}` });
    encoding.catch(() => undefined);
  };
  try {
    for await (const { ids, encoded, place } of batches) {
      for (const [i, row] of encoded.entries()) {
        group.values.push(row);
        group.ids.push(ids[i]);
        group.files.push(place);
        group.bytes += sizeOf(row);
        if (group.values.length >= GROUP_RECORDS || group.bytes >= GROUP_BYTES) await flush();
      }
    }
    await flush();
  } finally {
    await encoding;
  }
}

export async function openEmbedder(options: EncoderOptions): Promise<Embedder> {
  const encoder = await openEncoder(options);
  const embedRecords: Embedder["embedRecords"] = async (batches, onGrowth) => {
    const table = new VectorTable(options.embeddingColumn === undefined && encoder ? encoder : readyVectors, onGrowth);
    await fill(table, batches, options);
    encoder?.warn?.();
    return table.finish();
  };
  return {
    embedRecords,
    embedInputs: (inputs, hooks) => embedRecords(recordsOf(inputs, options, hooks?.onBatch)),
    async embedTexts(texts) {
      if (!encoder) {
        throw new UsageError(
          `To compare a text with ${option("embeddingColumn")}, name what made those vectors: ${option("model")}, ${option("embeddingUrl")} or ${option("encoder")}.`,
        );
      }
      const table = new VectorTable(encoder);
      await table.append({ values: texts.map((text) => [text]), describe: (i) => `text ${i + 1}` });
      encoder.warn?.();
      return table.finish();
    },
    close: async () => encoder?.close?.(),
  };
}
