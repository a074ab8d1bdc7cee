/** Prepares the benchmarks once, so that any number of records can stream past them. */

import { createHash, hash } from "node:crypto";
import { pMapIterable } from "p-map";
import type { HashedWords } from "../analysis/word-hashes.js";
import type { WordReader } from "../analysis/word-reader.js";
import { inBatches } from "../core/batches.js";
import type { Scope } from "../core/scope.js";
import { lengthOf } from "../text/texts.js";
import type { Item } from "./items.js";
import { Matcher } from "./matcher.js";
import { type Settings, setRequirements } from "./requirements.js";
import { type NewWording, Wordings } from "./wordings.js";

const BATCH = { items: 2000, weight: 400_000, weigh: ({ texts }: NewWording): number => lengthOf(texts) };
/** Rises when the same benchmarks give other matches, so that no earlier journal is used. */
const RULES = 2;

export interface Prepared {
  /** By their numbers. `wording` is the first that makes the item searchable, or else its first. */
  items: { file: number; id: string; isSearchable?: boolean; wording?: number }[];
  wordings: Wordings;
  matcher: Matcher;
  /** A hash of all that a match depends on, for the journal. */
  identity: string;
}

/** Appends each item to `items`, and yields each text that is new to its group. */
async function* newWordings(source: AsyncIterable<Item[]>, items: Prepared["items"]): AsyncIterable<NewWording[]> {
  const groups = new Map<string, Pick<NewWording, "group" | "columns">>();
  const itemsByText = new Map<string, number[]>();
  for await (const some of source) {
    const added: NewWording[] = [];
    for (const { file, id, forms } of some) {
      for (const form of forms) {
        const source = `${file} ${form.columns}`;
        const shared = groups.get(source) ?? { group: groups.size, columns: form.columns };
        groups.set(source, shared);
        const key = hash("sha1", `${shared.group} ${form.texts.join("\n")}`, "base64");
        const sharers = itemsByText.get(key) ?? [];
        if (sharers.length === 0) added.push({ ...form, ...shared, items: sharers });
        if (sharers.at(-1) !== items.length) sharers.push(items.length);
        itemsByText.set(key, sharers);
      }
      items.push({ file, id });
    }
    yield added;
  }
}

export async function prepare(
  scope: Scope,
  source: AsyncIterable<Item[]>,
  reader: WordReader,
  settings: Settings,
  concurrency: number,
): Promise<Prepared> {
  const items: Prepared["items"] = [];
  const wordings = scope.own(new Wordings());
  const identity = createHash("sha256").update(JSON.stringify([RULES, reader.chain, settings]));
  const analyse = async (batch: NewWording[]): Promise<{ batch: NewWording[]; words: HashedWords[] }> => {
    return { batch, words: await reader.read(batch.map(({ texts }) => texts.join("\n"))) };
  };
  const batches = inBatches(newWordings(source, items), BATCH);
  for await (const { batch, words } of pMapIterable(batches, analyse, { concurrency })) {
    for (const [i, wording] of batch.entries()) wordings.add(wording, words[i]);
    identity.update(JSON.stringify(batch.map(({ group, kind, texts }) => [group, kind, texts])));
  }
  for (const [number, wording] of wordings.all.entries())
    for (const item of wording.items) items[item].wording ??= number;
  setRequirements(wordings, items, settings);
  identity.update(Uint8Array.from(wordings.all, ({ requirement }) => Number(requirement !== undefined)));

  // An item counts as searchable only once the search has found a copy of it, which need not have the answer.
  const matcher = new Matcher(wordings);
  for (const [wording, { items: sharers, kind, requirement }] of wordings.all.entries()) {
    if (!requirement || kind === "with answer" || !matcher.findsCopyOf(wording)) continue;
    for (const item of sharers)
      if (!items[item].isSearchable) Object.assign(items[item], { isSearchable: true, wording });
  }
  return { items, wordings, matcher, identity: identity.digest("hex") };
}
