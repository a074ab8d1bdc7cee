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
const GROUP = { items: 100, weight: 120_000 };

/** A record on its way to be examined. */
export interface Arrival {
  /** Its place among all records, from 0. */
  number: number;
  id: string;
  text: string;
  batch: Batch;
  isLast: boolean;
}

export async function* arrivals(inputs: Inputs, stage: string, holdsJson = false): AsyncIterable<Arrival[]> {
  let number = 0;
  for await (const { batch, ids, values, ...read } of inputs.textBatches({ stage })) {
    const texts = holdsJson ? values.map((record) => record.map(cellText)) : read.texts;
    yield ids.map((id, row) => ({
      number: number++,
      id,
      text: joinTexts(texts[row]),
      batch,
      isLast: row === batch.length - 1,
    }));
  }
}

function notesOn({ text, batch: { file } }: Arrival): string[] {
  const gaps = file.format === "text" && isBlank(text) ? ["has no text."] : (file.gaps?.warnings ?? []);
  return [...gaps.map((gap) => `It ${gap}`), ...disguiseNotes(text)];
}

/**
 * Every batch with the findings of its records, in order. What the journal holds is not searched again. `indexedAs` gives
 * the id under which the index has a record itself, where that copy must not count.
 */
export async function* vetBatches(
  inputs: Inputs,
  examiner: Examiner,
  { journal, concurrency, indexedAs }: { journal: Journal; concurrency: number; indexedAs?(record: Arrival): string },
): AsyncIterable<{ batch: Batch; records: (Arrival & VettedRecord)[] }> {
  const examine = async (group: Arrival[]): Promise<(Arrival & VettedRecord)[]> => {
    const keyOf = (record: Arrival): string =>
      indexedAs ? `${JSON.stringify(indexedAs(record))}${record.text}` : record.text;
    const distinct = new Map(group.filter(({ text }) => !isBlank(text)).map((record) => [keyOf(record), record]));
    const key = contentKey([...distinct.keys()]);
    let findings = journal.get<(Finding | 0)[]>(key);
    if (!findings && distinct.size > 0) {
      const subjects = [...distinct.values()].map((record) => ({ text: record.text, id: indexedAs?.(record) }));
      findings = (await examiner.examine(subjects)).map((finding) => (finding === NOTHING ? 0 : finding));
      journal.put(key, findings);
    }
    const byKey = new Map([...distinct.keys()].map((one, i) => [one, findings?.[i]]));
    return group.map((record) => ({
      ...record,
      finding: byKey.get(keyOf(record)) || NOTHING,
      notes: notesOn(record),
    }));
  };

  let records: (Arrival & VettedRecord)[] = [];
  const groups = inBatches(arrivals(inputs, "vetting", examiner.holdsJson), {
    ...GROUP,
    weigh: ({ text }) => text.length,
  });
  for await (const group of pMapIterable(groups, examine, { concurrency, backpressure: concurrency * 2 })) {
    for (const record of group) {
      records.push(record);
      if (!record.isLast) continue;
      yield { batch: record.batch, records };
      records = [];
    }
  }
}
