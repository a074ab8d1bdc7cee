import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { InputError, messageOf } from "../../core/errors.js";
import type { EncoderSettings } from "../options.js";
import type { Encoder, OpenEncoder, Vector } from "./types.js";

/** A file, or else a package installed where the command runs. */
async function importEncoder(module: string): Promise<unknown> {
  try {
    const path = existsSync(module) ? resolve(module) : createRequire(resolve("_")).resolve(module);
    const exported = await import(pathToFileURL(path).href);
    return exported.encode ? exported : exported.default;
  } catch (cause) {
    throw new InputError(`Cannot load the encoder ${module}: ${messageOf(cause).split("\n")[0]}`, { cause });
  }
}

export async function customEncoder(given: Encoder | string, options: EncoderSettings): Promise<OpenEncoder> {
  const { embeddingBatchSize: batchSize, signal } = options;
  const encoder = (typeof given === "string" ? await importEncoder(given) : given) as Encoder | undefined;
  if (typeof encoder?.encode !== "function") {
    throw new InputError("The encoder has no method encode(values). A module exports it as `default { encode }`.");
  }
  return {
    async encode(values, describe) {
      const vectors: Vector[] = [];
      for (let start = 0; start < values.length; start += batchSize) {
        signal?.throwIfAborted();
        const batch = values.slice(start, start + batchSize);
        const { length } = batch;
        try {
          const encoded = await encoder.encode(batch, { signal });
          if (encoded?.length !== length)
            throw new Error(`expected ${length} vectors, got ${encoded?.length ?? "none"}`);
          // Copied, since an encoder may write its next batch into the same memory.
          for (const vector of Array.from(encoded)) vectors.push(vector?.length ? Array.from(vector) : vector);
        } catch (cause) {
          signal?.throwIfAborted();
          const problem = `The encoder failed in the batch from ${describe(start)}`;
          throw new InputError(`${problem}: ${messageOf(cause)}`, { cause });
        }
      }
      return vectors;
    },
  };
}
