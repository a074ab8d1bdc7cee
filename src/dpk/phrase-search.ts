import type { Chain } from "../analysis/chain.js";
import { openExaminer } from "../attribution/examiner.js";
import type { FoundSource } from "../attribution/finding.js";
import type { Cluster } from "../cluster/cluster.js";
import { fieldsOf, mappingsOf } from "../cluster/indices.js";
import { count, type Hit, searchMany } from "../cluster/search.js";
import { slices } from "../core/batches.js";
import { ClusterError, InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { livePhrases, type PhraseField, phraseQuery, unlessRefused } from "../phrases/cores.js";
import { groupPhrases, type PhraseGroup } from "../phrases/groups.js";
import { type Vocabulary, vocabularyOf, wordChainOf } from "../phrases/vocabulary.js";

/** Servers allow at least 1,024 clauses by default. */
const PHRASES_PER_SEARCH = 1000;

/** What Python's `strip` removes beside white space. */
const SEPARATORS = "\x1c\x1d\x1e\x1f\x85";

const isStripped = (character: string): boolean => /[^\S\uFEFF]/.test(character) || SEPARATORS.includes(character);

function strip(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && isStripped(text[start])) start++;
  while (end > start && isStripped(text[end - 1])) end--;
  return text.slice(start, end);
}

/** Data Prep Kit's shingles: every run of `size` words, cut at U+0020 alone, so two spaces hold an empty word. */
export function phrasesOf(text: string, size: number): string[] {
  const words = text.split(" ");
  return Array.from({ length: Math.max(1, words.length - size + 1) }, (_, i) =>
    strip(words.slice(i, i + size).join(" ")),
  );
}

export function groupShingles(
  text: string,
  { size, vocabulary, documents }: { size: number; vocabulary?: Vocabulary; documents: number },
): PhraseGroup[] {
  const phrases = phrasesOf(text, size);
  if (!vocabulary) return [{ phrases }];
  const placed = phrases.map((phrase, first) => ({ text: phrase, first, end: first + size }));
  return groupPhrases(text, placed, vocabulary, documents);
}

interface PhraseSettings extends PhraseField {
  resultSize: number;
}

type HighlightedHit = Hit<unknown> & { highlight?: Record<string, string[]> };

function searchOf(phrases: string[], settings: PhraseSettings): object {
  const should = phrases.map((phrase) => phraseQuery(phrase, settings));
  const fields = { [settings.field]: { order: "score", fragment_size: 0, number_of_fragments: 1 } };
  return {
    query: { bool: { should } },
    size: settings.resultSize,
    _source: false,
    highlight: { pre_tags: [""], post_tags: [""], fields },
  };
}

/** The server refuses to highlight a document past its `max_analyzed_offset`. The match still counts. */
async function hitsOf(cluster: Cluster, index: string, searches: object[]): Promise<HighlightedHit[][]> {
  try {
    return (await searchMany(cluster, index, searches)).map(({ hits }) => hits.hits);
  } catch (error) {
    if (!(error instanceof ClusterError && /max_analyzed_offset/.test(error.message))) throw error;
    if (searches.length === 1) {
      return [(await searchMany(cluster, index, [{ ...searches[0], highlight: undefined }]))[0].hits.hits];
    }
    const hits: HighlightedHit[][] = [];
    for (const search of searches) hits.push(...(await hitsOf(cluster, index, [search])));
    return hits;
  }
}

/** A long text takes several searches. A document's scores add up, and its best part gives the fragment. */
function merge(hits: HighlightedHit[], { field, resultSize }: PhraseSettings): FoundSource[] {
  const sources = new Map<string, FoundSource>();
  for (const { _index: index, _id: id, _score, highlight } of hits.toSorted((a, b) => b._score - a._score)) {
    const source = sources.get(`${index}/${id}`) ?? { contents: highlight?.[field] ?? [], id, index, score: 0 };
    source.score += _score;
    sources.set(`${index}/${id}`, source);
  }
  return [...sources.values()].sort((a, b) => b.score - a.score).slice(0, resultSize);
}

/** For each text, the documents that match its phrases best. */
export async function searchPhrases(
  cluster: Cluster,
  texts: PhraseGroup[][],
  settings: PhraseSettings,
): Promise<FoundSource[][]> {
  const live = await livePhrases(cluster, texts, settings);
  const parts = live.map((phrases) => [...slices(phrases, PHRASES_PER_SEARCH)]);
  const searches = parts.flat().map((phrases) => searchOf(phrases, settings));
  const hits = await hitsOf(cluster, settings.index, searches);
  return parts.map(({ length }) => merge(hits.splice(0, length).flat(), settings));
}

/** Both are fixed in Data Prep Kit. */
const FIELD = "contents";
const SLOP = 2;

interface Searcher {
  /** The most characters that one call should get. */
  maxCharacters: number;
  /** Given all the texts of a batch, returns the search for some of them. */
  prepare(batch: string[]): Promise<(texts: string[]) => Promise<FoundSource[][]>>;
}

/** Chooses the quickest search that an index allows. */
export async function openSearcher(
  cluster: Cluster,
  settings: { index: string; shingleSize: number; resultSize: number },
): Promise<Searcher> {
  const { index, shingleSize: size } = settings;
  const documents = await count(cluster, index).catch((error) => {
    if (!(error instanceof ClusterError && error.status === 404)) throw error;
    return 0;
  });
  if (documents === 0) {
    throw new InputError(
      `The index ${index} on ${cluster.address} is missing or empty. Check ${option("similarityEsIndex")}.`,
    );
  }
  const byPhrases = (chain?: Chain): Searcher => ({
    maxCharacters: 8000,
    async prepare(batch) {
      const vocabulary = chain && (await vocabularyOf(cluster, chain, batch).catch(unlessRefused));
      const group = (text: string): PhraseGroup[] => groupShingles(text, { size, vocabulary, documents });
      return (texts) => searchPhrases(cluster, texts.map(group), { ...settings, field: FIELD, slop: SLOP });
    },
  });

  // An account may have the right to search and no other.
  const indices = await mappingsOf(cluster, index).catch(unlessRefused);
  if (!indices) return byPhrases();
  const mappings = [...indices.values()];
  // esdedup's own indices have no positions, so they cannot answer a phrase.
  if (mappings.some(({ _meta }) => _meta?.esdedup?.kind === "corpus")) {
    const { examine } = await openExaminer(cluster, settings);
    return {
      maxCharacters: 120_000,
      prepare: async () => async (texts) =>
        (await examine(texts.map((text) => ({ text })))).map(({ sources }) => sources),
    };
  }
  if (!mappings.some((mapping) => fieldsOf(mapping).has(FIELD))) {
    throw new InputError(`The index ${index} has no field "${FIELD}". For another field, use esdedup vet --field.`);
  }
  return byPhrases(await wordChainOf(cluster, index, indices, FIELD).catch(unlessRefused));
}
