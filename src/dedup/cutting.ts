import { setImmediate as nextTurn } from "node:timers/promises";
import { InputError } from "../core/errors.js";
import { amount } from "../core/format.js";
import { NumberList } from "../core/number-list.js";
import { option } from "../core/options.js";
import { countBelow } from "../core/sorted.js";
import { Spool } from "../core/spool.js";
import { TextCuts, takesAll } from "../records/cut-text.js";
import type { TextBatch } from "../records/types.js";
import { codePointOffsets, unitOffsets } from "../text/code-points.js";
import { type Span, spanLength } from "../text/spans.js";
import { type DecidedBatch, Decisions } from "./decisions.js";
import type { Job } from "./job.js";
import type { OutputNeeds } from "./method.js";
import { NO_TEXT } from "./record-store.js";
import type { InputSource } from "./source.js";

/** A span of a text and where an earlier text has it, in code points. */
export interface Cut extends Span {
  /** That text's number. The texts of one record have consecutive ones. */
  source: number;
  sourceStart: number;
  sourceEnd: number;
}

/** What a method that cuts brings to its run. */
export interface Cutter<Own extends Cut> {
  /** Gives the cuts in each of a record's texts, of which the first has the number `first`. */
  find(texts: string[], record: { first: number; group: string; remember: boolean }): Own[][];
  /** What is left of the cuts that reach into one string of a text, such as a turn, if they must stay within it. */
  narrow(cuts: Own[], string: Span): Cut[];
}

/** Numbers the texts of a job as they are visited. Records differ in how many they have, and files in their names. */
class NumberedTexts {
  readonly #records = new NumberList(Int32Array);
  /** The names of the text columns, and the record from which on each list holds. */
  readonly #names: string[][] = [];
  readonly #namedFrom: number[] = [];

  constructor(private readonly job: Job<InputSource>) {}

