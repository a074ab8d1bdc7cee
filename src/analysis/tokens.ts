import type { Cluster } from "../cluster/cluster.js";
import { inHalves, isTooLarge } from "../cluster/failures.js";
import { ClusterError } from "../core/errors.js";
import { excerpt, size } from "../core/format.js";
import { type Chain, type Component, definitionOf } from "./chain.js";

/** Told by the words of the message, since a refusal of the parameters of `min_hash` names the same setting. */
export function isTokenLimit(error: unknown): boolean {
  return error instanceof ClusterError && /number of tokens produced/.test(error.message);
}

/** Elasticsearch bounds the length of a text after its character filters. */
export function isCharacterLimit(error: unknown): boolean {
  return error instanceof ClusterError && /number of characters produced/.test(error.message);
}

export function tooLargeToAnalyse(cluster: Cluster, text: string, cause?: unknown): ClusterError {
  const shown = `"${excerpt(text, 60)}" (${size(Buffer.byteLength(text))})`;
  return new ClusterError(`The text ${shown} is too large for ${cluster.address} to analyse.`, { cause });
}

/** The tokens of each text, from one request where the server allows it. */
export async function tokensOf(cluster: Cluster, chain: Chain, texts: string[]): Promise<string[][]> {
  return (await placedTokensOf(cluster, chain, texts, isCharacterLimit)).map((tokens, i) => {
    if (!tokens) throw tooLargeToAnalyse(cluster, texts[i]);
    return tokens.map(({ token }) => token);
  });
}

/** Offsets count UTF-16 units of the token's own text. */
export interface PlacedToken {
  token: string;
  start_offset: number;
  end_offset: number;
}

/** Whether the server refused a request for its size, by any of its limits. */
export const isTooMuch = (error: unknown): boolean =>
  isTooLarge(error) || isTokenLimit(error) || isCharacterLimit(error);

/** The tokens of each text. One that is too large by itself gets undefined if `canSplit` accepts the error, or else throws. */
export async function placedTokensOf(
  cluster: Cluster,
  chain: Chain,
  texts: string[],
  canSplit: (error: unknown) => boolean,
): Promise<(PlacedToken[] | undefined)[]> {
  if (texts.length === 0) return [];
  const send = async (batch: string[]): Promise<PlacedToken[][] | undefined> => {
    const { tokens = [] } = await cluster.request<{ tokens?: PlacedToken[] }>({
      method: "POST",
      path: ["_analyze"],
      body: { ...readingToTheEnd(chain), char_filter: activeCharFilters(chain, batch), text: batch },
    });
    return batch.length === 1 ? [tokens] : splitByText(tokens, batch);
  };
  const alone = (text: string, cause: unknown): undefined => {
    if (!canSplit(cause)) throw tooLargeToAnalyse(cluster, text, cause);
  };
  return inHalves<string, PlacedToken[] | undefined>(texts, send, { isTooMuch, alone });
}

/** Classes of characters below the surrogates, look-behinds and marks: what Java and JavaScript read alike. */
const PORTABLE_PATTERN = /^(\\u[\dA-C][\dA-F]{3}|\\p\{M\}\*|\(\?<=|[[\])-])+$/;

/** A `pattern_replace` costs the engine half as much as tokenising does, so leading ones that match no text are left out. */
function activeCharFilters({ char_filter }: Chain, texts: string[]): Component[] {
  const first = char_filter.map(definitionOf).findIndex(({ type, pattern, flags }) => {
    if (type !== "pattern_replace" || flags || !PORTABLE_PATTERN.test(String(pattern))) return true;
    const matcher = new RegExp(String(pattern), "u");
    return texts.some((text) => matcher.test(text));
  });
  return first < 0 ? [] : char_filter.slice(first);
}

/** A `limit` that stops early would shift the offsets of every later text. */
function readingToTheEnd(chain: Chain): Chain {
  const filter = chain.filter.map((component) => {
    const definition = definitionOf(component);
    return definition.type === "limit" ? { ...definition, consume_all_tokens: true } : component;
  });
  return { ...chain, filter };
}

/**
 * The reply is one list, in which each text starts one past the end of the one before. Undefined if the offsets do
 * not bear that out: a hash must never be credited to another text.
 */
function splitByText(tokens: PlacedToken[], texts: string[]): PlacedToken[][] | undefined {
  const byText = texts.map((): PlacedToken[] => []);
  let owner = 0;
  let start = 0;
  for (const { token, start_offset, end_offset } of tokens) {
    while (owner < texts.length && start_offset > start + texts[owner].length) start += texts[owner++].length + 1;
    if (owner === texts.length || start_offset < start) return undefined;
    byText[owner].push({ token, start_offset: start_offset - start, end_offset: end_offset - start });
  }
  return byText;
}
