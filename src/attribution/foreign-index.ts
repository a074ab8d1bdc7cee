import { randomUUID } from "node:crypto";
import { withWholeWords } from "../align/unspaced.js";
import { foldedText, splitWords, type Words } from "../align/words.js";
import type { Cluster } from "../cluster/cluster.js";
import { contentsVersionOf } from "../cluster/contents.js";
import { fieldsOf, type Mappings, valuesAt } from "../cluster/indices.js";
import { searchAll } from "../cluster/search.js";
import { InputError } from "../core/errors.js";
import type { Part } from "../core/job.js";
import { option } from "../core/options.js";
import { livePhrases, phraseQuery, unlessRefused } from "../phrases/cores.js";
import { groupPhrases, type Phrase } from "../phrases/groups.js";
import { vocabularyOf, wordChainOf } from "../phrases/vocabulary.js";
import { TEXT_NAMES } from "../records/read/columns.js";
import type { Span } from "../text/spans.js";
import type { Collection, SearchSettings } from "./collection.js";
import type { PHRASES } from "./options.js";

const FEWEST_PHRASES = 5;
const PROBE = { step: 10, most: 5 };
/** A document that has a phrase of this many words from a short passage counts as holding it. */
const HOLDER_WORDS = 6;

function chooseField(
  name: string,
  indices: Map<string, Mappings>,
  wanted?: string,
): { field: string; sourcePath: string } {
  const fields = new Map([...indices.values()].flatMap((mappings) => [...fieldsOf(mappings)]));
  const isText = (field: string): boolean => /text$|^search_as_you_type$/.test(fields.get(field)?.type ?? "");
  const texts = [...fields.keys()].filter(isText);
  const field = wanted ?? TEXT_NAMES.find(isText) ?? (texts.length === 1 ? texts[0] : undefined);
  const sourcePath = fields.get(field ?? "")?.sourcePath;
  if (field && sourcePath && (isText(field) || (isText(sourcePath) && fields.get(field)?.type === "alias")))
    return { field, sourcePath };
  const problem = wanted ? `has no text field "${wanted}"` : `was not made by esdedup, so it needs ${option("field")}`;
  throw new InputError(`The index ${name} ${problem}. Its text fields are: ${texts.join(", ") || "none"}.`);
}

/** A window's phrases of `length` words. Words end at punctuation here, but cores are cut at spaces alone. */
function phrasesIn(record: Words, window: Span, length: number, step: number): Phrase[] {
  const [text, shift] = [foldedText(record, window), record.starts[window.start]];
  const spacesBefore = new Int32Array(text.length + 1);
  for (let at = 0; at < text.length; at++) spacesBefore[at + 1] = spacesBefore[at] + Number(text[at] === " ");
  const isEdge = (at: number): boolean => (text[at] ?? " ") === " ";
  const last = Math.max(window.start, window.end - length);
  return Array.from({ length: Math.ceil((last - window.start) / step) + 1 }, (_, i) => {
    const word = Math.min(last, window.start + i * step);
    const [from, to] = [record.starts[word] - shift, record.ends[Math.min(window.end, word + length) - 1] - shift];
    const words = text.slice(from, to).split(" ");
    const [head, tail] = [isEdge(from - 1) ? [] : words.slice(0, 1), isEdge(to) ? [] : words.slice(-1)];
    const [first, end] = [spacesBefore[from] + head.length, spacesBefore[to] + 1 - tail.length];
    return { text: text.slice(from, to), first, end, fragments: first < end ? [...head, ...tail] : [] };
  });
}

/** Any index with a text field, searched by phrases and never written to. */
export async function foreignIndex(
  cluster: Cluster,
  name: string,
  indices: Map<string, Mappings>,
  settings: SearchSettings,
  options: Part<typeof PHRASES>,
): Promise<Collection> {
  const { field, sourcePath } = chooseField(name, indices, options.field);
  const { minRun: size, documents } = settings;
  const slop = options.slop === "auto" ? Math.ceil(size / 4) : options.slop;
  const target = { index: name, field, slop: settings.strict ? 0 : slop };
  const chain = await wordChainOf(cluster, name, indices, field).catch(unlessRefused);
  // Where an edit would not show, no run may pass for an earlier one.
  const version = (await contentsVersionOf(cluster, name)) ?? randomUUID();

  const split = (text: string): Words => (settings.strict ? splitWords(text) : withWholeWords(splitWords(text)));
  const textsOf = (phrases: Phrase[]): string[] => phrases.map(({ text }) => text);
  // A query without clauses would match every document.
  const anyOf = (phrases: string[]): object =>
    phrases.length > 0
      ? { bool: { should: [...new Set(phrases)].map((phrase) => phraseQuery(phrase, target)) } }
      : { match_none: {} };
  /** A search that finds a copy of a window: a document with at least half of a few phrases from all over it. */
  const probeFor = (phrases: string[]): object => {
    const step = Math.max(PROBE.step, Math.ceil(phrases.length / PROBE.most));
    const should = phrases.filter((_, i) => i % step === 0).map((phrase) => phraseQuery(phrase, target));
    return { query: { bool: { should, minimum_should_match: (should.length + 1) >> 1 } }, size: 0, terminate_after: 1 };
  };
  /** Leaves in `live` only the phrases that may match. */
  const ruleOutPhrases = async (windows: { text: string; phrases: Phrase[]; live: string[] }[]): Promise<void> => {
    if (!chain) return;
    // Cores would only add to the cost of a few phrases, and to that of a copy, whose cores all match.
    const long = windows.filter(({ phrases }) => phrases.length >= FEWEST_PHRASES);
    const probes = long.map(({ live }) => probeFor(live));
    const replies = await searchAll(cluster, name, probes);
    const fresh = long.filter((_, i) => !replies[i].hits.total?.value);
    const sample = fresh.map(({ text, phrases }) => [text, ...phrases.flatMap((one) => one.fragments ?? [])].join(" "));
    const vocabulary = await vocabularyOf(cluster, chain, sample).catch(unlessRefused);
    if (!vocabulary) return;
    const groups = fresh.map(({ text, phrases }) => groupPhrases(text, phrases, vocabulary, documents));
    for (const [i, live] of (await livePhrases(cluster, groups, target)).entries()) fresh[i].live = live;
  };
  return {
    identity: [[...indices.keys()], field, options.skip, slop, version],
    fields: [sourcePath],
    order: [],
    split,
    textOf: ({ _source }) => valuesAt(_source, sourcePath).join("\n\n"),
    hitsOf: (id) => [id],
    async queries(spans) {
      const windows = spans.map(([record, window]) => {
        const phrases = phrasesIn(record, window, size, options.skip);
        return { text: foldedText(record, window), phrases, live: textsOf(phrases) };
      });
      await ruleOutPhrases(windows);
      return windows.map(({ live }) => anyOf(live));
    },
    holdersQuery: (record, passage) => anyOf(textsOf(phrasesIn(record, passage, HOLDER_WORDS, 1))),
    documentOf: (hit) => `${hit._index}/${hit._id}`,
    async sourcesOf([{ _index: index, _id: id, _source }]) {
      const values = valuesAt(_source, sourcePath);
      if (values.length === 0) {
        throw new InputError(
          `The document ${id} of ${index} matches, but its source lacks "${sourcePath}", so no passage can be shown. Name a field that the source holds.`,
        );
      }
      const text = values.join("\n\n");
      return [{ key: `${index}/${id}`, id, index, text, words: split(text), offset: 0, length: text.length }];
    },
  };
}
