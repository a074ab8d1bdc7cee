import { TopK } from "./ranking.js";
import type { ReportedRecord } from "./reuse-data.js";
import { type RecordView, viewRecord } from "./reuse-view.js";

/** Each verdict has its own limit, so that a flood of exact copies cannot hide the partial ones. */
const MOST_RECORDS = 500;
/** In characters of the page. 500 essays of 1,500 words fit, even if every other word has a mark of its own. */
const ROOM = { texts: 10_000_000, markedTexts: 30_000_000, passages: 8_000_000 };
const MOST_PASSAGES = 200;

function total<Item>(items: Item[], sizeOf: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + sizeOf(item), 0);
}

/** The flagged records that the page shows, cut down to its room as they come. */
export class FlaggedRecords {
  readonly #leaders = {
    exact: new TopK<RecordView>(MOST_RECORDS),
    near: new TopK<RecordView>(MOST_RECORDS),
    partial: new TopK<RecordView>(MOST_RECORDS),
  };
  #passagesEach = MOST_PASSAGES;
  #addedSinceFit = 0;

  offer(verdict: "exact" | "near" | "partial", record: ReportedRecord): void {
    this.#leaders[verdict].offer(record.coverage, () => {
      const view = viewRecord(record, this.#passagesEach);
      this.#addedSinceFit += (view.essay?.size ?? 0) + total(view.passages, ({ size }) => size);
      return view;
    });
    // Fitting reads every view, so it waits until there is something to gain.
    if (this.#addedSinceFit > ROOM.passages / 4) this.views();
  }

  /** Fits the views to the room, and returns them with the gravest verdict first. */
  views(): RecordView[] {
    const views = Object.values(this.#leaders).flatMap((leaders) => leaders.items());
    this.#addedSinceFit = 0;
    this.#fitEssays(views);
    this.#fitPassages(views);
    return views;
  }

  /** The longest texts are dropped first, so that one book does not push out a class. */
  #fitEssays(views: RecordView[]): void {
    let characters = 0;
    let size = 0;
    for (const view of views.toSorted((a, b) => a.characters - b.characters)) {
      if (!view.essay) continue;
      characters += view.characters;
      size += view.essay.size;
      if (characters > ROOM.texts || size > ROOM.markedTexts) view.essay = undefined;
    }
  }

  /** The records with the most passages lose their shortest. */
  #fitPassages(views: RecordView[]): void {
    const used = (): number => total(views, (view) => total(view.passages, ({ size }) => size));
    while (this.#passagesEach > 1 && used() > ROOM.passages) {
      this.#passagesEach--;
      for (const view of views) view.passages.splice(this.#passagesEach);
    }
  }
}
