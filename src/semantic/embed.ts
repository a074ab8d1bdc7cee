import { UsageError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import { option } from "../core/options.js";
import type { Inputs } from "../records/types.js";
import { customEncoder } from "./encoders/custom.js";
import type { OpenEncoder } from "./encoders/types.js";
import { model2vecEncoder } from "./model2vec/encoder.js";
import { ENCODER, type EncoderOptions, type EncoderSettings } from "./options.js";
import { VectorTable } from "./table.js";
import { readyVectors, type ValueBatch, valueBatches } from "./values.js";
import type { Vectors } from "./vectors.js";

/** Undefined when the records bring their vectors and nothing was named to encode other values with. */
async function openEncoder(options: EncoderSettings): Promise<OpenEncoder | undefined> {
  const { encoder, embeddingUrl, model } = options;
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
  if (encoder !== undefined) return customEncoder(encoder, options);
  if (embeddingUrl !== undefined) return (await import("./encoders/api.js")).apiEncoder(embeddingUrl, options);
  return options.embeddingColumn !== undefined && model === undefined ? undefined : model2vecEncoder(options);
}

/** Records go to the encoder in batches of about this size, however they were read. */
const BATCH_RECORDS = 2048;
const BATCH_BYTES = 8_000_000;

/** Sees every batch, in order, with the position of its inputs in the list. */
type OnBatch = (read: ValueBatch, source: number) => void;

/** Records on their way to the encoder: for each, its id and one value a column. `place` names their file or index. */
export interface EncoderInput {
  ids: string[];
  encoderValues: unknown[][];
  place: string;
}

export interface Embedder {
  /** One pass over each of the inputs in turn, giving one vector for each record. */
  embedInputs(sources: Inputs[], onBatch: OnBatch): Promise<Vectors>;
  /** The same for records from anywhere. `onGrowth` hears the size of a vector before more are stored. */
  embedRecords(batches: AsyncIterable<EncoderInput>, onGrowth?: (dimensions: number) => void): Promise<Vectors>;
  embedTexts(texts: string[]): Promise<Vectors>;
  close(): Promise<void>;
}

/** Roughly, in bytes. It looks into structs, which is where images come. */
function sizeOf(value: unknown): number {
  if (typeof value === "string" || value instanceof Uint8Array) return value.length;
  if (Array.isArray(value) && typeof value[0] === "number") return 8 * value.length;
  return Object.values(value ?? {}).reduce((sum: number, member) => sum + sizeOf(member), 8);
}

async function* recordsOf(sources: Inputs[], options: EncoderOptions, onBatch: OnBatch): AsyncIterable<EncoderInput> {
  for (const [source, inputs] of sources.entries()) {
    for await (const read of valueBatches(inputs, options)) {
      onBatch(read, source);
      yield { ids: read.ids, encoderValues: read.encoderValues, place: read.batch.file.location };
    }
  }
}

async function* rebatch(
  source: AsyncIterable<EncoderInput>,
): AsyncIterable<{ id: string; place: string; values: unknown[] }[]> {
  let batch = [];
  let bytes = 0;
  for await (const { ids, encoderValues, place } of source) {
    for (const [i, values] of encoderValues.entries()) {
      batch.push({ id: ids[i], place, values });
      bytes += sizeOf(values);
      if (batch.length < BATCH_RECORDS && bytes < BATCH_BYTES) continue;
      yield batch;
      batch = [];
      bytes = 0;
    }
  }
  yield batch;
}

/** Encodes one batch while the next is read. */
async function fill(table: VectorTable, source: AsyncIterable<EncoderInput>, signal?: AbortSignal): Promise<void> {
  let encoding: Promise<void> = Promise.resolve();
  try {
    for await (const batch of rebatch(source)) {
      await encoding;
      signal?.throwIfAborted();
      const values = batch.map((record) => record.values);
      encoding = table.append(values, (i) => `record ${JSON.stringify(batch[i].id)} of ${batch[i].place}`);
      encoding.catch(() => undefined);
    }
  } finally {
    await encoding;
  }
}

export async function openEmbedder(options: EncoderOptions): Promise<Embedder> {
  const encoder = await openEncoder(partOf(ENCODER, options));
  const embedRecords: Embedder["embedRecords"] = async (batches, onGrowth) => {
    const table = new VectorTable(options.embeddingColumn === undefined && encoder ? encoder : readyVectors, onGrowth);
    await fill(table, batches, options.signal);
    encoder?.warn?.();
    return table.finish();
  };
  return {
    embedRecords,
    embedInputs: (sources, onBatch) => embedRecords(recordsOf(sources, options, onBatch)),
    async embedTexts(texts) {
      if (!encoder) {
        throw new UsageError(
          `To compare a text with ${option("embeddingColumn")}, name what made those vectors: ${option("model")}, ${option("embeddingUrl")} or ${option("encoder")}.`,
        );
      }
      const table = new VectorTable(encoder);
      const values = texts.map((text) => [text]);
      await table.append(values, (i) => `text ${i + 1}`);
      encoder.warn?.();
      return table.finish();
    },
    close: async () => encoder?.close?.(),
  };
}
