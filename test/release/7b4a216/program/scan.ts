import assert from "node:assert/strict";
import {
  type ApplySummary,
  apply,
  type FoundDocument,
  type PassedOver,
  type RestoreSummary,
  restore,
  type ScanAction,
  type ScanFindings,
  type ScanPlan,
  type ScanSummary,
  scan,
  type UntagSummary,
  untag,
} from "esdedup";
import { numbers, same, strings } from "./support.js";

async function useConfirm(index: string): Promise<void> {
  const [plans, findings, passed]: [ScanPlan[], ScanFindings[], PassedOver[]] = [[], [], []];
  const done: ScanSummary = await scan({
    index,
    fields: ["text"],
    query: { match_all: {} },
    apply: "delete",
    backup: "backup.jsonl",
    confirm: async (plan) => plans.push(plan) > 0,
    onFindings: (found) => findings.push(found),
    onLeftAlone: (document) => passed.push(document),
  });
  same<number[]>([done.records, done.kept, done.removed, done.exact, done.without_text], [2, 1, 1, 1, 0]);
  same<number[]>([done.applied, done.changed, done.untagged, done.failed], [1, 0, 0, 0]);
  const [[plan], [found]] = [plans, findings];
  const [[example], [group]] = [plan.examples, found.largest_groups];
  const copy: FoundDocument = group.duplicates[0];
  same<[ScanAction, string, string, string]>(
    [plan.action, plan.index, example.id, example.duplicate_of],
    ["delete", index, "1", "0"],
  );
  same<string[]>([group.id, copy.id, copy.index, ...found.text_columns], ["0", "1", index, "text"]);
  same<number[]>([plan.documents, plan.staleTags ?? 0, example.score, group.size], [1, 0, 1, 2]);
  same<(string | undefined)[]>(
    [done.action, done.backup, done.target, copy.routing],
    ["delete", plan.backup, plan.target, undefined],
  );
  for (const { survivor, score, differences } of found.closest_calls)
    strings(survivor.id, score.toFixed(), differences);
  assert.ok(done.undo && plan.cluster);

  const back: RestoreSummary = await restore({ backup: "backup.jsonl" });
  same<number[]>([back.restored, back.existing, back.failed], [1, 0, 0]);
  same<string[]>(
    [...passed, ...done.left_alone, ...done.failures, ...back.failures].map(
      ({ id, index, reason }) => id + index + reason,
    ),
    [],
  );
  strings(group.text, done.undo, plan.cluster, back.cluster);
  numbers(done.seconds, back.seconds, found.other_numbers ?? 0, found.screened_out ?? 0);
}

/** Each call gets options that only the others know, and one that none does. */
async function useSharedOptions(index: string): Promise<void> {
  const shared = {
    url: process.env.ESDEDUP_URL,
    index,
    fields: ["text"],
    groupBy: ["text"],
    yes: true,
    signal: new AbortController().signal,
    ticket: "OPS-7",
  };
  same<number>((await scan({ ...shared, plan: "plan.jsonl" })).removed, 1);
  const tagged: ApplySummary = await apply({ ...shared, plan: "plan.jsonl", action: "tag" });
  const cleared: UntagSummary = await untag({ ...shared });
  same<number[]>(
    [tagged.planned, tagged.applied, cleared.untagged, cleared.failed, cleared.failures.length],
    [1, 1, 1, 0, 0],
  );
  numbers(tagged.seconds, cleared.seconds);

  const nightly = await scan({ ...shared, state: index, apply: "delete", backup: "nightly.jsonl" });
  same<[number, boolean | undefined, number | undefined, string | number | null]>(
    [nightly.applied, nightly.remembered, nightly.outdated, nightly.since ?? null],
    [1, true, 0, null],
  );
  same<number>((await restore({ ...shared, backup: "nightly.jsonl" })).restored, 1);
  same<number>((await untag(shared)).untagged, 0);
}

/** `live` is an index of two equal documents, which esdedup did not make. */
export async function useScan(live: string): Promise<void> {
  await useConfirm(live);
  await useSharedOptions(live);
}
