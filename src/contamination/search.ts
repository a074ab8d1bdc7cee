import { createHash } from "node:crypto";
import { pMapIterable } from "p-map";
import type { WordReader } from "../analysis/word-reader.js";
import { inBatches } from "../core/batches.js";
import type { Journal } from "../core/journal.js";
import type { TextBatch } from "../records/types.js";
import { lengthOf } from "../text/texts.js";
import type { Finder } from "./finder.js";
import type { Match } from "./scoring.js";

/** Groups cross files, so that a folder of small documents is as quick as one large file. */
const GROUP = { items: 1000, weight: 400_000 };

export interface Searched {
  read: TextBatch;
  /** For each record and text column. */
  matches: (Match[] | undefined)[][];
  /** An interrupted run had searched the batch. */
  isResumed: boolean;
}

function keyOf(texts: string[]): string {
  const key = createHash("sha256");
  for (const text of texts) key.update(`${text.length} `).update(text);
  return key.digest("hex");
}

/** Every batch, in order, with what its texts hold. The journal has that for the texts that an interrupted run got through. */
export async function* searchBatches(
  batches: AsyncIterable<TextBatch>,
  tools: { reader: WordReader; finder: Finder; journal: Journal; concurrency: number },
): AsyncIterable<Searched> {
  const { reader, finder, journal, concurrency } = tools;
  const search = async (group: TextBatch[]): Promise<Searched[]> => {
    const texts = group.flatMap((read) => read.texts.flat()).map((text) => text ?? "");
    const key = keyOf(texts);
    let found = journal.get<Record<number, Match[]>>(key);
    const isResumed = found !== undefined;
    if (!found) {
      const all = await reader.map(texts, (words) => finder.find(words));
      found = Object.fromEntries([...all.entries()].filter(([, matches]) => matches.length > 0));
      journal.put(key, found);
    }
    let next = 0;
    return group.map((read) => ({ read, isResumed, matches: read.texts.map((row) => row.map(() => found[next++])) }));
  };
  const singly = async function* (): AsyncIterable<TextBatch[]> {
    for await (const batch of batches) yield [batch];
  };
  const weigh = ({ texts }: TextBatch): number => texts.reduce((sum, row) => sum + 1 + lengthOf(row), 0);
  for await (const group of pMapIterable(inBatches(singly(), { ...GROUP, weigh }), search, { concurrency }))
    yield* group;
}
