/** Gets every shingle hash of a text from a server that caps what one `min_hash` filter may return. */
import type { Cluster } from "../cluster/cluster.js";
import { inBatches } from "../core/batches.js";
import { type Recipe, type StageSizes, withStage } from "./catalogue.js";
import { type Chain, definitionOf } from "./chain.js";
import { tokensInParts } from "./long-texts.js";
import { tokensOf, tooLargeToAnalyse } from "./tokens.js";

/** Room for every shingle of a piece, where the server allows it. Several small buckets fill faster than one. */
export const UNCAPPED_SET: StageSizes = { buckets: 32, hashesPerBucket: 10_000_000 };
/** What `analyzers/stages/set.json` holds. Past that, `min_hash` drops hashes in silence. */
export const SET_CAPACITY = 10_000;
/** Two hashes can become one when they are truncated, so a full reply may fall a little short. */
const SURELY_FITS = SET_CAPACITY - 100;
/** Three UTF-16 units and a separator. */
const UNITS_PER_HASH = 4;
const GROUP_CHARACTERS = 300_000;

/** Whether a token of the capped `set` stage may lack some hashes. */
export function isFull(token: string): boolean {
  return token.length > SURELY_FITS * UNITS_PER_HASH;
}

/** Unicode keeps these for a program's own use, and no analyzer makes one. */
const NONCHARACTERS = Array.from({ length: 32 }, (_, i) => String.fromCharCode(0xfdd0 + i));

/**
 * Tokens of the `set` stage that together hold every hash of a text. It splits the list of shingles and not the
 * text, where a cut inside a tag or a word would change them.
 */
export async function wholeSetOf(cluster: Cluster, { chain, shingleSize }: Recipe, text: string): Promise<string[]> {
  const separator = NONCHARACTERS.find((character) => !text.includes(character));
  if (!separator) throw tooLargeToAnalyse(cluster, text);
  const { filter } = withStage(chain, "set", { shingleSize });
  const hashingStart = filter.findLastIndex((component) => definitionOf(component).type === "min_hash");
  const join = { ...definitionOf(filter[filter.length - 1]), separator };
  // A user's chain can make an empty token, which joining and splitting would both drop.
  const markEmpty = shingleSize === 1 ? [{ type: "pattern_replace", pattern: "\\A\\z", replacement: separator }] : [];
  const listing = { ...chain, filter: [...filter.slice(0, hashingStart), ...markEmpty, join] };
  const [lists] = await tokensInParts(cluster, listing, [text]);
  if (lists.length === 0) throw tooLargeToAnalyse(cluster, text);
  const shingles = lists.flatMap((list) => list.split(separator));

  const hash = async (tokenizer: Chain["tokenizer"], group: string): Promise<string[]> =>
    (await tokensOf(cluster, { char_filter: [], tokenizer, filter: filter.slice(hashingStart) }, [group]))[0];
  const tokens = shingles.includes("") ? await hash("keyword", "") : [];
  const bounds = { items: SURELY_FITS, weight: GROUP_CHARACTERS, weigh: (shingle: string) => shingle.length + 1 };
  for await (const group of inBatches([shingles], bounds)) {
    tokens.push(...(await hash({ type: "pattern", pattern: separator }, group.join(separator))));
  }
  return tokens;
}
