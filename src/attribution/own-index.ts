import { LRUCache } from "lru-cache";
import { foldedText, splitWords, type Words } from "../align/words.js";
import type { Cluster } from "../cluster/cluster.js";
import type { Mappings } from "../cluster/indices.js";
import { type Hit, searchMany } from "../cluster/search.js";
import { checkInteger } from "../core/options.js";
import { type CorpusSettings, checkCorpus, foldingOf, LONG_TERM, rulesOf, TERM_WORDS } from "../corpus/definition.js";
import {
  fetchPieces,
  joinPieces,
  pieceIdsOf,
  recordKeyOf,
  type StoredPiece,
  TIE_BREAK_SORT,
  textDigest,
} from "../corpus/pieces.js";
import { corpusVersionOf } from "../corpus/revision.js";
import { mergeSpans, type Span } from "../text/spans.js";
import {
  type Collection,
  excludingOwn,
  LONG_RECORD_WORDS,
  type SearchSettings,
  type SourceText,
  tokenCount,
} from "./collection.js";
import { splitterFor } from "./markup.js";
import { LONGEST_RUN } from "./options.js";
import { LONG_WORDS } from "./stock-phrases.js";

/** In an index this large, terms of short words are mostly stock, and looking them up is half the cost of a search. */
const LARGE_INDEX = 10_000;
/** In one this small, aligning whatever shares a term costs little. */
const SMALL_INDEX = 100;
const LONG_SHARED_TERMS = 3;
const FEWEST_WORDS = 50;

/** Whether a search by long terms alone is safe: every LONG_WORDS words in a row hold enough of them to match. */
function longTermsSuffice({ starts, ends, length }: Words, { start, end }: Span): boolean {
  if (end - start < FEWEST_WORDS || length > LONG_RECORD_WORDS) return false;
  const longTerms = Array<number>(LONG_SHARED_TERMS).fill(start - 1);
  for (let term = start; term + TERM_WORDS <= end; term++) {
    let letters = 0;
    for (let word = term; word < term + TERM_WORDS; word++) letters += ends[word] - starts[word];
    if (letters >= LONG_TERM) longTerms.push(term);
    if (term - longTerms[longTerms.length - LONG_SHARED_TERMS] > LONG_WORDS - TERM_WORDS) return false;
  }
  return true;
}

const CACHED_CHARACTERS = 4_000_000;
/** A shared run of eight words has five terms, and a lightly edited one fewer. */
const USUAL_SHARED_TERMS = 4;
/** A long record can hold a paraphrase, of which hardly a term survives. */
const PARAPHRASE_SHARED_TERMS = 2;
/** A document that has this share of a short passage's terms counts as holding it. */
const HOLDER_SHARE = 0.4;

const documentOf = (hit: Hit<unknown>): string => `${hit._index}/${recordKeyOf(hit._id)}`;

