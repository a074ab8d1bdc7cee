import type { PassageKind } from "../align/align.js";
import { sentencesAt } from "../align/sentences.js";
import type { Words } from "../align/words.js";
import { codePointOffsets } from "../text/code-points.js";
import { placesIn } from "../text/places.js";
import type { Span } from "../text/spans.js";
import { boundaryNear } from "../text/texts.js";
import { coveredLength, gapsIn, mergeRanges, type SourceText, type Window } from "./collection.js";
import { type Evidence, isCopy, reusedWords, wordRange } from "./evidence.js";
import { quotedWords } from "./quotations.js";
import { VERDICTS, type Verdict } from "./verdicts.js";

/** The share of both texts that must match for a near-duplicate. */
const NEAR = 0.8;
/** The share of a passage that must be in quotation marks. Its ends often run on by a word. */
const QUOTED = 0.8;
const CONTEXT = 160;

/** A stretch of a record and its counterpart. Offsets count code points, and ends are exclusive. */
export interface FoundPassage {
  start: number;
  end: number;
  source_id: string;
  source_start: number;
  source_end: number;
  kind: PassageKind;
  /** The input file that the source was loaded from, where the index knows it. */
  source_file?: string;
  /** It stands in quotation marks. */
  quoted: boolean;
  /** Where it starts, from 1: the page in a text that has pages, and otherwise the line. */
  page?: number;
  line?: number;
  source_page?: number;
  source_line?: number;
  /** Of a summary, the stretches that the source has too. Only they count as reused. */
  shared?: Span[];
  /** The `key` of its source among the `shares`. */
  source_key: string;
  /** The record's words, and the source's with some context. */
  text: string;
  source_text: { before: string; text: string; after: string };
}

export interface FoundSource {
  /** The source's matching sentences. */
  contents: string[];
  id: string;
  index: string;
  /** The share of the record's words that this source has too. */
  score: number;
}

/** How much a record and one of its sources have in common. */
export interface SourceShare {
  /** Tells sources apart, which their ids need not. */
  key: string;
  id: string;
  file?: string;
  /** The share of the record's words that are reused from it, and the share of its own words that were used. */
  coverage: number;
  source_coverage: number;
}

export interface Finding {
  verdict: Verdict;
  /** The share of the record's words that count as reused. */
  coverage: number;
  /** Best first. */
  sources: FoundSource[];
  passages: FoundPassage[];
  /** Of every source, best first. */
  shares: SourceShare[];
  /** What did not count, as allowed wording or as a quotation. */
  ignored: Span[];
}

export interface VettedRecord {
  id: string;
  text: string;
  finding: Finding;
  /** What is odd about it, such as look-alike letters or pages without text, whatever the finding. */
  notes: string[];
}

/** A record, with the words of it that may count. Default: all. */
export interface Examined {
  text: string;
  words: Words;
  open?: Window[];
}

export const NOTHING: Finding = { verdict: "none", coverage: 0, sources: [], passages: [], shares: [], ignored: [] };

function shareOf({ length }: Words, evidence: Evidence[]): number {
  return length === 0 ? 1 : coveredLength(evidence.flatMap(reusedWords)) / length;
}

function judgeSource(
  { text, words, open }: Examined,
  evidence: Evidence[],
): { verdict: Verdict; score: number; used: number } {
  const { source } = evidence[0];
  const matched = evidence.reduce((sum, { matchedWords }) => sum + matchedWords, 0);
  const score = Math.min(matched, coveredLength(evidence.map(wordRange))) / words.length;
  const ofSource = [...new Set(evidence.map((passage) => passage.source))].reduce((sum, stretch) => {
    const copied = evidence.filter((passage) => passage.source === stretch && !passage.shared);
    return (
      sum +
      coveredLength(
        copied.map(({ sourceFirstWord, sourceEndWord }) => ({ first: sourceFirstWord, end: sourceEndWord })),
      )
    );
  }, 0);
  // Of a long document only a stretch is at hand, so its words are estimated from its length.
  const sourceWords = (source.words.length * source.length) / source.text.length;
  const used = Math.min(1, ofSource / sourceWords || 0);
  if (isCopy(text, source)) return { verdict: "exact", score: 1, used: words.length === 0 ? 1 : used };
  // Allowed wording counts for neither side, or a long prompt would make every copy a partial one.
  const allowed = open ? words.length - coveredLength(open) : 0;
  const needed = NEAR * (Math.max(words.length, sourceWords) - allowed);
  const isNear = words.length === 0 || Math.min(score * words.length + 1e-6, ofSource) >= needed;
  return { verdict: isNear ? "near" : "partial", score: words.length === 0 ? 1 : score, used };
}

