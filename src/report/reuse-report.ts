import { ScoreHistogram } from "./histogram.js";
import { renderPage } from "./page.js";
import { shortId } from "./pieces.js";
import { Tally } from "./ranking.js";
import type { ReportedRecord, ReportedRun } from "./reuse-data.js";
import { pairsSection } from "./reuse-pairs.js";
import { FlaggedRecords } from "./reuse-selection.js";
import { nameOf, notesOf, type RecordView, type SourceName } from "./reuse-view.js";

const VERDICT_LABELS = { exact: "Exact copy", near: "Near copy", partial: "Partly reused", none: "No reuse found" };
const KIND_LABELS = { verbatim: "Word for word", edited: "Edited", reworded: "Reworded", summary: "Summary (a guess)" };
const MOST = { sources: 10, clean: 1000, noted: 500, citing: 500, cited: 5 };
const OPEN_RECORDS = 20;
/** A record of so many characters is printed on sheets of its own. */
const ESSAY_LENGTH = 2000;
/** As many as the style sheet has. */
const COLOURS = 8;

function colourOf(source: number): number {
  return ((source - 1) % COLOURS) + 1;
}

function findingSection(view: RecordView, place: number, topSources: string[], open: boolean): object {
  const anchor = `r${place + 1}`;
  const anchors = new Map(view.passages.map(({ number }) => [number, `${anchor}-${number}`]));
  return {
    ...view,
    anchor,
    label: VERDICT_LABELS[view.verdict],
    long: view.characters >= ESSAY_LENGTH,
    open,
    topSources: topSources.flatMap((key, i) => (view.sources.some((source) => source.key === key) ? i : [])).join(" "),
    sources: view.sources.map((source) => ({ ...source, colour: colourOf(source.number) })),
    parts: view.essay?.parts.map((part) => ({
      ...part,
      colour: part.source && colourOf(part.source),
      anchor: part.passage && anchors.get(part.passage),
    })),
    passages: view.passages
      .toSorted((a, b) => a.number - b.number)
      .map((passage) => ({
        ...passage,
        anchor: anchors.get(passage.number),
        label: KIND_LABELS[passage.kind],
        colour: colourOf(passage.from.number),
      })),
    passagesLeftOut: view.passageCount - view.passages.length,
  };
}

/** Collects the findings of `vet` or `compare` in bounded memory, and renders them as one page. */
export class ReuseReport {
  readonly #counts = { exact: 0, near: 0, partial: 0, none: 0 };
  readonly #flagged = new FlaggedRecords();
  /** Keyed by a `SourceName` as JSON. */
  readonly #sources = new Tally<string>();
  readonly #clean: string[] = [];
  readonly #noted: { id: string; notes: string[] }[] = [];
  #notedCount = 0;
  readonly #shares = new ScoreHistogram();
  readonly #citing: object[] = [];
  #citingCount = 0;

  add(record: ReportedRecord): void {
    this.#counts[record.verdict]++;
    if (record.references && ++this.#citingCount <= MOST.citing) {
      const sources = record.references.slice(0, MOST.cited).map((one) => ({ ...nameOf(one), coverage: one.coverage }));
      this.#citing.push(
        structuredClone({ id: shortId(record.id), sources, more: record.references.length - sources.length }),
      );
    }
    if (record.verdict !== "none") {
      this.#shares.add(record.coverage);
      this.#flagged.offer(record.verdict, record);
      for (const source of record.sources) this.#sources.add(JSON.stringify(nameOf(source)));
    } else if (record.notes.length > 0) {
      this.#notedCount++;
      // An id may be a slice that keeps a whole line of its file in memory, which a clone does not.
      if (this.#noted.length < MOST.noted) {
        this.#noted.push(structuredClone({ id: shortId(record.id), notes: notesOf(record) }));
      }
    } else if (this.#clean.length < MOST.clean) this.#clean.push(structuredClone(shortId(record.id)));
  }

  render(run: ReportedRun): Promise<string> {
    const { exact, near, partial, none } = this.#counts;
    const flagged = exact + near + partial;
    const records = flagged + none;
    const views = this.#flagged.views();
    // A single flagged record needs no ranking of sources, since its own section lists them. Nor do pairs.
    const top = this.#sources.top(flagged > 1 && !run.pairs ? MOST.sources : 0);
    const sources = top.map(({ key, count }) => ({
      ...(JSON.parse(key) as SourceName),
      count,
      share: count / top[0].count,
    }));
    const topKeys = sources.map(({ key }) => key);
    return renderPage("reuse", {
      title: run.title,
      date: `${run.date.toISOString().slice(0, 16).replace("T", " ")} UTC`,
      settings: run.settings.map(([label, value]) => ({ label, value })),
      records,
      flagged,
      totals: (["exact", "near", "partial", "none"] as const).map((verdict) => ({
        style: verdict,
        label: VERDICT_LABELS[verdict],
        count: this.#counts[verdict],
        share: this.#counts[verdict] / (records || 1),
      })),
      unread: run.unread,
      passed_over: run.passed_over,
      pairs: run.pairs && pairsSection(run, views),
      limit: run.limit,
      bars:
        flagged > 1 &&
        this.#shares.bars(0).map((bar) => ({ ...bar, label: `${Math.round(100 * Number(bar.label))}%` })),
      citing: { rows: this.#citing, leftOut: this.#citingCount - this.#citing.length },
      sources,
      sourceCount: this.#sources.size,
      approximate: this.#sources.approximate,
      findings: views.map((view, place) => findingSection(view, place, topKeys, !run.pairs && place < OPEN_RECORDS)),
      leftOut: flagged - views.length,
      textsLeftOut: views.filter((view) => !view.essay).length,
      clean: {
        count: none,
        noted: this.#noted,
        notedLeftOut: this.#notedCount - this.#noted.length,
        ids: this.#clean,
        leftOut: none - this.#notedCount - this.#clean.length,
      },
    });
  }
}
