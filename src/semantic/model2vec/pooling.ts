import { unitOffsets } from "../../text/code-points.js";
import type { StaticModel } from "./model.js";
import { tokenSummer } from "./token-table.js";
import { openTokenizer } from "./tokenizer.js";

export interface Pooled {
  /** For each text, the sum of its tokens' vectors, which points the same way as their mean. */
  sums: Float32Array;
  /** How many texts were longer than the model reads. */
  truncated: number;
  /** How many texts had more than a quarter of unknown tokens. */
  foreign: number;
}

/** Mean pooling, as in Tulkens and van Dongen 2024, "Model2Vec: Fast State-of-the-Art Static Embeddings". */
export async function openPooler(model: StaticModel, thread: number): Promise<(texts: string[]) => Pooled> {
  const { tokenize, unknownId } = await openTokenizer(JSON.parse(model.tokenizer));
  const { maxCharacters, maxTokens, table } = model;
  const sumOf = tokenSummer(table, thread);
  return (texts) => {
    const pooled = { sums: new Float32Array(texts.length * table.dimensions), truncated: 0, foreign: 0 };
    texts.forEach((text, row) => {
      const opening = text.length <= maxCharacters ? text : text.slice(0, unitOffsets(text)(maxCharacters));
      const ids = tokenize(opening);
      const read = Math.min(ids.length, maxTokens);
      let known = 0;
      for (let i = 0; i < read; i++) if (ids[i] !== unknownId) ids[known++] = ids[i];
      pooled.sums.set(sumOf(ids.subarray(0, known)), row * table.dimensions);
      if (opening.length < text.length || read < ids.length) pooled.truncated++;
      if (known < 0.75 * read) pooled.foreign++;
    });
    return pooled;
  };
}
