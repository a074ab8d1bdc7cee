/** Turns matches into what a person is told: a line for each record and item, the counts by benchmark, and warnings. */

import { amount, excerpt } from "../core/format.js";
import { option } from "../core/options.js";
import type { Columns } from "../records/types.js";
import type { ContaminationReport } from "../report/contamination-report.js";
import { codePointOffsets } from "../text/code-points.js";
import { inColumns, type Texts, wholeText } from "../text/texts.js";
import type { Prepared } from "./prepare.js";
import { SHORT_WORDS } from "./requirements.js";
import type { Match } from "./scoring.js";
import { completes } from "./wordings.js";

/** A short item that so many records hold may be an everyday phrase. */
const MANY_RECORDS = 50;
const NAMED_BENCHMARKS = 10;

/** An item of a benchmark, and where a record holds it. */
export interface HeldItem {
  /** The record's id. */
  id: string;
  /** The item's id, its benchmark, and its column there. */
  item: string;
  file: string;
  column: string;
  /** The share of what the item tells that the place holds. */
  score: number;
  /** The place, in code points of the record's text. Of one that runs over several columns, the longest piece. */
  start: number;
  end: number;
  text_column: string;
}

export const HELD_COLUMNS: Columns = {
  item: "string",
  file: "string",
  column: "string",
  score: "double",
  start: "int64",
  end: "int64",
  text_column: "string",
};

export interface BenchmarkSummary {
  file: string;
  items: number;
  /** The items that some record holds. */
  contaminated: number;
  /** The other items that are too short or too common to search for. */
  unsearchable: number;
  /** What its items were made of. */
  columns: string[];
  /** Its first item, as it is searched for. */
  example: string;
}

export class Findings {
  /** The numbers of the items that some record holds. */
  readonly #contaminated = new Set<number>();
  /** By wording, how often a short one was found. */
  readonly #shortMatches = new Map<number, number>();

  constructor(
    private readonly prepared: Prepared,
    private readonly names: string[],
    private readonly report?: ContaminationReport,
  ) {}

  /** Counts a record's matches, and gives the best place of each item, the best first. */
  add(id: string, texts: Texts, textColumns: string[], matches: Match[]): HeldItem[] {
    const { wordings, items } = this.prepared;
    const offsets = texts.map((own) => codePointOffsets(own ?? ""));
    const text = wholeText(texts);
    const listed = new Set<number>();
    const held: HeldItem[] = [];
    for (const match of matches.toSorted((a, b) => b.score - a.score)) {
      const { wording, score } = match;
      const { columns, items: numbers, first, end: last } = wordings.all[wording];
      if (last - first < SHORT_WORDS) this.#shortMatches.set(wording, (this.#shortMatches.get(wording) ?? 0) + 1);
      const column = columns.join("+");
      const pieces = inColumns(texts, match).map((span, at) => ({ ...span, at }));
      const [{ start, end, at }] = pieces.sort((a, b) => b.end - b.start - (a.end - a.start));
      for (const item of numbers.filter((number) => !listed.has(number))) {
        listed.add(item);
        this.#contaminated.add(item);
        const named = { id, item: items[item].id, file: this.names[items[item].file], column, score };
        held.push({ ...named, start: offsets[at](start), end: offsets[at](end), text_column: textColumns[at] });
        this.report?.add(score, () => ({ ...match, ...named, wording: wordings.text(wording), text }));
      }
    }
    return held;
  }

  benchmarks(): BenchmarkSummary[] {
    const { items, wordings } = this.prepared;
    const counts = { items: 0, contaminated: 0, unsearchable: 0 };
    const rows = this.names.map((file): BenchmarkSummary => ({ file, ...counts, columns: [], example: "" }));
    for (const [number, { file, isSearchable, wording }] of items.entries()) {
      rows[file].items++;
      if (this.#contaminated.has(number)) rows[file].contaminated++;
      else if (!isSearchable) rows[file].unsearchable++;
      if (wording !== undefined) rows[file].example ||= wordings.text(wording);
    }
    for (const wording of wordings.all.filter((one) => one.requirement || !completes(one))) {
      const { columns } = rows[items[wording.items[0]].file];
      columns.push(...wording.columns.filter((column) => !columns.includes(column)));
    }
    return rows;
  }

  /** Known before any record is read. */
  unsearchableWarnings(): string[] {
    const { items, wordings } = this.prepared;
    const rows = [...this.benchmarks().entries()].filter(([, { unsearchable }]) => unsearchable > 0);
    const warnings = rows.slice(0, NAMED_BENCHMARKS).map(([number, { file, items: count, unsearchable }]) => {
      const example = items.findIndex((item) => item.file === number && !item.isSearchable);
      const { wording = -1 } = items[example];
      const reason = wordings.all[wording]?.unsearchable;
      const why = reason ? `is too ${reason}: "${excerpt(wordings.text(wording), 80)}"` : "has no text";
      return `${file}: ${unsearchable.toLocaleString("en-US")} of ${amount(count, "item")} ${unsearchable === 1 ? "is" : "are"} unsearchable, so a copy may go unnoticed. For example, ${excerpt(items[example].id, 60)} ${why}. ${option("referenceColumns")} can name a longer column, or join two as A+B.`;
    });
    const more = rows.length - NAMED_BENCHMARKS;
    return more > 0 ? [...warnings, `Unsearchable items are in ${amount(more, "more benchmark")} too.`] : warnings;
  }

  /** Only a person can tell whether a short item that is often found is an everyday phrase or has leaked widely. */
  phraseWarnings(): string[] {
    const [[wording, count] = [0, 0]] = [...this.#shortMatches].sort((a, b) => b[1] - a[1]);
    if (count < MANY_RECORDS) return [];
    const text = excerpt(this.prepared.wordings.text(wording), 100);
    return [
      `The short item "${text}" was found ${amount(count, "time")}. If it is an everyday phrase, raise ${option("minWords")} or take it out of the benchmark.`,
    ];
  }
}
