import { amount, excerpt, showScore, table } from "../../core/format.js";
import { ACTIONS } from "../../scan/act/acting.js";
import type { FoundDocument } from "../../scan/findings.js";
import type { ScanFindings } from "../../scan/scan.js";
import { actingFlags, askingHooks, conclude, describeApplied } from "../acting.js";
import { analysisFlags, clusterFlags, layoutFlags } from "../cluster-flags.js";
import { defineCommand } from "../command.js";
import { choice, grouped, rolesFlag, text, writeFlags } from "../flags.js";
import { failOnFlag, matchFlags, screenNote } from "../match-flags.js";
import { encoderFlags } from "../semantic-flags.js";
import { readFrom } from "../terminal.js";

function showDocument({ index, id, routing }: FoundDocument): string {
  return `${index}/${excerpt(id, 80)}${routing === undefined ? "" : ` (routing ${excerpt(routing, 30)})`}`;
}

function describe(found: ScanFindings): string {
  const { records, removed, exact, without_text, screened_out, largest_groups, closest_calls } = found;
  const groups = largest_groups.map(({ size, duplicates, text, ...survivor }) => [
    size.toLocaleString("en-US"),
    showDocument(survivor),
    showDocument(duplicates[0]) + (size > 2 ? ", …" : ""),
    text,
  ]);
  const calls = closest_calls.map(({ score, survivor, differences, ...document }) => [
    showScore(score),
    showDocument(survivor),
    showDocument(document),
    differences,
  ]);
  const lines = [
    `Found ${amount(removed, "duplicate")} (${exact.toLocaleString("en-US")} exact) among ${amount(records, "document")}${readFrom(found).replace("column", "field")}.`,
    typeof found.since !== "object" && found.since !== undefined && `Read the documents from ${found.since} on.`,
    found.outdated && `${amount(found.outdated, "remembered document")} had gone or changed.`,
    without_text > 0 && `Passed over ${amount(without_text, "document")} without a value.`,
    screened_out !== undefined && screenNote(screened_out),
    groups.length > 0 && `\nThe largest groups:\n${table([["size", "survivor", "duplicates", "text"], ...groups])}\n`,
    calls.length > 0 &&
      `The closest calls:\n${table([["score", "survivor", "duplicate", "what the duplicate changes"], ...calls])}\n`,
  ];
  return lines.filter(Boolean).join("\n");
}

export default defineCommand({
  flags: (parser) =>
    parser
      .positional("index", { type: "string", demandOption: true, describe: "an index, alias, pattern or data stream" })
      .options({
        field: { ...text("one or more fields to compare, as dotted paths"), array: true },
        query: text("scan only what matches: query DSL in JSON, or Lucene syntax"),
        ...matchFlags("scan"),
        roles: rolesFlag,
        ...grouped("Output:", {
          removed: text("list each duplicate with its survivor and score"),
          report: text("write an HTML page for judging the threshold"),
          plan: text("write what would be done, to read, prune and give to apply"),
          "fail-on": failOnFlag,
          overwrite: writeFlags.overwrite,
          "raw-cells": writeFlags["raw-cells"],
        }),
        ...grouped("Acting:", {
          apply: choice("tag or delete the duplicates, or copy the rest to a new index", ACTIONS),
          target: text("copy: the new index (default: INDEX-deduplicated)"),
          ...actingFlags,
        }),
        ...grouped("State:", {
          state: text("also compare with what earlier scans kept under this name; only a scan that acts remembers"),
          since: text("scan only from where the last scan got to in this date or number field"),
          margin: text("how far before that to begin, for late documents (default: 1h; 0 for numbers)"),
          ...layoutFlags,
        }),
        ...analysisFlags,
        ...grouped("Semantic:", { "embedding-field": text("field of ready vectors"), ...encoderFlags }),
        ...clusterFlags,
      }),
  examples: [
    ["scan articles --field title body --url https://search.example.com", "Report duplicates, changing nothing"],
    ["scan articles --field body --group-by tenant --plan plan.jsonl", "Write a plan to read before acting"],
    ["scan 'logs-*' --field message --method exact --keep min:@timestamp --apply delete", "Delete later copies"],
    [
      "scan articles --field body --state articles --since added_at --apply tag --yes",
      "Tag what is new since last time",
    ],
    ["scan chunks --field text --method semantic --embedding-field vector", "Find chunks that mean the same"],
  ],
  async run(args, terminal) {
    const { scan } = await import("../../scan/scan.js");
    const summary = await scan({
      ...args,
      ...askingHooks(terminal, { yes: args.yes, showsExamples: terminal.json }),
      fields: args.field ?? [],
      onFindings: (found) => terminal.print(describe(found)),
    });
    const plan = args.plan && !summary.action ? `\nThe plan is in ${args.plan}, for "esdedup apply".` : "";
    if (args.state !== undefined && !summary.remembered)
      terminal.print("The state is unchanged, since only a scan that acts remembers.");
    if (args.failOn && summary.removed > 0) terminal.exitWith(3);
    conclude(terminal, summary, describeApplied(summary).replace(/\.$/m, ` (${summary.seconds.toFixed(1)} s).`) + plan);
  },
});
