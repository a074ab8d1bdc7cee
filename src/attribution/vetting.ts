import { pMapIterable } from "p-map";
import { inBatches } from "../core/batches.js";
import { contentKey, type Journal } from "../core/journal.js";
import { cellText } from "../records/record-text.js";
import type { Batch, Inputs } from "../records/types.js";
import { disguiseNotes } from "../text/disguises.js";
import { isBlank, joinTexts } from "../text/texts.js";
import type { Examiner } from "./examiner.js";
import { type Finding, NOTHING, type VettedRecord } from "./finding.js";

/** The records of one request. Groups cross files, so a folder of small documents is as quick as one large file. */
const GROUP = { items: 100, weight: 120_000, weigh: ({ text }: NumberedRecord): number => text.length };

export interface NumberedRecord {
  /** Its place among all records, from 0. */
  number: number;
  id: string;
  text: string;
  batch: Batch;
}

export async function* readNumbered(inputs: Inputs, stage: string, holdsJson = false): AsyncIterable<NumberedRecord[]> {
  let before = 0;
  for await (const { batch, ids, values, ...read } of inputs.textBatches({ stage })) {
    const texts = holdsJson ? values.map((record) => record.map(cellText)) : read.texts;
    yield ids.map((id, row) => ({ number: before + row, id, text: joinTexts(texts[row]), batch }));
    before += ids.length;
  }
}

function notesOn({ text, batch: { file } }: NumberedRecord): string[] {
  const gaps = file.format === "text" && isBlank(text) ? ["has no text."] : (file.gaps?.warnings ?? []);
  return [...gaps.map((gap) => `It ${gap}`), ...disguiseNotes(text)];
}

interface VettingOptions {
  journal: Journal;
  concurrency: number;
  /** The id under which the index has a record itself, if that copy must not count. */
  indexedId?(record: NumberedRecord): string;
}

/** Every batch with the findings of its records, in order. What the journal holds is not searched again. */
export async function* vetBatches(
  inputs: Inputs,
  examiner: Examiner,
  { journal, concurrency, indexedId }: VettingOptions,
): AsyncIterable<{ batch: Batch; records: (NumberedRecord & VettedRecord)[] }> {
  const keyOf = (record: NumberedRecord): string => (indexedId ? JSON.stringify(indexedId(record)) : "") + record.text;
  const examine = async (group: NumberedRecord[]): Promise<(NumberedRecord & VettedRecord)[]> => {
    const distinct = new Map(group.filter(({ text }) => !isBlank(text)).map((record) => [keyOf(record), record]));
    const keys = [...distinct.keys()];
    const groupKey = contentKey(keys);
    // Most records have no finding, for which the journal holds just a 0.
    let findings = journal.get<(Finding | 0)[]>(groupKey);
    if (!findings && distinct.size > 0) {
      const texts = [...distinct.values()].map((record) => ({ text: record.text, id: indexedId?.(record) }));
      findings = (await examiner.examine(texts)).map((finding) => (finding === NOTHING ? 0 : finding));
      journal.put(groupKey, findings);
    }
    const byKey = new Map(keys.map((key, i) => [key, findings?.[i]]));
    return group.map((record) => ({ ...record, finding: byKey.get(keyOf(record)) || NOTHING, notes: notesOn(record) }));
  };

  const records: (NumberedRecord & VettedRecord)[] = [];
  const groups = inBatches(readNumbered(inputs, "vetting", examiner.holdsJson), GROUP);
  for await (const group of pMapIterable(groups, examine, { concurrency, backpressure: concurrency * 2 })) {
    for (const record of group) {
      records.push(record);
      if (records.length === record.batch.length) yield { batch: record.batch, records: records.splice(0) };
    }
  }
}
