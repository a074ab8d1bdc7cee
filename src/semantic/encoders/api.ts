import { text as readText } from "node:stream/consumers";
import pMap from "p-map";
import { EsdedupError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import { bearer, HttpError, parseHttpUrl, request } from "../http.js";
import type { EncoderSettings } from "../options.js";
import type { OpenEncoder, Vector } from "./types.js";

const KEY_VARIABLE = "ESDEDUP_EMBEDDING_API_KEY";
/** What servers answer when a batch, or one text of it, is too large. */
const TOO_LARGE = [400, 413, 422];

/** Answers carry an `index`, and need not come in order. Undefined for anything but one vector a text. */
function parseAnswer(body: string, count: number): Vector[] | undefined {
  try {
    const data: { index?: number; embedding: number[] }[] = JSON.parse(body).data;
    const byIndex = new Map(data.map(({ index, embedding }, i) => [index ?? i, embedding]));
    const vectors = Array.from({ length: count }, (_, i) => byIndex.get(i));
    return data.length === count && vectors.every(Array.isArray) ? (vectors as Vector[]) : undefined;
  } catch {
    return undefined;
  }
}

function cannotEmbed(record: string, cause: HttpError): EsdedupError {
  const { status = 0, message } = cause;
  const advice = status === 401 || status === 403 ? KEY_VARIABLE : `${option("embeddingUrl")} and ${option("model")}`;
  const also = TOO_LARGE.includes(status) ? ", and that the text is not too long for the model" : "";
  return new EsdedupError(`Cannot embed ${record}: ${message}. Check ${advice}${also}.`, { cause });
}

export function apiEncoder(address: string, options: EncoderSettings): OpenEncoder {
  const { model, embeddingBatchSize: batchSize, embeddingConcurrency: concurrency } = options;
  const url = parseHttpUrl(option("embeddingUrl"), address);
  url.pathname = url.pathname.replace(/(\/embeddings)?\/*$/, "/embeddings");
  const headers = { "content-type": "application/json", ...bearer(KEY_VARIABLE, process.env[KEY_VARIABLE]) };

  return {
    async encode(values, describe) {
      const cancel = new AbortController();
      const signal = AbortSignal.any([cancel.signal, ...(options.signal ? [options.signal] : [])]);

      /** Halves a refused batch, until it passes or the one text at fault is known. */
      async function send(start: number, end: number): Promise<Vector[]> {
        const input = (values.slice(start, end) as string[]).map((text) => text.toWellFormed());
        const body = JSON.stringify({ model, input, encoding_format: "float" });
        try {
          const vectors = parseAnswer(await request(url, { headers, body, signal }, readText), input.length);
          if (vectors) return vectors;
          throw new HttpError(`${url.origin}${url.pathname} did not answer with one embedding a text`);
        } catch (cause) {
          if (!(cause instanceof HttpError)) throw cause;
          if (!TOO_LARGE.includes(cause.status ?? 0) || input.length === 1) throw cannotEmbed(describe(start), cause);
          const middle = (start + end) >> 1;
          return [...(await send(start, middle)), ...(await send(middle, end))];
        }
      }

      signal.throwIfAborted();
      const starts = Array.from({ length: Math.ceil(values.length / batchSize) }, (_, i) => i * batchSize);
      const sendBatch = (start: number): Promise<Vector[]> => send(start, Math.min(values.length, start + batchSize));
      // After one failure, the other requests must not keep the process alive.
      return (await pMap(starts, sendBatch, { concurrency }).finally(() => cancel.abort())).flat();
    },
  };
}
