import { hash } from "node:crypto";
import { pMapIterable } from "p-map";
import type { WordReader } from "../analysis/word-reader.js";
import { inBatches } from "../core/batches.js";
import type { Journal } from "../core/journal.js";
import type { TextBatch } from "../records/types.js";
import { lengthOf, wholeText } from "../text/texts.js";
import type { Matcher } from "./matcher.js";
import type { Match } from "./scoring.js";

/** Groups cross files, so that a folder of small documents is as quick as one large file. */
const GROUP = { items: 1000, weight: 400_000 };

export interface SearchedBatch {
  read: TextBatch;
  /** For each record. They lie in its `wholeText`, since an item may run from one column into the next. */
  matches: (Match[] | undefined)[];
  /** An interrupted run had searched the batch. */
  isResumed: boolean;
}

/** Every batch in order, with the matches of its texts. Those that an interrupted run searched come from the journal. */
export async function* searchBatches(
  batches: AsyncIterable<TextBatch>,
  tools: { reader: WordReader; matcher: Matcher; journal: Journal; concurrency: number },
): AsyncIterable<SearchedBatch> {
  const { reader, matcher, journal, concurrency } = tools;
  const search = async (group: TextBatch[]): Promise<SearchedBatch[]> => {
    const texts = group.flatMap((read) => read.texts.map(wholeText));
    const key = hash("sha256", `${texts.map(({ length }) => length)} ${texts.join("")}`);
    let found = journal.get<Record<number, Match[]>>(key);
    const isResumed = found !== undefined;
    if (!found) {
      const all = await reader.map(texts, (words) => matcher.find(words));
      found = Object.fromEntries([...all.entries()].filter(([, matches]) => matches.length > 0));
      journal.put(key, found);
    }
    const byText = texts.map((_, number) => found[number]).values();
    return group.map((read) => ({ read, isResumed, matches: read.texts.map(() => byText.next().value) }));
  };
  const singly = async function* (): AsyncIterable<TextBatch[]> {
    for await (const batch of batches) yield [batch];
  };
  const weigh = ({ texts }: TextBatch): number => texts.reduce((sum, row) => sum + 1 + lengthOf(row), 0);
  for await (const group of pMapIterable(inBatches(singly(), { ...GROUP, weigh }), search, { concurrency }))
    yield* group;
}
