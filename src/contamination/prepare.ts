/** Prepares the benchmarks once, so that any number of records can stream past them. */
import { createHash, hash } from "node:crypto";
import { pMapIterable } from "p-map";
import type { HashedWords } from "../analysis/word-hashes.js";
import type { WordReader } from "../analysis/word-reader.js";
import { inBatches } from "../core/batches.js";
import type { Scope } from "../core/scope.js";
import { labelled } from "./choices.js";
import { markOwnWords } from "./instructions.js";
import type { Item } from "./items.js";
import { requirementOf } from "./requirements.js";
import { type NewWording, Wordings } from "./wordings.js";

const BATCH = { items: 2000, weight: 400_000 };

export interface Prepared {
  /** By their numbers. */
  items: { file: number; id: string; isSearchable: boolean }[];
  wordings: Wordings;
  /** A hash of all that a match depends on, for the journal. */
  identity: string;
}

type WithText = NewWording & { text: string };

/** Appends each item to `items`, and yields each text that is new to its column. */
async function* newWordings(source: AsyncIterable<Item[]>, items: Prepared["items"]): AsyncIterable<WithText[]> {
  const groups = new Map<string, number>();
  const itemsByText = new Map<string, number[]>();
  let yielded = 0;
  for await (const some of source) {
    const added: WithText[] = [];
    for (const { file, id, texts } of some) {
      for (const { column, text, choices } of texts) {
        const key = hash("sha1", `${file} ${column} ${text}`, "base64");
        const sharers = itemsByText.get(key) ?? [];
        itemsByText.set(key, sharers);
        sharers.push(items.length);
        if (sharers.length > 1) continue;
        const number = yielded + added.length;
        for (const [form, spelled] of [text, ...(choices ? labelled(choices) : [])].entries()) {
          const name = `${file} ${form} ${column}`;
          const group = groups.get(name) ?? groups.size;
          groups.set(name, group);
          const unlabelled = form > 0 ? number : undefined;
          added.push({ text: spelled, group, column, items: sharers, isChoices: choices !== undefined, unlabelled });
        }
      }
      items.push({ file, id, isSearchable: false });
    }
    yielded += added.length;
    yield added;
  }
}

export async function prepare(
  scope: Scope,
  source: AsyncIterable<Item[]>,
  reader: WordReader,
  { threshold, minWords, concurrency }: { threshold: number; minWords: number; concurrency: number },
): Promise<Prepared> {
  const items: Prepared["items"] = [];
  const wordings = scope.own(new Wordings());
  const identity = createHash("sha256").update(JSON.stringify([reader.chain, threshold, minWords]));
  const groups: number[][] = [];
  const batches = inBatches(newWordings(source, items), { ...BATCH, weigh: ({ text }) => text.length });
  const analyse = async (batch: WithText[]): Promise<[WithText[], HashedWords[]]> => [
    batch,
    await reader.read(batch.map(({ text }) => text)),
  ];
  for await (const [batch, words] of pMapIterable(batches, analyse, { concurrency })) {
    for (const [i, { text, ...wording }] of batch.entries()) {
      groups[wording.group] ??= [];
      groups[wording.group].push(wordings.all.length);
      wordings.add(wording, text, words[i]);
      identity.update(`${wording.group} ${text.length} ${text}`);
    }
  }

  for (const group of groups) markOwnWords(wordings, group);
  for (const [number, wording] of wordings.all.entries()) {
    const requirement = requirementOf(wordings, number, minWords);
    for (const label of wording.labels) wordings.own(number)[label] = 0;
    // A list of choices that is unsearchable stays so with labels, which add words but no meaning.
    if (wording.unlabelled !== undefined && !wordings.all[wording.unlabelled].requirement) continue;
    if (typeof requirement === "string") wording.unsearchable = requirement;
    else {
      wording.requirement = requirement;
      for (const item of wording.items) items[item].isSearchable = true;
    }
  }
  identity.update(Uint8Array.from(wordings.all, ({ requirement }) => Number(requirement !== undefined)));
  return { items, wordings, identity: identity.digest("hex") };
}