/** An index that `esdedup index` made, whose terms are runs of four words, ranked by their rarity. */
export function ownIndex(
  cluster: Cluster,
  name: string,
  indices: Map<string, Mappings>,
  settings: SearchSettings,
): Collection {
  const stamps = [...indices].map(([index, mappings]) => checkCorpus(index, mappings));
  const { chain, preset }: CorpusSettings = JSON.parse(stamps[0].settings);
  // Several indices are all searched by the rules of the one that folds least.
  const [rules] = stamps.map(rulesOf).sort((a, b) => (a.folding?.length ?? 0) - (b.folding?.length ?? 0));
  const fold = foldingOf(rules);
  const strict = settings.strict ? { partsJoints: Boolean(rules.partsJoints) } : undefined;
  const split = splitterFor(chain, { fold, strict });
  const mayOmitShortTerms = preset === "prose" && settings.documents >= LARGE_INDEX && !strict && settings.minRun >= 8;
  const termsInRun = checkInteger("shingleSize", settings.minRun, TERM_WORDS, LONGEST_RUN) - TERM_WORDS + 1;
  const cache = new LRUCache<string, SourceText>({
    maxSize: CACHED_CHARACTERS,
    sizeCalculation: ({ text }) => text.length + 200,
  });

  /** The text of some consecutive pieces of a hit's document. */
  const loadPieces = async (hit: Hit<StoredPiece>, { start, end }: Span): Promise<SourceText> => {
    const { _index: index, _source: piece } = hit;
    const key = documentOf(hit);
    const cacheKey = `${key}/${start}-${end}`;
    const cached = cache.get(cacheKey);
    if (cached) return cached;
    const numbers = Array.from({ length: end - start }, (_, i) => start + i);
    const pieces = piece.part ? await fetchPieces(cluster, index, recordKeyOf(hit._id), numbers) : [piece];
    const text = joinPieces(pieces);
    const { offset = 0, length = text.length, page, line } = pieces[0].part ?? {};
    const place = piece.part && { page, line };
    const source = { key, id: piece.id, file: piece.file, index, text, words: split(text), offset, length, place };
    cache.set(cacheKey, source);
    return source;
  };
  const match = (query: string, terms: number): object => ({
    match: { contents: { query, minimum_should_match: terms } },
  });
  const queryFor = (record: Words, window: Span): object => {
    const query = foldedText(record, window);
    if (mayOmitShortTerms && !record.tokensPerWord && longTermsSuffice(record.folded ?? record, window)) {
      return { match: { contents: { query, analyzer: "long_passage", minimum_should_match: LONG_SHARED_TERMS } } };
    }
    if (strict) return match(query, termsInRun);
    const usual = tokenCount(record) > LONG_RECORD_WORDS ? PARAPHRASE_SHARED_TERMS : USUAL_SHARED_TERMS;
    // A short record can be mostly copied and still share only one term.
    const terms = Math.min(usual, termsInRun, Math.floor(tokenCount(record) / 8));
    return match(query, settings.documents < SMALL_INDEX ? 1 : Math.max(1, terms));
  };

  return {
    identity: stamps.map(corpusVersionOf),
    preset,
    fields: true,
    order: TIE_BREAK_SORT,
    split,
    textOf: ({ _source }) => joinPieces([_source as StoredPiece]),
    hitsOf: pieceIdsOf,
    queries: async (windows) => windows.map(([record, window]) => queryFor(record, window)),
    holdersQuery(record, passage) {
      const query = foldedText(record, passage);
      return match(query, Math.ceil((splitWords(query).length - TERM_WORDS + 1) * HOLDER_SHARE));
    },
    documentOf,
    sourcesOf(found) {
      const hits = found as Hit<StoredPiece>[];
      // A passage may run on into the pieces on either side.
      const ranges = hits.map(({ _source: { part: { number, count } = { number: 0, count: 1 } } }) => ({
        start: Math.max(0, number - 1),
        end: Math.min(count, number + 2),
      }));
      return Promise.all(mergeSpans(ranges).map((range) => loadPieces(hits[0], range)));
    },
    async copiesOf(records) {
      const digests = records.map(({ text }) => textDigest(fold(text)));
      // One record's own copy can be the source of another, so those are asked for one by one.
      const searches = records.some(({ ownHits }) => ownHits.length > 0)
        ? records.map((record, i) => ({ query: excludingOwn(record, { term: { digest: digests[i] } }), size: 1 }))
        : [{ query: { terms: { digest: digests } }, collapse: { field: "digest" }, size: digests.length }];
      const sorted = searches.map((body) => ({ ...body, sort: TIE_BREAK_SORT }));
      const replies = await searchMany<StoredPiece>(cluster, name, sorted);
      const copies: (SourceText | undefined)[] = [];
      for (const [i, digest] of digests.entries()) {
        const hit = (replies[i] ?? replies[0]).hits.hits.find(({ _source }) => _source.digest === digest);
        copies.push(hit && (await loadPieces(hit, { start: 0, end: hit._source.part?.count ?? 1 })));
      }
      return copies;
    },
  };
}
