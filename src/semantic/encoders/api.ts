import { text as readText } from "node:stream/consumers";
import pMap from "p-map";
import { EsdedupError } from "../../core/errors.js";
import { amount } from "../../core/format.js";
import { option } from "../../core/options.js";
import { bearer, HttpError, parseHttpUrl, request } from "../http.js";
import type { EncoderSettings } from "../options.js";
import type { OpenEncoder, Vector } from "./types.js";

const KEY_VARIABLE = "ESDEDUP_EMBEDDING_API_KEY";
/** What servers answer when a batch, or one text of it, is too large. */
const TOO_LARGE = [400, 413, 422];
/** llama.cpp and some others answer 500 instead, and only their words tell that from a passing fault. */
const SAYS_TOO_LARGE =
  /too (large|big|many tokens)|(is|input|text|prompt) too long|(context|input|sequence|token|max\w*)[ _](length|size|window|limit|tokens)|batch size/i;
/** After so many refused texts in a row, the fault may be the service's, such as a key that has expired. */
const REFUSALS_BEFORE_PROBE = 8;
const MOST_NAMED = 5;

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

function isRefusal({ status = 0, message }: HttpError): boolean {
  return TOO_LARGE.includes(status) || (status === 500 && SAYS_TOO_LARGE.test(message));
}

function cannotEmbed(what: string, cause: HttpError): EsdedupError {
  const { status, message } = cause;
  const advice = status === 401 || status === 403 ? KEY_VARIABLE : `${option("embeddingUrl")} and ${option("model")}`;
  const also = isRefusal(cause) ? ", and that the texts are not too long for the model" : "";
  return new EsdedupError(`Cannot embed ${what}: ${message}. Check ${advice}${also}.`, { cause });
}

function shortestOf(texts: string[]): string {
  return texts.reduce((shortest, text) => (text.length < shortest.length ? text : shortest));
}

export function apiEncoder(address: string, options: EncoderSettings): OpenEncoder {
  const { model, embeddingBatchSize: batchSize, embeddingConcurrency: concurrency } = options;
  const url = parseHttpUrl(option("embeddingUrl"), address);
  url.pathname = url.pathname.replace(/(\/embeddings)?\/*$/, "/embeddings");
  const headers = { "content-type": "application/json", ...bearer(KEY_VARIABLE, process.env[KEY_VARIABLE]) };
  /** A text that the service has embedded. */
  let accepted: string | undefined;
  let refusedInARow = 0;
  let refused: { count: number; records: Set<string>; reason: string } | undefined;

  async function post(texts: string[], signal: AbortSignal): Promise<Vector[] | HttpError> {
    // Floats are the default, and Voyage refuses a request that names them in `encoding_format`.
    const body = JSON.stringify({ model, input: texts.map((text) => text.toWellFormed()) });
    try {
      const vectors = parseAnswer(
        await request(url, { headers, body, signal, isFinal: isRefusal }, readText),
        texts.length,
      );
      if (!vectors) return new HttpError(`${url.origin}${url.pathname} did not answer with one embedding a text`);
      accepted ??= shortestOf(texts);
      refusedInARow = 0;
      return vectors;
    } catch (error) {
      if (error instanceof HttpError) return error;
      throw error;
    }
  }

  return {
    async encode(values, describe) {
      const texts = values as string[];
      const cancel = new AbortController();
      const signal = AbortSignal.any([cancel.signal, ...(options.signal ? [options.signal] : [])]);
      const refusals: { position: number; cause: HttpError }[] = [];

      /** Ends the run unless the service takes the text that it is likeliest to take. */
      async function probe(): Promise<void> {
        const what = accepted === undefined ? "even the shortest text" : "even a text that passed before";
        const answer = await post([accepted ?? shortestOf(texts)], signal);
        if (answer instanceof HttpError) throw cannotEmbed(what, answer);
      }

      /** Halves a refused batch, until it passes or the texts at fault are known. Those get no vector. */
      async function send(start: number, end: number): Promise<Vector[]> {
        const answer = await post(texts.slice(start, end), signal);
        if (!(answer instanceof HttpError)) return answer;
        const count = end - start;
        if (!isRefusal(answer)) {
          if (answer.status !== 500)
            throw cannotEmbed(count > 1 ? `a batch of ${count} texts` : describe(start), answer);
          // A 500 that outlasts the retries is a refusal too, if another text passes.
          await probe();
        }
        const middle = (start + end) >> 1;
        if (count > 1) return [...(await send(start, middle)), ...(await send(middle, end))];
        refusals.push({ position: start, cause: answer });
        refusedInARow++;
        if (refusedInARow >= REFUSALS_BEFORE_PROBE) await probe();
        return [null];
      }

      signal.throwIfAborted();
      const starts = Array.from({ length: Math.ceil(texts.length / batchSize) }, (_, i) => i * batchSize);
      const sendBatch = (start: number): Promise<Vector[]> => send(start, Math.min(texts.length, start + batchSize));
      // After one failure, the other requests must not keep the process alive.
      const vectors = await pMap(starts, sendBatch, { concurrency }).finally(() => cancel.abort());
      for (const { position, cause } of refusals.sort((a, b) => a.position - b.position)) {
        if (accepted === undefined) throw cannotEmbed(describe(position), cause);
        refused ??= { count: 0, records: new Set(), reason: cause.message };
        refused.count++;
        if (refused.records.size < MOST_NAMED) refused.records.add(describe(position));
      }
      return vectors.flat();
    },
    warn() {
      if (!refused) return;
      const { count, records, reason } = refused;
      options.onWarning?.(
        `The service refused ${amount(count, "text")}, ${count > records.size ? "first " : ""}in ${[...records].join(", ")}: ${reason}. ` +
          "Such a record has no vector, so it is kept and compared with nothing. Split long texts, or use a model that takes them.",
      );
      refused = undefined;
    },
  };
}
