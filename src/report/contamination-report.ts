import { showScore } from "../core/format.js";
import type { FileAccount } from "../records/types.js";
import type { Span } from "../text/spans.js";
import { renderPage } from "./page.js";
import { asPieces, headOf, shortId, tailOf } from "./pieces.js";
import { TopK } from "./ranking.js";

const PAIRS = 200;
const OPEN_PAIRS = 20;
const CONTEXT = 120;

/** An item's wording, and the place in a record's text that holds it. */
interface ReportedItem extends Span {
  id: string;
  item: string;
  file: string;
  column: string;
  score: number;
  wording: string;
  text: string;
}

interface ContaminationRun extends FileAccount {
  title: string;
  threshold: number;
  records: number;
  removed: number;
  cut: number;
  benchmarks: { file: string; items: number; contaminated: number; unsearchable: number }[];
}

/** The page for a run of `decontaminate`: a table by benchmark, and the items beside the records, the closest calls first. */
export class ContaminationReport {
  readonly #closest = new TopK<ReportedItem>(PAIRS);
  #count = 0;

  add(score: number, make: () => ReportedItem): void {
    this.#count++;
    this.#closest.offer(-score, make);
  }

  async render(run: ContaminationRun): Promise<string> {
    const { wordDiff } = await import("./word-diff.js");
    const pairs = this.#closest.items().map(({ id, item, file, column, score, wording, text, start, end }, place) => {
      const [ours, theirs] = wordDiff(wording, text.slice(start, end)).sides;
      const [before, after] = [tailOf(text.slice(0, start), CONTEXT), headOf(text.slice(end), CONTEXT)];
      return {
        open: place < OPEN_PAIRS,
        score: showScore(score),
        item: { id: shortId(item), file, column, pieces: ours },
        record: { id: shortId(id), pieces: [...asPieces("context", before), ...theirs, ...asPieces("context", after)] },
      };
    });
    return renderPage("contamination", {
      ...run,
      contaminated: run.removed + run.cut,
      benchmarks: run.benchmarks.map((row) => ({ ...row, share: row.contaminated / (row.items || 1) })),
      pairs,
      leftOut: this.#count - pairs.length,
    });
  }
}
