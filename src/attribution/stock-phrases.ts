import { weightByForm } from "../align/terms.js";
import { foldedText, type Words } from "../align/words.js";
import type { Cluster } from "../cluster/cluster.js";
import { search, searchAll } from "../cluster/search.js";
import { type Span, spanLength } from "../text/spans.js";
import { type Collection, excludingOwn } from "./collection.js";
import { type Evidence, isCopy, wordsCovered } from "./evidence.js";
import { evidenceOf, type Retrieval } from "./retriever.js";

/** A passage this long is a finding, however many documents hold it. */
export const LONG_WORDS = 20;
const MOSTLY_COPIED = 0.5;
const FEWEST_LABELS = 12;
/** A shorter one must have this many distinctive words, and few documents may hold it. */
const DISTINCTIVE_WORDS = 4;
const MOST_HOLDERS = 3;
/** Everyday phrases add up to a reworded passage of any length, so one without such a run needs more distinctive words. */
const LOOSE = { longestRun: 12, distinctiveWords: 5 };
/** A word is half as distinctive if the corpus has it once in this many words. */
const HALVING_RARITY = 300;
/** Added to the sample's length, so that a few repeats in a small corpus do not make a word common. */
const PRIOR_WORDS = 2000;
const SAMPLE = { documents: 200, characters: 20_000 };

/** Whether a text has a word, or that word less one letter, as a typing error or another ending leaves it. */
function holdsNearly(text: string, word: string): boolean {
  const shortened = Array.from(word.slice(0, 40), (_, at) => word.slice(0, at) + word.slice(at + 1));
  return word.length >= 4 && shortened.some((rest) => text.includes(rest));
}

/** The first words of a passage, which are enough to judge it by. */
export function openingOf({ words: { start, end } }: Evidence): Span {
  return { start, end: Math.min(end, start + 2 * LONG_WORDS) };
}

function isLoose({ kind, longestRun }: Evidence): boolean {
  return kind === "reworded" && longestRun < LOOSE.longestRun;
}

/** As on the axis of a chart, which has no more words than a few labels. In a record that is one sum, they do count. */
function isMereNumbers({ text, starts, ends, hashes, length }: Words, { words }: Evidence): boolean {
  const spelled = new Set<number>();
  for (let at = words.start; at < words.end && spelled.size < FEWEST_LABELS; at++)
    if (/\p{L}/u.test(text.slice(starts[at], ends[at]))) spelled.add(hashes[at]);
  const isFew = spelled.size < Math.min(FEWEST_LABELS, spanLength(words) / 2);
  return isFew && (spelled.size === 0 || spanLength(words) < length * MOSTLY_COPIED);
}

function isBeyondDoubt({ length }: Words, evidence: Evidence[]): boolean {
  if (evidence.some(({ matchedWords, kind }) => matchedWords >= LONG_WORDS || kind === "summary")) return true;
  return wordsCovered(evidence) >= length * MOSTLY_COPIED;
}

/** How common each word is in a sample of the corpus. */
class WordFrequencies {
  #words = 0;
  readonly #counts = new Map<number, number>();

  add({ hashes }: Words): void {
    this.#words += hashes.length;
    for (const hash of hashes) this.#counts.set(hash, (this.#counts.get(hash) ?? 0) + 1);
  }

  /** Whether a passage shares enough distinctive words. Each counts once, and the more if it is long and rare. */
  isDistinctive(record: Words, passage: Evidence): boolean {
    const { source, words, sourceWords } = passage;
    const { text, starts, ends, hashes } = source.words.folded ?? source.words;
    // From 1 for a large sample to 2 for none. The less it shows which words are common, the more their length has to.
    const caution = 1 + PRIOR_WORDS / (this.#words + PRIOR_WORDS);
    const ours = new Set(record.hashes.subarray(words.start, words.end));
    const opening = foldedText(record, openingOf(passage)).toLowerCase();
    const counted = new Set<number>();
    let sum = 0;
    for (let word = sourceWords.start; word < sourceWords.end; word++) {
      const isShared =
        ours.has(hashes[word]) || holdsNearly(opening, text.slice(starts[word], ends[word]).toLowerCase());
      if (!isShared || counted.has(hashes[word])) continue;
      counted.add(hashes[word]);
      // One use may be the source's own.
      const share = Math.max(0, (this.#counts.get(hashes[word]) ?? 0) - 1) / (this.#words + PRIOR_WORDS);
      sum += weightByForm(text, starts[word], ends[word]) ** caution / (1 + HALVING_RARITY * share);
    }
    return sum >= (isLoose(passage) ? LOOSE.distinctiveWords * caution : DISTINCTIVE_WORDS);
  }
}

/** Recognises the short passages that anyone might have written, by the corpus alone and so in any language. */
export class StockPhrases {
  #frequencies?: Promise<WordFrequencies>;

  constructor(
    private readonly cluster: Cluster,
    private readonly index: string,
    private readonly collection: Collection,
  ) {}

  /** For each record, its evidence by document, less the stock phrases and mere numbers. */
  async sift(records: Retrieval[]): Promise<Evidence[][][]> {
    const stock = new Set<Evidence>();
    const doubtful: Evidence[] = [];
    const searches: object[] = [];
    for (const record of records) {
      for (const all of evidenceOf(record)) {
        if (!isCopy(record.text, all[0].source))
          for (const one of all) if (isMereNumbers(record.words, one)) stock.add(one);
        const evidence = all.filter((passage) => !stock.has(passage));
        const close = evidence.filter((passage) => !isLoose(passage));
        if (isBeyondDoubt(record.words, close)) continue;
        this.#frequencies ??= this.#sample();
        const frequencies = await this.#frequencies;
        const distinctive = evidence.filter((passage) => frequencies.isDistinctive(record.words, passage));
        if (isBeyondDoubt(record.words, distinctive)) continue;
        for (const passage of evidence) if (!distinctive.includes(passage)) stock.add(passage);
        for (const passage of distinctive) {
          const query = excludingOwn(record, this.collection.holdersQuery(record.words, openingOf(passage)));
          doubtful.push(passage);
          searches.push({ query, size: 0, track_total_hits: MOST_HOLDERS + 1 });
        }
      }
    }
    for (const [i, { hits }] of (await searchAll(this.cluster, this.index, searches)).entries()) {
      if ((hits.total?.value ?? 0) > MOST_HOLDERS) stock.add(doubtful[i]);
    }
    return records.map((record) =>
      evidenceOf(record)
        .map((evidence) => evidence.filter((passage) => !stock.has(passage)))
        .filter((evidence) => evidence.length > 0),
    );
  }

  async #sample(): Promise<WordFrequencies> {
    const { order, fields, split, textOf } = this.collection;
    const body = { size: SAMPLE.documents, sort: [...order, "_doc"], _source: fields, track_total_hits: false };
    const frequencies = new WordFrequencies();
    const { hits } = await search(this.cluster, this.index, body);
    for (const hit of hits.hits) frequencies.add(split(textOf(hit).slice(0, SAMPLE.characters)));
    return frequencies;
  }
}