/** Describes the passages of one record. */
function passageMaker(
  { text, words }: Examined,
  spanOf: (range: Window) => Span,
): (evidence: Evidence) => FoundPassage {
  const [inRecord, placeOf, quotations] = [codePointOffsets(text), placesIn(text), quotedWords(text, words)];
  const locators = new Map<SourceText, [typeof inRecord, typeof placeOf]>();
  return (evidence) => {
    const { source, start, end, sourceStart, sourceEnd, kind, shared } = evidence;
    const [inSource, placeInSource] = locators.get(source) ?? [
      codePointOffsets(source.text),
      placesIn(source.text, source.place),
    ];
    locators.set(source, [inSource, placeInSource]);
    const { page, line } = placeInSource(sourceStart);
    const range = wordRange(evidence);
    return {
      start: inRecord(start),
      end: inRecord(end),
      source_id: source.id,
      source_start: source.offset + inSource(sourceStart),
      source_end: source.offset + inSource(sourceEnd),
      kind,
      source_file: source.file,
      quoted: coveredLength(gapsIn(range, quotations)) < (1 - QUOTED) * (range.end - range.first),
      ...placeOf(start),
      source_page: page,
      source_line: line,
      shared: shared && mergeRanges(shared).map(spanOf),
      source_key: source.key,
      text: text.slice(start, end),
      source_text: {
        before: source.text.slice(boundaryNear(source.text, sourceStart - CONTEXT), sourceStart),
        text: source.text.slice(sourceStart, sourceEnd),
        after: source.text.slice(sourceEnd, boundaryNear(source.text, sourceEnd + CONTEXT)),
      },
    };
  };
}

/** Turns the evidence against each document into what a reader gets. */
export function findingOf(record: Examined, byDocument: Evidence[][], resultSize: number): Finding {
  if (byDocument.length === 0) return NOTHING;
  const { text, words, open } = record;
  const nameOf = ({ id, file, key }: SourceText): string => `${id}\0${file}\0${key}`;
  const ranked = byDocument
    .map((evidence) => ({ evidence, source: evidence[0].source, ...judgeSource(record, evidence) }))
    .sort(
      (a, b) =>
        VERDICTS.indexOf(a.verdict) - VERDICTS.indexOf(b.verdict) ||
        b.score - a.score ||
        (nameOf(a.source) < nameOf(b.source) ? -1 : 1),
    );
  const evidence = ranked.flatMap((judged) => judged.evidence).sort((a, b) => a.start - b.start);
  const inRecord = codePointOffsets(text);
  const spanOf = ({ first, end }: Window): Span => ({
    start: inRecord(words.starts[first]),
    end: inRecord(words.ends[end - 1]),
  });
  const sentencesOf = ({ source, sourceStart, sourceEnd }: Evidence): string[] =>
    sentencesAt(source.text, sourceStart, sourceEnd);
  return {
    verdict: ranked[0].verdict,
    coverage: shareOf(words, evidence),
    sources: ranked.slice(0, resultSize).map(({ evidence, source: { id, index }, score }) => {
      return { contents: [...new Set(evidence.flatMap(sentencesOf))], id, index, score };
    }),
    passages: evidence.map(passageMaker(record, spanOf)),
    shares: ranked.map(({ evidence, source: { key, id, file }, used }) => {
      return { key, id, file, coverage: shareOf(words, evidence), source_coverage: used };
    }),
    ignored: open ? gapsIn({ first: 0, end: words.length }, open).map(spanOf) : [],
  };
}
