/** Turns matches into what a person is told: a line for each record and item, the counts by benchmark, and warnings. */
import { amount, excerpt } from "../core/format.js";
import { option } from "../core/options.js";
import type { Columns } from "../records/types.js";
import type { ContaminationReport } from "../report/contamination-report.js";
import { codePointOffsets } from "../text/code-points.js";
import type { Texts } from "../text/texts.js";
import type { Prepared } from "./prepare.js";
import type { Match } from "./scoring.js";

/** A short item that so many records hold may be an everyday phrase. */
const MANY_RECORDS = 50;
const SHORT_LENGTH = 100;
const NAMED_BENCHMARKS = 10;

/** An item of a benchmark, and where a record holds it. */
export interface HeldItem {
  /** The record's id. */
  id: string;
  /** The item's id, its benchmark, and its column there. */
  item: string;
  file: string;
  column: string;
  /** The share of the item that the place holds. */
  score: number;
  /** The place, in code points of the record's text. */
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
  /** The items that are too short or too common to search for. */
  unsearchable: number;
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
  add(id: string, texts: Texts, textColumns: string[], matches: (Match[] | undefined)[]): HeldItem[] {
    const { wordings, items } = this.prepared;
    const all = matches.flatMap((some = [], column) => some.map((match) => ({ ...match, column })));
    const offsets = texts.map((text, column) => codePointOffsets((matches[column] && text) || ""));
    const listed = new Set<number>();
    const held: HeldItem[] = [];
    for (const { wording, score, start, end, column: at } of all.sort((a, b) => b.score - a.score)) {
      const { column, items: numbers, unlabelled = wording } = wordings.all[wording];
      if (end - start < SHORT_LENGTH) this.#shortMatches.set(unlabelled, (this.#shortMatches.get(unlabelled) ?? 0) + 1);
      for (const item of numbers.filter((number) => !listed.has(number))) {
        listed.add(item);
        this.#contaminated.add(item);
        const named = { id, item: items[item].id, file: this.names[items[item].file], column, score };
        held.push({ ...named, start: offsets[at](start), end: offsets[at](end), text_column: textColumns[at] });
        const text = texts[at] ?? "";
        this.report?.add(score, () => ({ ...named, wording: wordings.text(wording), text, start, end }));
      }
    }
    return held;
  }

  benchmarks(): BenchmarkSummary[] {
    const rows = this.names.map((file) => ({ file, items: 0, contaminated: 0, unsearchable: 0 }));
    for (const [number, { file, isSearchable }] of this.prepared.items.entries()) {
      rows[file].items++;
      if (this.#contaminated.has(number)) rows[file].contaminated++;
      if (!isSearchable) rows[file].unsearchable++;
    }
    return rows;
  }

  /** Known before any record is read. */
  unsearchableWarnings(): string[] {
    const { items, wordings } = this.prepared;
    const rows = [...this.benchmarks().entries()].filter(([, { unsearchable }]) => unsearchable > 0);
    const warnings = rows.slice(0, NAMED_BENCHMARKS).map(([number, { file, items: count, unsearchable }]) => {
      const example = items.findIndex((item) => item.file === number && !item.isSearchable);
      const wording = wordings.all.findIndex((one) => one.items.includes(example));
      const reason = wordings.all[wording]?.unsearchable;
      const why = reason ? `is too ${reason}: "${excerpt(wordings.text(wording), 80)}"` : "has no text";
      return `${file}: ${unsearchable.toLocaleString("en-US")} of ${amount(count, "item")} ${unsearchable === 1 ? "is" : "are"} unsearchable, so no record is removed for ${unsearchable === 1 ? "it" : "them"}. For example, ${excerpt(items[example].id, 60)} ${why}. A longer column, named with ${option("referenceColumns")}, may find them.`;
    });
    const more = rows.length - NAMED_BENCHMARKS;
    return more > 0 ? [...warnings, `Unsearchable items are in ${amount(more, "more benchmark")} too.`] : warnings;
  }

  /** Only a person can tell whether a short item that is often found is an everyday phrase or has leaked widely. */
  phraseWarnings(): string[] {
    const [[wording, count] = [0, 0]] = [...this.#shortMatches].sort((a, b) => b[1] - a[1]);
    if (count < MANY_RECORDS) return [];
    const text = excerpt(this.prepared.wordings.text(wording), SHORT_LENGTH);
    return [
      `The short item "${text}" was found ${amount(count, "time")}. If it is an everyday phrase, raise ${option("minWords")} or take it out of the benchmark.`,
    ];
  }
}
