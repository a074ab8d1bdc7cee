import { amount } from "../../core/format.js";
import { option } from "../../core/options.js";
import { startThread, THREADS, type Thread } from "../../core/threads.js";
import type { OpenEncoder } from "../encoders/types.js";
import { DEFAULT_MODEL, type EncoderSettings } from "../options.js";
import { findModel } from "./hub.js";
import { loadModel } from "./model.js";
import { openPooler, type Pooled } from "./pooling.js";

/** With less text than this, starting threads takes longer than the encoding. */
const THREAD_CHARACTERS = 500_000;

export async function model2vecEncoder(options: EncoderSettings): Promise<OpenEncoder> {
  const model = await loadModel(await findModel(options.model ?? DEFAULT_MODEL, options));
  if (options.wholeText) model.maxTokens = model.maxCharacters = Number.POSITIVE_INFINITY;
  const { dimensions } = model.table;
  let local: ((texts: string[]) => Pooled) | undefined;
  const threads: Thread<string[], Pooled>[] = [];
  const counts = { truncated: 0, foreign: 0 };

  async function pool(texts: string[]): Promise<Pooled[]> {
    if (threads.length === 0 && texts.reduce((sum, text) => sum + text.length, 0) < THREAD_CHARACTERS) {
      local ??= await openPooler(model, 0);
      return [local(texts)];
    }
    while (threads.length < THREADS) {
      threads.push(startThread("semantic/model2vec/worker.js", { model, thread: threads.length + 1 }));
    }
    const share = Math.ceil(texts.length / THREADS);
    return Promise.all(threads.map((thread, i) => thread.call(texts.slice(i * share, (i + 1) * share))));
  }

  return {
    async encode(values) {
      // A code point has at most two UTF-16 units; one unit more shows that the text went on.
      const pooled = await pool((values as string[]).map((text) => text.slice(0, 2 * model.maxCharacters + 1)));
      const vectors: Float32Array[] = [];
      for (const { sums, truncated, foreign } of pooled) {
        counts.truncated += truncated;
        counts.foreign += foreign;
        for (let at = 0; at < sums.length; at += dimensions) vectors.push(sums.subarray(at, at + dimensions));
      }
      return vectors;
    },
    warn() {
      if (counts.truncated > 0) {
        options.onWarning?.(
          `The model read only the opening of ${amount(counts.truncated, "text")} (at most ${model.maxTokens} tokens), ` +
            `so texts that begin alike look alike. ${option("wholeText", true)} reads all of them.`,
        );
      }
      if (counts.foreign > 0) {
        options.onWarning?.(
          `The model does not know over a quarter of the tokens of ${amount(counts.foreign, "text")}, ` +
            `so different ones can look alike. If they are in another language, choose a ${option("model")} for it.`,
        );
      }
      counts.truncated = counts.foreign = 0;
    },
    async close() {
      await Promise.all(threads.splice(0).map((thread) => thread.close()));
    },
  };
}
