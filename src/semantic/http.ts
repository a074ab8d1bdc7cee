import { setTimeout as sleep } from "node:timers/promises";
import type { Response } from "undici";
import { backOff } from "../core/backoff.js";
import { EsdedupError, UsageError } from "../core/errors.js";
import { excerpt } from "../core/format.js";
import { fetchOutbound, networkReason } from "../core/network.js";
import { proxyNote, withoutProxySecrets } from "../core/proxy.js";

/** A busy server is worth waiting for. One that cannot be reached at all is more likely a wrong address. */
const RETRIES = { busy: 8, unreachable: 4 };
const SILENCE_MS = 120_000;
const LONGEST_RETRY_AFTER_S = 60;

export class HttpError extends EsdedupError {
  /** Undefined when no whole answer came. */
  readonly status: number | undefined;
  readonly retryAfterMs: number;

  constructor(message: string, response?: Response) {
    super(message);
    this.status = response?.status;
    this.retryAfterMs = 1000 * Math.min(LONGEST_RETRY_AFTER_S, Number(response?.headers.get("retry-after")) || 0);
  }
}

interface HttpRequest {
  headers: Record<string, string>;
  /** Makes it a POST. */
  body?: string;
  signal?: AbortSignal;
  /** Whether an answer is final, although its status is that of a busy server. */
  isFinal?(error: HttpError): boolean;
}

type BodyReader<Result> = (chunks: AsyncIterable<Uint8Array>, response: Response) => Promise<Result>;

/** The value is never repeated in an error, as it may hold a secret. */
export function parseHttpUrl(name: string, value: string): URL {
  const url = URL.canParse(value) ? new URL(value) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) throw new UsageError(`${name} must be an http:// or https:// URL.`);
  if (url.username || url.password) throw new UsageError(`${name} must not hold a user name or password.`);
  return url;
}

/** The header for a token, which came from the variable or file `source`. A redirect to another origin drops it. */
export function bearer(source: string, value: string | undefined): Record<string, string> {
  const token = value?.trim();
  if (token && /[^ -~]/.test(token)) throw new UsageError(`${source} holds a character that no token can have.`);
  return token ? { authorization: `Bearer ${token}` } : {};
}

/** Servers like to quote what they were sent. */
function withoutSecrets(text: string, url: URL, { headers }: HttpRequest): string {
  const secrets = [headers.authorization?.replace("Bearer ", ""), url.search.slice(1), ...url.searchParams.values()];
  return secrets.reduce((rest, secret) => (secret ? rest.replaceAll(secret, "***") : rest), withoutProxySecrets(text));
}

async function attempt<Result>(url: URL, options: HttpRequest, read: BodyReader<Result>): Promise<Result> {
  const { headers, body, signal } = options;
  const place = url.origin + url.pathname;
  const cancel = new AbortController();
  const abort = (): void => cancel.abort(new Error(`silent for ${SILENCE_MS / 1000} s`));
  const silence = setTimeout(abort, SILENCE_MS);
  signal?.addEventListener("abort", abort);
  const broken = (error: Error): never => {
    signal?.throwIfAborted();
    if (error instanceof UsageError) throw error;
    throw new HttpError(`no answer from ${place} (${networkReason(error)})`);
  };
  async function* chunks(response: Response): AsyncIterable<Uint8Array> {
    try {
      for await (const chunk of response.body ?? []) {
        silence.refresh();
        yield chunk;
      }
    } catch (error) {
      broken(error as Error);
    }
  }
  try {
    const method = body === undefined ? "GET" : "POST";
    const response = await fetchOutbound(url, { method, headers, body, signal: cancel.signal }).catch(broken);
    if (response.ok) return await read(chunks(response), response);
    const said = excerpt(withoutSecrets(await response.text().catch(() => ""), url, options), 300);
    throw new HttpError(`${place} answered ${response.status}${said && ` (${said})`}${proxyNote()}`, response);
  } finally {
    clearTimeout(silence);
    signal?.removeEventListener("abort", abort);
  }
}

/** Sends a request and reads its answer, again if the connection breaks or the server is busy. */
export async function request<Result>(url: URL, options: HttpRequest, read: BodyReader<Result>): Promise<Result> {
  for (let retry = 0; ; retry++) {
    options.signal?.throwIfAborted();
    try {
      return await attempt(url, options, read);
    } catch (error) {
      if (!(error instanceof HttpError) || options.isFinal?.(error)) throw error;
      const { status } = error;
      if (status !== undefined && ![408, 429, 500, 502, 503, 504].includes(status)) throw error;
      if (retry >= (status === undefined ? RETRIES.unreachable : RETRIES.busy)) throw error;
      await sleep(error.retryAfterMs, undefined, { signal: options.signal });
      await backOff(retry, options.signal);
    }
  }
}