  /** Reads all records of the job. */
  async read(): Promise<void> {
    const { source, records, needs } = this.job;
    for await (const batch of source.batches({ stage: "reading", only: [], needs })) {
      if (JSON.stringify(batch.textColumns) !== JSON.stringify(this.#names.at(-1))) {
        this.#names.push(batch.textColumns);
        this.#namedFrom.push(records.count);
      }
      this.job.admit(batch);
    }
    this.job.endStage("read");
  }

  /** Returns the number of the record's first text. */
  add(record: number, count: number): number {
    for (let column = 0; column < count; column++) this.#records.push(record);
    return this.#records.length - count;
  }

  text(number: number): string {
    const { record, column } = this.place(number);
    return this.job.records.texts(record)[column];
  }

  origin(number: number): { id: string; column: string } {
    const { record, column } = this.place(number);
    return {
      id: this.job.records.id(record),
      column: this.#names[countBelow(this.#namedFrom, record + 1) - 1][column],
    };
  }

  place(number: number): { record: number; column: number } {
    const { values } = this.#records;
    let column = 0;
    while (column < number && values[number - column - 1] === values[number]) column++;
    return { record: values[number], column };
  }
}

/** For `TextCuts`, which counts in UTF-16 units: the spans within a string of the text, each with its cut. */
function spansIn<Own extends Cut>(
  text: string,
  cuts: Own[],
  cutter: Cutter<Own>,
): (string: Span) => (Span & { cut: Cut })[] {
  const [pointAt, unitAt] = [codePointOffsets(text), unitOffsets(text)];
  const [starts, ends] = [cuts.map(({ start }) => start), cuts.map(({ end }) => end)];
  return (string) => {
    const [start, end] = [pointAt(string.start), pointAt(string.end)];
    const reaching = cuts.slice(countBelow(ends, start + 1), countBelow(starts, end));
    return cutter
      .narrow(reaching, { start, end })
      .map((cut) => ({ start: unitAt(cut.start), end: unitAt(cut.end), cut }));
  };
}

function inUnits(text: string, spans: Span[]): Span[] {
  const unitAt = unitOffsets(text);
  return spans.map(({ start, end }) => ({ start: unitAt(start), end: unitAt(end) }));
}

function cannotCut({ batch, textColumns }: TextBatch, row: number, column: number): InputError {
  const where = `${batch.file.location}, row ${batch.firstRow + row}`;
  return new InputError(
    `${where}: the text of "${textColumns[column]}" is not stored in strings, so it cannot be cut. Name another with ${option("textColumns")}, or leave out ${option("output")} to only list the repeats.`,
  );
}

/**
 * The run of a method that cuts repeats out of texts. A record that loses all its text stays, with an empty one.
 * `openCutter` gets a way to read a text by its number.
 */
export async function* cutRepeats<Own extends Cut>(
  job: Job<InputSource>,
  method: string,
  wanted: OutputNeeds,
  openCutter: (textAt: (number: number) => string) => Cutter<Own>,
): AsyncIterable<DecidedBatch> {
  const { records, source, options, figures } = job;
  const numbered = new NumberedTexts(job);
  const cutter = openCutter((number) => numbered.text(number));
  await numbered.read();
  const visit = (record: number, remember: boolean): Own[][] => {
    const texts = records.texts(record);
    const first = numbered.add(record, texts.length);
    return cutter.find(texts, { first, group: records.split(record).group, remember });
  };
  for (let record = 0; record < records.references; record++)
    if (records.originals[record] !== NO_TEXT) visit(record, true);

  const found = job.scope.own(new Spool());
  /** One past the entry of a record's cuts, so that 0 means none. */
  const entries = new Int32Array(records.count);
  const order = job.order();
  for (const [done, record] of order.entries()) {
    if (done % 200 === 0) {
      options.onProgress?.({ stage: "searching", done, total: order.length, unit: "records" });
      await nextTurn(undefined, { signal: options.signal });
    }
    const cuts = visit(record, records.references === 0);
    for (const { source: text } of cuts.flat()) job.keep.confirm(numbered.place(text).record, record);
    if (cuts.some((some) => some.length > 0)) entries[record] = found.add(JSON.stringify(cuts)) + 1;
  }
  job.endStage("search");

  // Only the stored values show which of the repeats can go, so the cuts are counted as they are made.
  const totals = { records_cut: 0, spans: 0, characters_removed: 0 };
  let withRepeatsLeft = 0;
  const allKept = new Decisions(records);
  let first = records.references;
  for await (const read of source.inputs.textBatches({ stage: "writing" })) {
    const { batch, ids, texts, textColumns } = read;
    const edits = new TextCuts(read, options);
    const lines: Record<string, unknown>[] = [];
    for (const [row, id] of ids.entries()) {
      const repeats: Own[][] = entries[first + row] ? JSON.parse(found.text(entries[first + row] - 1)) : [];
      const linesBefore = lines.length;
      let hasRepeatsLeft = false;
      for (const [column, cuts] of repeats.entries()) {
        if (cuts.length === 0) continue;
        const text = texts[row][column] ?? "";
        const made = edits.cut(row, column, spansIn(text, cuts, cutter));
        if (!made && wanted.records) throw cannotCut(read, row, column);
        if (made && !takesAll(text, made, inUnits(text, cuts))) hasRepeatsLeft = true;
        for (const cut of made?.map((span) => span.cut) ?? cuts) {
          const { start, end, sourceStart, sourceEnd } = cut;
          const origin = numbered.origin(cut.source);
          const here = { id, duplicate_of: origin.id, score: 1, method, column: textColumns[column], start, end };
          const there = { source_id: origin.id, source_start: sourceStart, source_end: sourceEnd };
          lines.push({ ...here, ...there, source_column: origin.column });
          totals.characters_removed += spanLength(cut);
        }
      }
      if (lines.length > linesBefore) totals.records_cut++;
      if (hasRepeatsLeft) withRepeatsLeft++;
    }
    totals.spans += lines.length;
    yield { ...allKept.on(batch, first), cuts: { replace: edits.replace, lines } };
    first += batch.length;
  }
  Object.assign(figures, totals);
  if (withRepeatsLeft === 0) return;
  options.onWarning?.(
    `Repeats stay in ${amount(withRepeatsLeft, "record")}, because a cut never crosses or empties a turn or a column of training data, and never breaks JSON or changes the calls, results and lists of tools.`,
  );
}
