import type { Cluster } from "../cluster/cluster.js";
import { type Chain, componentsOf } from "./chain.js";
import { isCharacterLimit, placedTokensOf, tooLargeToAnalyse } from "./tokens.js";

/** How far a cut may move to find a good place, and how far two halves overlap at least. */
const REACH = 2000;
/** Where a cut changes no token, best first: before a tag, after a space, before a whole character. */
const CUT_PLACES = [/<[a-z/]/i, /(?<=[ \n])/, /[^\p{M}\p{Cs}]/u];

export function cutPlaceAfter(text: string, offset: number): number {
  const ahead = text.slice(offset, offset + REACH);
  return offset + (CUT_PLACES.map((place) => ahead.search(place)).find((at) => at >= 0) ?? 0);
}

/**
 * As `tokensOf`, for a chain that ends in one token a text. A text that is too long for the server is analysed in
 * overlapping halves, and has a token for each.
 */
export async function tokensInParts(cluster: Cluster, chain: Chain, texts: string[]): Promise<string[][]> {
  const all: string[][] = [];
  for (const [i, tokens] of (await placedTokensOf(cluster, chain, texts, isCharacterLimit)).entries()) {
    all.push(tokens?.map(({ token }) => token) ?? (await tokensOfHalves(cluster, chain, texts[i])));
  }
  return all;
}

async function tokensOfHalves(cluster: Cluster, chain: Chain, text: string): Promise<string[]> {
  if (text.length < 10 * REACH) throw tooLargeToAnalyse(cluster, text);
  const start = cutPlaceAfter(text, text.length >> 1);
  const first = text.slice(0, cutPlaceAfter(text, start + REACH));
  // A chain that keeps only the opening of a text must not be shown a second one.
  const keepsOpening = componentsOf(chain).some(({ type }) => type === "limit");
  return (await tokensInParts(cluster, chain, keepsOpening ? [first] : [first, text.slice(start)])).flat();
}
