import assert from "node:assert/strict";
import {
  type Analysis,
  type AnalysisStage,
  analyze,
  type Check,
  ClusterError,
  type Definition,
  type Difference,
  doctor,
  EsdedupError,
  index,
  listAnalyzers,
  type Preset,
  type ProvisionResult,
  provision,
  type Token,
} from "esdedup";
import { same, strings } from "./support.js";

async function useAnalyzers(): Promise<void> {
  const preset: Preset | undefined = listAnalyzers().find(({ name }) => name === "prose");
  assert.ok(preset);
  same<number[]>([preset.threshold, preset.shingleSize], [0.8, 5]);
  const { analyzer, char_filter, tokenizer, filter }: Analysis = preset.analysis;
  const components: Definition[] = Object.values({ ...char_filter, ...tokenizer, ...filter });
  strings(preset.description, ...Object.keys(analyzer), ...components.map(({ type }) => type));

  const { tokens, stages } = await analyze({
    texts: ["Two Words"],
    tokenizer: "standard",
    filters: ["lowercase"],
    explain: true,
  });
  const last: Token = tokens[1];
  same<[string, number, number, number]>(
    [last.token, last.start_offset, last.end_offset, last.position],
    ["words", 4, 9, 1],
  );
  assert.ok(stages);
  const stage: AnalysisStage = stages[0];
  strings(last.type, stage.name, ...(stage.texts ?? []), ...(stage.tokens ?? []).map(({ token }) => token));

  const planned: ProvisionResult = await provision({ name: "articles", dryRun: true });
  same<string[]>([planned.status, planned.request.method, planned.request.path], ["planned", "PUT", "/articles"]);
  assert.ok("mappings" in planned.request.body);
  const differences: Difference[] = planned.differences;
  same<(string | null)[]>(
    differences.flatMap(({ path, found, wanted }) => [path, found, wanted]),
    [],
  );
  same<[boolean, boolean]>([planned.format >= 2, planned.outdated], [true, false]);
}

/** `live` is an index of two equal documents, which esdedup did not make. */
export async function useCluster(live: string): Promise<void> {
  await useAnalyzers();

  const { ok, checks } = await doctor({ index: live });
  const check: Check = checks[0];
  same<boolean[]>([ok, check.ok], [true, true]);
  strings(check.name, check.detail);

  await assert.rejects(index({ inputs: ["source.txt"], index: live }), ClusterError);
  const error = new ClusterError("mine", { status: 404, type: "missing", cause: 1 });
  same<[number | undefined, string | undefined]>([error.status, error.type], [404, "missing"]);
  assert.ok(error instanceof EsdedupError);
}
