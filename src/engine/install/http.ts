import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import type { Response } from "undici";
import { UsageError } from "../../core/errors.js";
import { fetchOutbound, networkReason } from "../../core/network.js";
import type { Transfer } from "./registry.js";

/** `fetch` itself gives up on a stalled reply. */
async function get<Result>(
  address: URL,
  signal: AbortSignal | undefined,
  read: (response: Response) => Promise<Result>,
): Promise<Result> {
  const url = new URL(address);
  // A login moves to a header: fetch refuses it in the URL, and would repeat it in its error.
  const login = url.username && Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString("base64");
  url.username = url.password = "";
  try {
    const response = await fetchOutbound(url, { signal, headers: login ? { authorization: `Basic ${login}` } : {} });
    if (!response.ok) throw new Error(`HTTP status ${response.status}`);
    return await read(response);
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new Error(`${networkReason(error)} (from ${url.host})`, { cause: error });
  }
}

/** A page, with its URL after any redirects. */
export function readOverHttp(url: URL, signal: AbortSignal | undefined): Promise<{ text: string; url: string }> {
  return get(url, signal, async (response) => ({ text: await response.text(), url: response.url }));
}

export function saveOverHttp(url: URL, path: string, { signal, onBytes }: Transfer): Promise<void> {
  const counted = async function* (response: Response): AsyncIterable<Uint8Array> {
    const total = Number(response.headers.get("content-length")) || undefined;
    let done = 0;
    for await (const chunk of response.body ?? []) {
      done += chunk.length;
      onBytes(done, total);
      yield chunk;
    }
  };
  return get(url, signal, (response) => pipeline(counted(response), createWriteStream(path)));
}
