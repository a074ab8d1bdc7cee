import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError, messageOf } from "../../core/errors.js";
import { option } from "../../core/options.js";
import { readTensor } from "./safetensors.js";
import { createTokenTable, type TokenTable } from "./token-table.js";
import { tokenIdsOf } from "./tokenizer.js";
import type { TokenizerFile } from "./wordpiece.js";

const DEFAULT_MAX_TOKENS = 512;

/** Plain data, so that it can be handed to a worker thread. */
export interface StaticModel {
  /** The text of tokenizer.json. */
  tokenizer: string;
  table: TokenTable;
  /** How much of a text is read. */
  maxTokens: number;
  maxCharacters: number;
}

/** As NumPy's median, cut to a whole number. */
function medianLength(tokens: string[]): number {
  const lengths = Uint32Array.from(tokens, (token) => [...token].length).sort();
  return (lengths[(lengths.length - 1) >> 1] + lengths[lengths.length >> 1]) >> 1;
}

async function read(folder: string): Promise<StaticModel> {
  // sentence-transformers saves the same model with another tensor name, sometimes one folder down.
  const inner = existsSync(join(folder, "model.safetensors")) ? folder : join(folder, "0_StaticEmbedding");
  if (!existsSync(join(inner, "model.safetensors"))) throw new Error("it has no model.safetensors");
  const file = await readFile(join(inner, "model.safetensors"));
  const tokenizer = await readFile(join(inner, "tokenizer.json"), "utf8");
  const configPath = join(folder, "config.json");
  const config = existsSync(configPath) ? JSON.parse(await readFile(configPath, "utf8")) : {};

  const embeddings = readTensor(file, "embeddings") ?? readTensor(file, "embedding.weight");
  if (embeddings?.shape.length !== 2) {
    throw new Error(
      `it has no table "embeddings". A transformer needs ${option("encoder")} or ${option("embeddingUrl")}`,
    );
  }
  const table = createTokenTable(embeddings, readTensor(file, "mapping"), readTensor(file, "weights"));
  const { rows, mapping, weights } = table;
  const vocabulary = tokenIdsOf(JSON.parse(tokenizer) as TokenizerFile);
  for (const id of vocabulary.values()) {
    if (!((mapping ? mapping[id] : id) < rows) || (weights && id >= weights.length)) {
      throw new Error(`token ${id} of tokenizer.json has no vector in model.safetensors`);
    }
  }
  const maxTokens = config.max_length === null ? Number.POSITIVE_INFINITY : (config.max_length ?? DEFAULT_MAX_TOKENS);
  const maxCharacters = maxTokens * medianLength([...vocabulary.keys()]);
  return { tokenizer, table, maxTokens, maxCharacters };
}

export async function loadModel(folder: string, name = folder): Promise<StaticModel> {
  try {
    return await read(folder);
  } catch (cause) {
    throw new InputError(`Cannot use ${name} as a Model2Vec model: ${messageOf(cause)}.`, { cause });
  }
}
