import { pMapIterable } from "p-map";
import { inBatches } from "../core/batches.js";
import { contentKey, type Journal } from "../core/journal.js";
import { unreadColumnsWarning } from "../records/read/default-column.js";
import { cellText } from "../records/record-text.js";
import type { Batch, InputFile, Inputs } from "../records/types.js";
import { disguiseNotes } from "../text/disguises.js";
import { isBlank, joinTexts } from "../text/texts.js";
import type { ExaminedText, Examiner } from "./examiner.js";
import { type Finding, NOTHING, type VettedRecord } from "./finding.js";

/** The records of one request. Groups cross files, so a folder of small documents is as quick as one large file. */
const GROUP = { items: 100, weight: 120_000, weigh: ({ text }: NumberedRecord): number => text.length };

export interface NumberedRecord {
  /** Its place among all records, from 0. */
  number: number;
  id: string;
  text: string;
  batch: Batch;
  /** Its submission, or else the record itself: the number of its first record, and its name. */
  owner: { number: number; name: string };
}

export interface Numbering {
  /** As `Examiner` has it. */
  holdsJson?: boolean;
  submissions?: Map<InputFile, string>;
  /** Hears of the first table that has text in a column that is not read. */
  onOtherColumns?(warning: string): void;
}

export async function* readNumbered(
  inputs: Inputs,
  stage: string,
  { holdsJson, submissions, onOtherColumns }: Numbering,
): AsyncIterable<NumberedRecord[]> {
  let before = 0;
  const firsts = new Map<string, number>();
  let warning: string | undefined;
  for await (const read of inputs.textBatches({ stage })) {
    const { batch, ids, values } = read;
    if (onOtherColumns && batch.firstRow === 0 && !warning) {
      warning = unreadColumnsWarning(read);
      if (warning) onOtherColumns(warning);
    }
    const texts = holdsJson ? values.map((record) => record.map(cellText)) : read.texts;
    const name = submissions?.get(batch.file);
    if (name !== undefined && !firsts.has(name)) firsts.set(name, before);
    const { relativePath } = batch.file;
    yield ids.map((own, row) => {
      // Every student's table may have the same ids.
      const id = name === undefined || own.startsWith(relativePath) ? own : `${relativePath}:${own}`;
      const owner =
        name === undefined ? { number: before + row, name: id } : { number: firsts.get(name) as number, name };
      return { number: before + row, id, text: joinTexts(texts[row]), batch, owner };
    });
    before += ids.length;
  }
}

function notesOn({ text, batch: { file } }: NumberedRecord): string[] {
  const gaps = file.format === "text" && isBlank(text) ? ["has no text."] : (file.extraction?.warnings ?? []);
  return [...gaps.map((gap) => `It ${gap}`), ...disguiseNotes(text)];
}

interface VettingOptions extends Numbering {
  journal: Journal;
  concurrency: number;
  /** What the index has of a record or its author, which must not count. */
  ownOf?(record: NumberedRecord): Pick<ExaminedText, "id" | "ownPrefix">;
}

/** Every batch with the findings of its records, in order. What the journal holds is not searched again. */
export async function* vetBatches(
  inputs: Inputs,
  examiner: Examiner,
  { journal, concurrency, ownOf, ...numbering }: VettingOptions,
): AsyncIterable<{ batch: Batch; records: (NumberedRecord & VettedRecord)[] }> {
  const besideText = (record: NumberedRecord): Omit<ExaminedText, "text"> => ({
    ...ownOf?.(record),
    setOff: record.batch.file.extraction?.quotations,
  });
  const keyOf = (record: NumberedRecord): string => JSON.stringify(besideText(record)) + record.text;
  const examine = async (group: NumberedRecord[]): Promise<(NumberedRecord & VettedRecord)[]> => {
    const distinct = new Map(group.filter(({ text }) => !isBlank(text)).map((record) => [keyOf(record), record]));
    const keys = [...distinct.keys()];
    const groupKey = contentKey(keys);
    // Most records have no finding, for which the journal holds just a 0.
    let findings = journal.get<(Finding | 0)[]>(groupKey);
    if (!findings && distinct.size > 0) {
      const texts = [...distinct.values()].map((record) => ({ text: record.text, ...besideText(record) }));
      findings = (await examiner.examine(texts)).map((finding) => (finding === NOTHING ? 0 : finding));
      journal.put(groupKey, findings);
    }
    const byKey = new Map(keys.map((key, i) => [key, findings?.[i]]));
    return group.map((record) => ({ ...record, finding: byKey.get(keyOf(record)) || NOTHING, notes: notesOn(record) }));
  };

  const records: (NumberedRecord & VettedRecord)[] = [];
  const groups = inBatches(readNumbered(inputs, "vetting", { ...numbering, holdsJson: examiner.holdsJson }), GROUP);
  for await (const group of pMapIterable(groups, examine, { concurrency, backpressure: concurrency * 2 })) {
    for (const record of group) {
      records.push(record);
      if (records.length === record.batch.length) yield { batch: record.batch, records: records.splice(0) };
    }
  }
}
