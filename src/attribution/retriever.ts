import type { Cluster } from "../cluster/cluster.js";
import { isClauseLimit } from "../cluster/failures.js";
import { type Hit, searchMany } from "../cluster/search.js";
import { slices } from "../core/batches.js";
import { ClusterError } from "../core/errors.js";
import { option } from "../core/options.js";
import { gapsIn, mergeSpans, type Span, spanLength, windowsOver } from "../text/spans.js";
import {
  type Collection,
  excludingOwn,
  LONG_RECORD_WORDS,
  type QueryRecord,
  type SearchSettings,
  type SourceText,
  tokenCount,
} from "./collection.js";
import { alignWith, type Evidence, isCopy, wholeCopy } from "./evidence.js";

const USUAL = { windowTokens: 600, hits: 4 };
const DEEP = { windowTokens: 200, hits: 8 };
/** Four characters in a row are far more common than four words, and would drown a short passage in a wide window. */
const UNSPACED = { windowTokens: 100, hits: 8 };
/** In tokens per word. */
const MOSTLY_UNSPACED = 1.2;
/** Otherwise each shard judges by its own documents how rare a term is. */
const RANK_OVER_ALL_SHARDS = { search_type: "dfs_query_then_fetch" };
const SEARCHES_A_REQUEST = 100;
const STRICT_PAGE_GROWTH = 10;
/** With `listsAll`, the search for more sources of one window ends with so many. */
export const MOST_LISTED = 64;
const MOSTLY_SOURCES = 0.75;
const ROUNDS = { usual: 12, strict: 100 };

/** A record with the documents that its searches have found so far, by their keys. */
export interface Retrieval extends QueryRecord {
  documents: Map<string, CandidateDocument>;
  /** The search for all sources of some passage reached its limit. */
  hasMoreSources?: boolean;
}

interface CandidateDocument {
  hits: Map<string, Hit<unknown>>;
  /** The windows whose searches found it. */
  windows: Span[];
  evidence: Evidence[];
  /** It has hits that the evidence does not yet reflect. */
  isStale: boolean;
}

/** One search for a window of a record's words. */
interface WindowSearch {
  record: Retrieval;
  window: Span;
  /** The most hits wanted. */
  size: number;
  /** Hits of earlier rounds, which need not come again. */
  seen: string[];
}

function newCandidate(evidence: Evidence[]): CandidateDocument {
  return { hits: new Map(), windows: [], evidence, isStale: false };
}

/** A record's evidence, by document. */
export function evidenceOf({ documents }: Retrieval): Evidence[][] {
  return [...documents.values()].map(({ evidence }) => evidence).filter((evidence) => evidence.length > 0);
}

/** Finds and aligns the sources of records, a window of words at a time. */
export class Retriever {
  #mostTokens = USUAL.windowTokens;

  constructor(
    private readonly cluster: Cluster,
    private readonly index: string,
    private readonly collection: Collection,
    private readonly settings: SearchSettings,
  ) {}

  async retrieve(records: QueryRecord[]): Promise<Retrieval[]> {
    for (;;) {
      const mostTokens = this.#mostTokens;
      try {
        return await this.#retrieve(records, mostTokens);
      } catch (error) {
        // A server's clause limit is its operator's choice, and some chains make several terms of a word.
        if (!isClauseLimit(error) || mostTokens <= this.settings.minRun) throw error;
        this.#mostTokens = Math.min(this.#mostTokens, Math.max(this.settings.minRun, mostTokens >> 1));
      }
    }
  }

