import { renderPage } from "./page.js";
import { shortId } from "./pieces.js";
import { Tally } from "./ranking.js";
import type { ReportedRecord, ReportedRun } from "./reuse-data.js";
import { FlaggedRecords } from "./reuse-selection.js";
import { nameOf, notesOf, type RecordView, type SourceName } from "./reuse-view.js";

const VERDICT_LABELS = { exact: "Exact copy", near: "Near copy", partial: "Partly reused", none: "No reuse found" };
const KIND_LABELS = { verbatim: "Word for word", edited: "Edited", reworded: "Reworded", summary: "Summary (a guess)" };
const MOST = { sources: 10, pairs: 500, clean: 1000, noted: 500 };
const OPEN_RECORDS = 20;
/** A record of so many characters is printed on sheets of its own. */
const ESSAY_LENGTH = 2000;
/** As many as the style sheet has. */
const COLOURS = 8;

function colourOf(source: number): number {
  return ((source - 1) % COLOURS) + 1;
}

function findingSection(view: RecordView, place: number, topSources: string[]): object {
  const anchor = `r${place + 1}`;
  const anchors = new Map(view.passages.map(({ number }) => [number, `${anchor}-${number}`]));
  return {
    ...view,
    anchor,
    label: VERDICT_LABELS[view.verdict],
    long: view.characters >= ESSAY_LENGTH,
    open: place < OPEN_RECORDS,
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

function pairsSection(pairs: NonNullable<ReportedRun["pairs"]>, views: RecordView[]): object {
  // An id that two records share gets no link, which might lead to the wrong person's essay.
  const anchors = new Map<string, string | undefined>();
  for (const [place, { id }] of views.entries()) anchors.set(id, anchors.has(id) ? undefined : `r${place + 1}`);
  const side = (id: string, share: number): object => ({ id: shortId(id), anchor: anchors.get(shortId(id)), share });
  const rows = pairs
    .slice(0, MOST.pairs)
    .map((pair, i) => ({ rank: i + 1, sides: [side(pair.a, pair.coverage_a), side(pair.b, pair.coverage_b)] }));
  return { rows, leftOut: pairs.length - rows.length };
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

  add(record: ReportedRecord): void {
    this.#counts[record.verdict]++;
    if (record.verdict !== "none") {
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
    // A single flagged record needs no ranking of sources, since its own section lists them.
    const top = this.#sources.top(flagged > 1 ? MOST.sources : 0);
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
      pairs: run.pairs && pairsSection(run.pairs, views),
      sources,
      sourceCount: this.#sources.size,
      approximate: this.#sources.approximate,
      findings: views.map((view, place) => findingSection(view, place, topKeys)),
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
