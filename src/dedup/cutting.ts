import { setImmediate as nextTurn } from "node:timers/promises";
import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { Spool } from "../core/spool.js";
import { TextCuts } from "../records/cut-text.js";
import type { TextBatch } from "../records/types.js";
import { unitOffsets } from "../text/code-points.js";
import type { Span } from "../text/spans.js";
import { type DecidedBatch, Decisions } from "./decisions.js";
import type { Job } from "./job.js";
import type { OutputNeeds } from "./method.js";
import { NO_TEXT } from "./record-store.js";
import type { InputSource } from "./source.js";

/** A span of a text and where an earlier text has it, in code points. */
export interface Cut extends Span {
  /** A text's number: its record times the number of columns, plus its column. */
  source: number;
  sourceStart: number;
  sourceEnd: number;
}

/** Gives the cuts in each of a record's texts, of which the first has the number `first`. */
export type FindCuts = (texts: string[], record: { first: number; group: string; remember: boolean }) => Cut[][];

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

/** The run of a method that cuts repeats out of texts. A record that loses all its text stays, with an empty one. */
export async function* cutRepeats(
  job: Job<InputSource>,
  method: string,
  wanted: OutputNeeds,
  find: FindCuts,
): AsyncIterable<DecidedBatch> {
  const { records, source, options, figures } = job;
  const columns = options.textColumns?.length || 1;
  await job.readAll();
  const visit = (record: number, remember: boolean): Cut[][] =>
    find(records.texts(record), { first: record * columns, group: records.split(record).group, remember });
  for (let record = 0; record < records.references; record++)
    if (records.originals[record] !== NO_TEXT) visit(record, true);

  const found = job.scope.own(new Spool());
  /** One past the entry of a record's cuts, so that 0 means none. */
  const entries = new Int32Array(records.count);
  const totals = { records_cut: 0, spans: 0, characters_removed: 0 };
  const order = job.order();
  for (const [done, record] of order.entries()) {
    if (done % 200 === 0) {
      options.onProgress?.({ stage: "searching", done, total: order.length, unit: "records" });
      await nextTurn(undefined, { signal: options.signal });
    }
    const cuts = visit(record, records.references === 0);
    const all = cuts.flat();
    if (all.length === 0) continue;
    entries[record] = found.add(JSON.stringify(cuts)) + 1;
    totals.records_cut++;
    totals.spans += all.length;
    for (const { start, end } of all) totals.characters_removed += end - start;
  }
  job.endStage("search");
  Object.assign(figures, totals);

  const allKept = new Decisions(records);
  let first = records.references;
  for await (const read of source.inputs.textBatches({ stage: "writing" })) {
    const { batch, ids, texts, textColumns } = read;
    const sourceColumns =
      source.references?.textColumns.length === columns ? source.references.textColumns : textColumns;
    const edits = new TextCuts(read, options.roles);
    const lines: Record<string, unknown>[] = [];
    for (const [row, id] of ids.entries()) {
      const cuts: Cut[][] = entries[first + row] ? JSON.parse(found.text(entries[first + row] - 1)) : [];
      for (const [column, spans] of cuts.entries()) {
        if (spans.length === 0) continue;
        const isCut = wanted.records ? edits.cut(row, column, inUnits(texts[row][column] ?? "", spans)) : true;
        if (!isCut) throw cannotCut(read, row, column);
        for (const { start, end, source, sourceStart, sourceEnd } of spans) {
          const origin = records.id(Math.floor(source / columns));
          const here = { id, duplicate_of: origin, score: 1, method, column: textColumns[column], start, end };
          const there = { source_id: origin, source_start: sourceStart, source_end: sourceEnd };
          lines.push({ ...here, ...there, source_column: sourceColumns[source % columns] });
        }
      }
    }
    yield { ...allKept.on(batch, first), cuts: { replace: edits.replace, lines } };
    first += batch.length;
  }
}