  async #retrieve(given: QueryRecord[], mostTokens: number): Promise<Retrieval[]> {
    const { strict } = this.settings;
    const copies = await this.collection.copiesOf?.(given);
    const records = given.map((record, i): Retrieval => {
      const copy = copies?.[i];
      const documents = new Map<string, CandidateDocument>();
      if (copy) documents.set(copy.key, newCandidate(this.#evidence(record, record.countable, copy, true)));
      return { ...record, documents };
    });
    let searches = records.flatMap((record) => this.#firstSearches(record, mostTokens));
    for (let round = 0; searches.length > 0 && round < (strict ? ROUNDS.strict : ROUNDS.usual); round++) {
      const full = await this.#search(searches);
      for (const record of new Set(searches.map(({ record }) => record))) await this.#align(record);
      searches = this.#followUps(full);
    }
    if (!strict || searches.length === 0) return records;
    throw new ClusterError(
      `Too many documents of ${this.index} nearly share a run with one record. Raise ${option("shingleSize")}.`,
    );
  }

  #firstSearches(record: Retrieval, mostTokens: number): WindowSearch[] {
    const { minRun, resultSize } = this.settings;
    const { length } = record.words;
    const tokens = tokenCount(record.words);
    const { windowTokens, hits } =
      tokens > MOSTLY_UNSPACED * length ? UNSPACED : tokens > LONG_RECORD_WORDS ? DEEP : USUAL;
    const fittingWords = Math.floor((Math.min(mostTokens, windowTokens) * length) / tokens);
    const windowWords = Math.max(Math.min(mostTokens, 2 * minRun), fittingWords);
    return record.countable
      .filter((span) => spanLength(span) >= Math.min(minRun, length))
      .flatMap((span) => windowsOver(span, windowWords, minRun))
      .map((window) => ({ record, window, size: Math.max(hits, resultSize), seen: [] }));
  }

  /** Adds the hits to their records. Returns the searches that filled their page, and so may hide more. */
  async #search(searches: WindowSearch[]): Promise<WindowSearch[]> {
    const { collection } = this;
    const sort = collection.order.length > 0 ? ["_score", ...collection.order] : undefined;
    const full: WindowSearch[] = [];
    for (const slice of slices(searches, SEARCHES_A_REQUEST)) {
      const queries = await collection.queries(slice.map(({ record, window }) => [record.words, window]));
      const bodies = slice.map(({ record, size, seen }, i) => {
        const query = excludingOwn(record, queries[i], seen);
        return { query, size, sort, _source: collection.fields, track_total_hits: false };
      });
      const replies = await searchMany(this.cluster, this.index, bodies, RANK_OVER_ALL_SHARDS);
      for (const [i, { record, window, size, seen }] of slice.entries()) {
        const { hits } = replies[i].hits;
        for (const hit of hits) {
          const key = collection.documentOf(hit);
          const document = record.documents.get(key) ?? newCandidate([]);
          record.documents.set(key, document);
          // A copy that was found by its digest has evidence and no hits, and needs nothing more.
          if (document.evidence.length > 0 && document.hits.size === 0) continue;
          if (!document.hits.has(hit._id)) document.hits.set(hit._id, hit);
          document.windows.push(window);
          document.isStale = true;
        }
        if (hits.length === size) full.push({ record, window, size, seen: [...seen, ...hits.map(({ _id }) => _id)] });
      }
    }
    return full;
  }

  async #align(record: Retrieval): Promise<void> {
    for (const document of record.documents.values()) {
      if (!document.isStale) continue;
      const sources = await this.collection.sourcesOf([...document.hits.values()]);
      document.isStale = false;
      document.evidence = sources.flatMap((source) =>
        this.#evidence(record, document.windows, source, isCopy(record.text, source)),
      );
    }
  }

  #evidence(record: QueryRecord, windows: Span[], source: SourceText, isEqual: boolean): Evidence[] {
    if (isEqual && record.isWhole) return [wholeCopy(record, source)];
    return alignWith(record, windows, source, this.settings);
  }

  /** Many holders of one passage can crowd out the source of another, so what no passage covers is asked for again. */
  #followUps(full: WindowSearch[]): WindowSearch[] {
    const { strict, minRun, listsAll } = this.settings;
    const covers = new Map<Retrieval, Span[]>();
    return full.flatMap(({ record, window, size, seen }) => {
      const isHere = ({ words }: Evidence): boolean => words.start < window.end && words.end > window.start;
      const sources = listsAll ? [...record.documents.values()].filter(({ evidence }) => evidence.some(isHere)) : [];
      // Where nearly every hit so far was a source, the next may be one too. A copy that its digest found has no hits.
      if (sources.reduce((sum, { hits }) => sum + (hits.size || 1), 0) >= MOSTLY_SOURCES * seen.length) {
        if (sources.length < MOST_LISTED) return [{ record, window, size: seen.length, seen }];
        record.hasMoreSources = true;
      }
      const covered =
        covers.get(record) ?? mergeSpans(evidenceOf(record).flatMap((one) => one.map(({ words }) => words)));
      covers.set(record, covered);
      const gaps = gapsIn(window, covered);
      if (strict) {
        // A run may have only its first or last word in a gap.
        const widened = gaps.map(({ start, end }) => ({
          start: Math.max(window.start, start - minRun + 1),
          end: Math.min(window.end, end + minRun - 1),
        }));
        return mergeSpans(widened).map((gap) => ({ record, window: gap, size: size + STRICT_PAGE_GROWTH, seen }));
      }
      // In a window without any passage, there was no source to crowd out another.
      return gaps
        .filter((gap) => spanLength(gap) >= minRun && spanLength(gap) < spanLength(window))
        .map((gap) => ({ record, window: gap, size, seen }));
    });
  }
}
